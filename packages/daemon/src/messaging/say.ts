// The operations `say` and `append`. `prepareMessage` checks a message, and `enqueue` commits it to the outbox, or to
// the inbox if the outbound gate holds it. `ask`, hand-offs and playbooks send through the same two.

import { existsSync, rmSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { SayResult } from '@nexscope/client/api';
import type { ValidParams } from '@nexscope/client/operations';
import { OUTSIDE_HOST } from '@nexscope/client/outside-seats';
import { realPath } from '@nexscope/project/own-data';
import { NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes } from '@nexscope/protocol/limits';
import { quote } from '@nexscope/text/quote';
import type { Session } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';
import { wasLookedUp } from '../core/lookups.ts';
import { statusView } from '../core/views.ts';
import { toEnvelope } from '../delivery/envelope.ts';
import { keyWarnings } from '../delivery/keys.ts';
import { sentEvent } from '../delivery/outbox.ts';
import { answerersOf, beginFollow, isUnwelcome } from '../follows/follows.ts';
import { findThread } from '../history/threads.ts';
import { dialogText, secretWarning } from '../outbound/dialog.ts';
import { checkOutbound, type OutboundHold, type WithScanner } from '../outbound/gate.ts';
import { broadcastWarnings, resolveAddresses, splitNames } from '../policy/addresses.ts';
import { classifyReply } from '../policy/hops.ts';
import { directoryOf, type WithSeats } from '../seats/seats.ts';
import type { StoredMessage } from '../state/events.ts';
import { HUMAN_SEAT } from '../state/requests.ts';
import { EVERYONE, type Held } from '../state/state.ts';
import { copyToOutbox } from '../transfers/file-io.ts';
import { throttle } from '../util/clock.ts';
import { handleOf, newId } from '../util/ids.ts';
import { checkText, type SayParams, sendAsHumanAct } from './consent.ts';
import { countSettledBy, settleByLateAnswer, settleByReply } from './own-reply.ts';

/** How long `say` waits for a sign of progress before it reports the message as queued. */
const TIMEOUT_MS = 5000;
/** An agent is not kept waiting for a long transfer. */
const AGENT_TIMEOUT_MS = 25_000;
const PROGRESS_EVERY_MS = 100;

export type SendContext = WithSeats & WithScanner;

export interface PreparedMessage {
  message: StoredMessage;
  warnings: string[];
  /** The room in which its addresses were resolved. */
  room: string | undefined;
  /** Set if the message must wait for the human. */
  hold?: OutboundHold;
  /** Set if its answers are to be followed: because the human asked, or because it begins a thread. */
  follow?: { asked: boolean; names: string[] };
}

/** What else came of committing a message. */
type Effects = Pick<SayResult, 'following'>;

/** The relay closes the connection on a frame that is too large, so such a message is refused here. */
function checkFrame({ link, name }: SendContext, message: StoredMessage): void {
  const most = link.roster.relay?.maxPayload;
  if (most === undefined || message.text.length * 6 + 16_384 < most) return;
  const outgoing = {
    message,
    position: 0,
    at: 0,
    stream: newId('s'),
    seq: Number.MAX_SAFE_INTEGER,
    pending: new Set<string>(),
  };
  const frame = toEnvelope(
    outgoing,
    name,
    message.to,
    message.to.map((member) => [member, outgoing.seq]),
  );
  if (Buffer.byteLength(JSON.stringify(frame)) + 512 <= most) return;
  const cause = `The message is too large for this relay, which takes ${formatBytes(most)} (NEXSCOPE_MAX_PAYLOAD).`;
  throw new NexscopeError('text_too_large', `${cause} Send it as a file.`);
}

export const fileSizeLimit = ({ settings, link }: SendContext): number =>
  Math.min(settings.maxFileBytes, link.roster.relay?.maxFile ?? Number.POSITIVE_INFINITY);

/** A member that shares no presence details is taken to have the seat. Its receipt then says that the message is held. */
function closedSeatWarnings({ link, name: me }: SendContext, seats: Record<string, string> = {}): string[] {
  return Object.entries(seats).flatMap(([name, seat]) => {
    const { seats: open } = (link.roster.members.get(name)?.info ?? {}) as { seats?: unknown };
    if (name === me || seat === HUMAN_SEAT || !Array.isArray(open) || open.some((each) => each?.name === seat))
      return [];
    return `No seat named ${seat} is open at ${name}. The message waits for that seat, or for their human.`;
  });
}

/** Checks a message, copies its file, and runs the outbound gate. Nothing is sent before `enqueue`. */
export async function prepareMessage(
  daemon: SendContext,
  params: SayParams,
  { caller }: Session,
  kind: StoredMessage['kind'] = params.note ? 'note' : undefined,
): Promise<PreparedMessage> {
  const { text = '', filePath, msgId = newId('m') } = params;
  checkText(params);
  const { room } = daemon.store.state;
  const seat = daemon.seats.of(caller)?.name;
  const found = params.threadId === undefined ? undefined : await findThread(daemon, params.threadId);
  const directory = directoryOf(daemon, seat);
  const { to, seats, ...addressing } = resolveAddresses(params.to ?? [], directory, found?.thread);
  const warnings = addressing.warnings.map((warning) => warning.text);
  if (to.length === 0) warnings.push(...broadcastWarnings(text, directory, caller.face === 'mcp'));
  const role = params.role ?? (caller.role === 'human' ? 'user' : 'userAgent');
  const threadId = found?.threadId ?? newId('t');
  const message: StoredMessage = { msgId, threadId, from: daemon.name, to, role, text, hopCount: 0, seat, seats, kind };
  if (caller.seat?.host === OUTSIDE_HOST) Object.assign(message, { outside: true, role: 'userAgent' });
  const others = found?.thread.members.filter((name) => name !== daemon.name && !to.includes(name)) ?? [];
  if (others.length > 0 && to.some((name) => name !== daemon.name)) message.others = others;
  // A reply to all goes to whoever has written on the thread, and the human has not chosen each of them.
  const toAll = found && to.length > 1 && splitNames(params.to ?? []).length === 0;
  const names = answerersOf(message).filter((name) => !toAll || !isUnwelcome(found.thread, name));
  if (params.follow && names.length === 0)
    throw new NexscopeError(
      'bad_params',
      'Following needs someone whose answers it covers. Name a member, as in @bob.',
    );
  const follows = params.follow ?? (daemon.settings.follow && !found && !message.outside);
  checkFrame(daemon, message);
  if (filePath !== undefined) {
    const most = fileSizeLimit(daemon);
    const path = resolve(daemon.project, filePath);
    // Resolve symlinks before the copy, so that the gate checks, and the human is shown, the file that was read.
    const source = existsSync(path) ? realPath(path) : path;
    message.file = { ...(await copyToOutbox(source, daemon.files.outgoingPath(msgId), most)), name: basename(path) };
  }
  // A human who has just approved the words in a dialog has not seen the file.
  const gated = message.role === 'userAgent' || (caller.face === 'elicitation' && message.file !== undefined);
  const hold = gated ? await checkOutbound(daemon, message) : undefined;
  warnings.push(...closedSeatWarnings(daemon, seats), ...keyWarnings(daemon, to));
  return { message, room, warnings, hold, ...(follows && { follow: { asked: params.follow === true, names } }) };
}

/** Commits a prepared message: as `sent`, or as `detained` if it must wait for the human. */
export function enqueue(
  daemon: SendContext,
  { message, room, hold, follow }: PreparedMessage,
  session: Session,
): Effects {
  const { caller } = session;
  const { store, seats, settings } = daemon;
  try {
    if (room !== store.state.room) {
      const cause = 'The project moved to another room meanwhile, so nothing was sent.';
      throw new NexscopeError(
        'room_changed',
        `${cause} Check who is here, then send it again if it is meant for them.`,
      );
    }
    const seat = seats.of(caller);
    const unaware =
      seat?.work && store.state.feed.some(({ serial, notice }) => notice?.kind === 'moved' && serial > seat.cursor);
    if (unaware && caller.role === 'agent') {
      const cause = 'The project has moved to another room since you got your task, so nothing was sent.';
      throw new NexscopeError(
        'room_changed',
        `${cause} Read the news with nexscope_poll. Do not send that task's answer here.`,
      );
    }
    const recentSince = daemon.clock.now() - settings.taskTimeoutSeconds * 1000;
    const speaker = { ...(seat && seats.runtime(seat.id)), seat, recentSince, wasLookedUp };
    const { hopCount, ...reply } = classifyReply(store.state, message, speaker);
    const fields = { message: { ...message, hopCount }, seatId: seat?.id, ...reply };
    if (hold && (store.state.peers.get(daemon.name)?.heldCount ?? 0) >= settings.maxPendingPerSender) {
      const cause = `${settings.maxPendingPerSender} messages already wait for your human (maxPendingPerSender).`;
      throw new NexscopeError('inbox_full', `${cause} Ask them to go through their inbox.`);
    }
    store.commit(hold ? { t: 'detained', ...fields, ...hold } : sentEvent(daemon, fields));
  } catch (error) {
    if (message.file) rmSync(daemon.files.outgoingPath(message.msgId), { force: true });
    throw error;
  }
  daemon.link.reconnectNow();
  if (!hold) (message.role === 'user' ? settleByReply : settleByLateAnswer)(daemon, message, caller);
  const following = follow && beginFollow(daemon, message.threadId, follow.names, { asked: follow.asked, session });
  return following ? { following } : {};
}

export function isAway({ link, name: me }: SendContext, name: string): boolean {
  return name !== me && !link.connecting && !(name === EVERYONE ? link.connected : link.roster.members.has(name));
}

/** Waits until each recipient has the message or is away, for as long as there is progress. */
async function waitForDelivery(daemon: SendContext, msgId: string, session: Session): Promise<void> {
  const { store, waits } = daemon;
  const deadline = session.caller.role === 'agent' ? daemon.clock.now() + AGENT_TIMEOUT_MS : Number.POSITIVE_INFINITY;
  const settled = (): boolean =>
    [...(store.state.outbox.get(msgId)?.pending ?? [])].every((name) => isAway(daemon, name));
  const hasFile = store.state.outbox.get(msgId)?.message.file !== undefined;
  const report = throttle(
    daemon.clock,
    PROGRESS_EVERY_MS,
    () => daemon.transfer?.msgId === msgId && session.notify('progress', daemon.transfer),
  );
  while (!settled() && daemon.clock.now() < deadline) {
    const { transfer } = daemon;
    if (
      !(await waits.until(() => settled() || (hasFile && daemon.transfer !== transfer), TIMEOUT_MS, session.closed))
    ) {
      daemon.link.ping();
      return;
    }
    if (hasFile) report();
  }
}

function heldResult(
  { link }: SendContext,
  { message: { msgId, threadId, to }, warnings, hold }: Omit<PreparedMessage, 'room'>,
): SayResult {
  const handle = handleOf(threadId);
  const nobody = { delivered: [], offline: [], queued: [], status: {}, reasons: {} };
  return { msgId, threadId: handle, handle, to, ...nobody, connected: link.connected, held: hold?.why, warnings };
}

async function say(daemon: SendContext, params: ValidParams<'say'>, session: Session): Promise<SayResult> {
  const { state } = daemon.store;
  let { msgId = '' } = params;
  let warnings: string[] = [];
  let effects: Effects = {};
  // A retried call may find its message already held. Only messages that pass the outbound gate can be.
  const mayBeHeld =
    session.caller.role === 'agent' || params.role === 'userAgent' || session.caller.face === 'elicitation';
  const findHeld = (): Held | undefined =>
    mayBeHeld ? [...state.inbox.values()].find((held) => held.outbound && held.message.msgId === msgId) : undefined;
  const repeated = findHeld();
  if (repeated) return heldResult(daemon, { message: repeated.message, warnings, hold: repeated });
  if (!state.sent.has(msgId) && !state.outbox.has(msgId)) {
    const prepared = await prepareMessage(daemon, params, session);
    ({ warnings } = prepared);
    ({ msgId } = prepared.message);
    if (!state.sent.has(msgId) && !findHeld()) effects = enqueue(daemon, prepared, session);
    if (prepared.hold) return { ...heldResult(daemon, prepared), ...effects };
  }
  return { ...(await deliveryResult(daemon, { msgId, warnings, wait: params.wait }, session)), ...effects };
}

/** Enqueues a message that another operation has prepared, and reports on it as `say` does. */
export async function sendPrepared(
  daemon: SendContext,
  prepared: PreparedMessage,
  session: Session,
): Promise<SayResult> {
  const { message, warnings, hold } = prepared;
  const effects = enqueue(daemon, prepared, session);
  const result = hold
    ? heldResult(daemon, prepared)
    : await deliveryResult(daemon, { msgId: message.msgId, warnings, wait: true }, session);
  return { ...result, ...effects };
}

async function deliveryResult(
  daemon: SendContext,
  { msgId, warnings, wait }: { msgId: string; warnings: string[]; wait: boolean },
  session: Session,
): Promise<SayResult> {
  const { state } = daemon.store;
  // Read before waiting, because a busy outbox may evict it from `state.sent` meanwhile.
  const sent = state.sent.get(msgId);
  const { to = [...(sent?.status.keys() ?? [])], seats } = state.outbox.get(msgId)?.message ?? {};
  if (wait) await waitForDelivery(daemon, msgId, session);
  const { status, reasons } = statusView(sent?.status ?? new Map());
  const queued = [...(state.outbox.get(msgId)?.pending ?? [])];
  const arrived = (name: string): boolean =>
    !queued.includes(name) && !Object.hasOwn(reasons, name) && status[name] !== 'cancelled';
  const threadId = sent?.threadId ?? state.outbox.get(msgId)?.message.threadId ?? '';
  const settled = countSettledBy(daemon, msgId);
  return {
    ...(settled > 0 && { settled }),
    msgId,
    threadId: session.caller.role === 'agent' ? handleOf(threadId) : threadId,
    to,
    queued,
    status,
    reasons,
    warnings,
    handle: handleOf(threadId),
    seats,
    delivered: Object.keys(status).filter(arrived),
    offline: queued.filter(
      (name) => name !== EVERYONE && name !== daemon.name && !daemon.link.roster.members.has(name),
    ),
    connected: daemon.link.connected,
  };
}

export const sayHandlers: Handlers<SendContext, 'say' | 'append'> = {
  say: { humanAct: (daemon, params) => sendAsHumanAct('say', daemon, params), run: say },
  append: {
    async humanAct(daemon, params) {
      checkText(params);
      const handle = handleOf((await findThread(daemon, params.threadId)).threadId);
      const warning = await secretWarning(daemon, params.text);
      const question = dialogText(
        `Your agent wants to add this to thread ${handle}, in your name.${warning} Send it?`,
        quote(params.text, 'human'),
      );
      return { what: 'append to a thread', args: ['append', handle, '--', params.text], question, params };
    },
    run: (daemon, params, session) => say(daemon, { ...params, role: 'user', wait: true }, session),
  },
};
