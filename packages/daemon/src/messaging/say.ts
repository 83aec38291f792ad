import { resolve } from 'node:path';
import type { SayResult } from '@nexscope/client/api';
import type { ValidParams } from '@nexscope/client/operations';
import { quote, quoteInline } from '@nexscope/text/quote';
import type { Session } from '../core/core.ts';
import { statusView } from '../core/views.ts';
import type { Daemon } from '../daemon.ts';
import { findThread } from '../history/threads.ts';
import { checkText, type Prepared, post, prepare, type Saying } from '../operations/compose.ts';
import type { Handlers, HumanAct } from '../operations/handler.ts';
import { splitNames } from '../policy/addresses.ts';
import { EVERYONE, type Held } from '../state/state.ts';
import { throttle } from '../util/clock.ts';
import { handleOf } from '../util/ids.ts';

/** How long `say` waits for a sign of progress before it reports the message as queued. */
const TIMEOUT_MS = 5000;
/** An agent is not kept waiting for a long transfer. */
const AGENT_TIMEOUT_MS = 25_000;
const PROGRESS_EVERY_MS = 100;

export function isAway({ link, name: me }: Daemon, name: string): boolean {
  return name !== me && !link.trying && !(name === EVERYONE ? link.connected : link.roster.members.has(name));
}

/** Waits until each recipient has the message or is away, for as long as there is progress. */
async function follow(daemon: Daemon, msgId: string, session: Session): Promise<void> {
  const { store, waits } = daemon;
  const deadline = session.caller.role === 'agent' ? Date.now() + AGENT_TIMEOUT_MS : Number.POSITIVE_INFINITY;
  const settled = (): boolean =>
    [...(store.state.outbox.get(msgId)?.pending ?? [])].every((name) => isAway(daemon, name));
  const hasFile = store.state.outbox.get(msgId)?.message.file !== undefined;
  const report = throttle(
    PROGRESS_EVERY_MS,
    () => daemon.transfer?.msgId === msgId && session.notify('progress', daemon.transfer),
  );
  while (!settled() && Date.now() < deadline) {
    const { transfer } = daemon;
    if (
      !(await waits.until(() => settled() || (hasFile && daemon.transfer !== transfer), TIMEOUT_MS, session.closed))
    ) {
      daemon.link.probe();
      return;
    }
    if (hasFile) report();
  }
}

function heldResult({ link }: Daemon, { message: { msgId, threadId, to }, warnings, detention }: Prepared): SayResult {
  const handle = handleOf(threadId);
  const nobody = { delivered: [], offline: [], queued: [], status: {}, reasons: {} };
  return { msgId, threadId: handle, handle, to, ...nobody, connected: link.connected, held: detention?.why, warnings };
}

async function say(daemon: Daemon, params: ValidParams<'say'>, session: Session): Promise<SayResult> {
  const { state } = daemon.store;
  let { msgId = '' } = params;
  let warnings: string[] = [];
  // Only a repeated call can meet its own message in the inbox, and only an agent's is ever there.
  const mayBeHeld =
    session.caller.role === 'agent' || params.role === 'userAgent' || session.caller.face === 'elicitation';
  const findHeld = (): Held | undefined =>
    mayBeHeld ? [...state.inbox.values()].find((held) => held.outbound && held.message.msgId === msgId) : undefined;
  const repeated = findHeld();
  if (repeated) return heldResult(daemon, { message: repeated.message, warnings, detention: repeated });
  if (!state.sent.has(msgId) && !state.outbox.has(msgId)) {
    const prepared = await prepare(daemon, params, session);
    ({ warnings } = prepared);
    ({ msgId } = prepared.message);
    if (!state.sent.has(msgId) && !findHeld()) post(daemon, prepared, session);
    if (prepared.detention) return heldResult(daemon, prepared);
  }
  return outcome(daemon, { msgId, warnings, wait: params.wait }, session);
}

/** Posts a message that another operation has prepared, and reports on it as `say` does. */
export async function send(daemon: Daemon, prepared: Prepared, session: Session): Promise<SayResult> {
  const { message, warnings, detention } = prepared;
  post(daemon, prepared, session);
  return detention
    ? heldResult(daemon, prepared)
    : outcome(daemon, { msgId: message.msgId, warnings, wait: true }, session);
}

async function outcome(
  daemon: Daemon,
  { msgId, warnings, wait }: { msgId: string; warnings: string[]; wait: boolean },
  session: Session,
): Promise<SayResult> {
  const { state } = daemon.store;
  // Held on to, because a busy outbox may push it out of the state's memory meanwhile.
  const sent = state.sent.get(msgId);
  const { to = [...(sent?.status.keys() ?? [])], seats } = state.outbox.get(msgId)?.message ?? {};
  if (wait) await follow(daemon, msgId, session);
  const { status, reasons } = statusView(sent?.status ?? new Map());
  const queued = [...(state.outbox.get(msgId)?.pending ?? [])];
  const arrived = (name: string): boolean =>
    !queued.includes(name) && !Object.hasOwn(reasons, name) && status[name] !== 'cancelled';
  const threadId = sent?.threadId ?? state.outbox.get(msgId)?.message.threadId ?? '';
  return {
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

/** Speaking as the human. */
export function sayingAct<Op extends 'say' | 'ask'>(
  op: Op,
  { project }: Daemon,
  params: Saying,
): HumanAct<Op> | undefined {
  const { to = [], text = '', role = 'userAgent', threadId, filePath } = params;
  const path = filePath === undefined ? undefined : resolve(project, filePath);
  if (role !== 'user') return undefined;
  // Nobody is asked to approve what would then fail.
  checkText(params);
  const names = splitNames(to).map((name) => `@${name}`);
  const options = [...(threadId ? ['--thread', threadId] : []), ...(path ? ['--file', path] : []), '--role', role];
  const audience =
    names.length > 0 ? quoteInline(names.join(' ')) : threadId ? `thread ${quoteInline(threadId)}` : 'everyone';
  const lines = [
    `Your agent wants to send this to ${audience}, in your name:`,
    ...(path ? [`file: ${quoteInline(path)}`] : []),
    ...(text ? [quote(text, 'human')] : []),
  ];
  return {
    what: 'speak as role "user"',
    args: [op, ...names, ...options, ...(text ? ['--', text] : [])],
    question: `${lines.join('\n')}\nSend it?`,
    params: { ...params, role } as HumanAct<Op>['params'],
  };
}

export const sayHandlers: Handlers<'say' | 'append'> = {
  say: { humanAct: (daemon, params) => sayingAct('say', daemon, params), run: say },
  append: {
    async humanAct(daemon, params) {
      checkText(params);
      const handle = handleOf((await findThread(daemon, params.threadId)).threadId);
      const question = `Your agent wants to add this to thread ${handle}, in your name:\n${quote(params.text, 'human')}\nSend it?`;
      return { what: 'append to a thread', args: ['append', handle, '--', params.text], question, params };
    },
    run: (daemon, params, session) => say(daemon, { ...params, role: 'user', wait: true }, session),
  },
};
