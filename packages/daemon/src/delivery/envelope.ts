// Converts between a stored message and the fields of a `msg` or `file-start` frame.
import { type Extension, type FileStartFrame, MESSAGE_KINDS, type MsgFrame } from '@nexscope/protocol/frames';
import { isName } from '@nexscope/protocol/names';
import { readExtension } from '@nexscope/protocol/parse-frame';
import type { Lane, Origin, StoredMessage } from '../state/events.ts';
import { laneOf, type Outgoing, STATE_LIMITS } from '../state/state.ts';
import { digest } from '../util/ids.ts';

/** `after` holds, for each recipient that confirms, the `seq` that it must have stored first. */
export function toEnvelope(
  outgoing: Outgoing,
  from: string,
  to: string[],
  after: [string, number][],
): Omit<MsgFrame, 'type'> & { nx: Extension } {
  const { message, stream, seq } = outgoing;
  const { msgId, threadId, role, text, hopCount, seat, seats, kind, others, outside, handoff } = message;
  const nx: Extension = { stream, seq, seat, seats, kind, others, outside, handoff };
  if (after.length > 0) nx.after = Object.fromEntries(after);
  if (to.length < message.to.length) nx.to = message.to;
  return { msgId, from, to, role, threadId, text, hopCount, nx };
}

/** A frame's position in its sender's stream, and the `seq` that must be stored before it. */
export interface Ordering {
  origin: Origin;
  after: number;
}

function own<Value>(record: Record<string, Value> | undefined, key: string): Value | undefined {
  return record && Object.hasOwn(record, key) ? record[key] : undefined;
}

export function orderingOf(nx: Extension, lane: Lane, name: string): Ordering {
  const after = own(nx.after, name);
  return {
    origin: { stream: nx.stream, lane, seq: nx.seq, ...(after !== undefined && { receipts: true }) },
    after: after ?? 0,
  };
}

const isVersion1Refusal = ({ nx, type, role, to, text }: MsgFrame | FileStartFrame): boolean =>
  nx === undefined && type === 'msg' && role === 'user' && to.length > 0 && text.startsWith('[reject]');

/** Returns nothing for a frame that is not addressed to `name`. */
export function fromEnvelope(
  frame: MsgFrame | FileStartFrame,
  name: string,
  newKey?: string,
): (Ordering & { message: StoredMessage }) | undefined {
  const { msgId, threadId, from, role } = frame;
  // Drop a frame in our own name: local messages never pass the relay, and the gate trusts them more.
  if (from === name) return undefined;
  if (frame.to.length > 0 && !frame.to.includes(name)) return undefined;
  const nx = msgId.length <= 64 ? readExtension(frame.nx) : undefined;
  const named = nx?.to?.includes(name) ? nx.to : frame.to.filter(isName);
  const to = frame.to.length === 0 ? [] : [...new Set([...named.slice(0, STATE_LIMITS.membersPerThread), name])];
  const wanted = own(nx?.seats, name);
  const message: StoredMessage = {
    msgId,
    threadId,
    from,
    to,
    role,
    text: frame.text ?? '',
    hopCount: frame.hopCount ?? 0,
    ...(newKey && { newKey }),
    ...(to.includes(from) && { remote: true }),
    // A message from an outside agent never has the role `user`.
    ...(nx?.outside === true && { outside: true, role: 'userAgent' }),
    ...(nx?.handoff === true && frame.type === 'file-start' && to.length > 0 && { handoff: true }),
    ...(nx?.seat && { seat: nx.seat }),
    ...(wanted && { seats: Object.fromEntries([[name, wanted]]) }),
    ...(nx?.kind && MESSAGE_KINDS.includes(nx.kind) && { kind: nx.kind }),
    ...(isVersion1Refusal(frame) && { kind: 'refusal' }),
    ...(nx?.others && to.length > 0 && !newKey && { others: nx.others.slice(0, STATE_LIMITS.membersPerThread) }),
  };
  const file = frame.type === 'file-start' ? frame.attachment : undefined;
  if (nx) return { message, ...orderingOf(nx, laneOf({ to, file }), name) };
  // Version 1 does not promise unique ids, so a duplicate is the same id with the same content.
  const origin = { digest: digest(msgId, threadId, message.text, file?.name, file?.size, file?.sha256) };
  return { message, origin, after: 0 };
}
