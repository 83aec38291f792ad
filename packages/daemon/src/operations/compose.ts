// From a caller's parameters to a message in the outbox, or in the human's inbox if it may not leave yet.
import { existsSync, rmSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { ValidParams } from '@nexscope/client/operations';
import { OUTSIDE_HOST } from '@nexscope/client/outside-seats';
import { realPath } from '@nexscope/project/own-data';
import { NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes, LIMITS } from '@nexscope/protocol/limits';
import type { Session } from '../core/core.ts';
import type { Daemon } from '../daemon.ts';
import { wrap } from '../delivery/envelope.ts';
import { keyWarnings } from '../delivery/keys.ts';
import { sentEvent } from '../delivery/post.ts';
import { findThread } from '../history/threads.ts';
import { checkOutbound, type Detention } from '../outbound/gate.ts';
import { broadcastWarnings, type Directory, resolveAddresses } from '../policy/addresses.ts';
import { weighReply } from '../policy/hops.ts';
import type { StoredMessage } from '../state/events.ts';
import { spoolFile } from '../transfers/file-io.ts';
import { newId } from '../util/ids.ts';

export type Saying = Omit<ValidParams<'say'>, 'wait'>;

export interface Prepared {
  message: StoredMessage;
  warnings: string[];
  /** Set if the message must wait for the human. */
  detention?: Detention;
}

export function directoryOf({ name, store, seats, record }: Daemon, speaker?: string): Directory {
  return {
    name,
    members: store.state.peers,
    seats: [...new Set([...seats.all, ...(record?.links ?? []), ...(record?.helpers ?? [])].map((seat) => seat.name))],
    speaker,
  };
}

export function checkText({ text = '', filePath }: Saying): void {
  if (text.trim() === '' && filePath === undefined) {
    throw new NexscopeError('empty_message', 'The message is empty. Give a text or a file.');
  }
  const limit = LIMITS.textBytes;
  const bytes = Buffer.byteLength(text);
  if (bytes <= limit) return;
  const message = `The text is too large: ${bytes} bytes, and the limit is ${formatBytes(limit)}. Send it as a file.`;
  throw new NexscopeError('text_too_large', message);
}

/** A frame that the relay would refuse costs the connection, so it is stopped here. */
function checkFrame({ link, name }: Daemon, message: StoredMessage): void {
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
  const frame = wrap(
    outgoing,
    name,
    message.to,
    message.to.map((member) => [member, outgoing.seq]),
  );
  if (Buffer.byteLength(JSON.stringify(frame)) + 512 <= most) return;
  const cause = `The message is too large for this relay, which takes ${formatBytes(most)} (NEXSCOPE_MAX_PAYLOAD).`;
  throw new NexscopeError('text_too_large', `${cause} Send it as a file.`);
}

export const largestFile = ({ settings, link }: Daemon): number =>
  Math.min(settings.maxFileBytes, link.roster.relay?.maxFile ?? Number.POSITIVE_INFINITY);

/** Checks a message and copies its file. Nothing is sent before `post`. */
export async function prepare(
  daemon: Daemon,
  params: Saying,
  { caller }: Session,
  kind?: 'question',
): Promise<Prepared> {
  const { text = '', filePath, msgId = newId('m') } = params;
  checkText(params);
  const seat = daemon.seats.of(caller)?.name;
  const found = params.threadId === undefined ? undefined : await findThread(daemon, params.threadId);
  const directory = directoryOf(daemon, seat);
  const { to, seats, warnings } = resolveAddresses(params.to ?? [], directory, found?.thread);
  if (to.length === 0) warnings.push(...broadcastWarnings(text, directory));
  const role = params.role ?? (caller.role === 'human' ? 'user' : 'userAgent');
  const threadId = found?.threadId ?? newId('t');
  const message: StoredMessage = { msgId, threadId, from: daemon.name, to, role, text, hopCount: 0, seat, seats, kind };
  if (caller.seat?.host === OUTSIDE_HOST) Object.assign(message, { outside: true, role: 'userAgent' });
  checkFrame(daemon, message);
  if (filePath !== undefined) {
    const most = largestFile(daemon);
    const path = resolve(daemon.project, filePath);
    // Links are followed before the copy, so that the gate judges, and the human is shown, the file that was read.
    const source = existsSync(path) ? realPath(path) : path;
    message.file = { ...(await spoolFile(source, daemon.files.outgoingPath(msgId), most)), name: basename(path) };
  }
  // A human who has just approved the words in a dialog has not seen the file.
  const gated = message.role === 'userAgent' || (caller.face === 'elicitation' && message.file !== undefined);
  const detention = gated ? await checkOutbound(daemon, message) : undefined;
  return { message, warnings: [...warnings, ...keyWarnings(daemon, to)], detention };
}

export function post(daemon: Daemon, { message, detention }: Prepared, { caller }: Session): void {
  const { store, seats, settings } = daemon;
  try {
    const seat = seats.of(caller);
    const workSince = seat && seats.live(seat.id).hooked ? 0 : Date.now() - settings.taskTimeoutSeconds * 1000;
    const { hopCount, ...reply } = weighReply(store.state, message.role, message.threadId, seat, workSince);
    const letter = { message: { ...message, hopCount }, seatId: seat?.id, ...reply };
    if (detention && (store.state.peers.get(daemon.name)?.heldCount ?? 0) >= settings.maxPendingPerSender) {
      const cause = `${settings.maxPendingPerSender} messages already wait for your human (maxPendingPerSender).`;
      throw new NexscopeError('inbox_full', `${cause} Ask them to go through their inbox.`);
    }
    store.commit(detention ? { t: 'detained', ...letter, ...detention } : sentEvent(daemon, letter));
  } catch (error) {
    if (message.file) rmSync(daemon.files.outgoingPath(message.msgId), { force: true });
    throw error;
  }
  daemon.link.hurry();
}
