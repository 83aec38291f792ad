// What we sent, whom it still has to reach, and how far it got with each.
import { GATEWAY_NAME } from '@nexscope/client/outside-seats';
import type { EventOf, Receipt } from './events.ts';
import { holdArrival, takeArrival } from './inbox.ts';
import { queueReceipt } from './peers.ts';
import { recipientParty, trackSent } from './requests.ts';
import {
  addToFeed,
  EVERYONE,
  laneKey,
  laneOf,
  resetReplies,
  STATE_LIMITS,
  type State,
  type Thread,
  touchThread,
  trimOldest,
} from './state.ts';

/** Twice the longest run of later receipts: held again, accepted, seen and answered. */
const RECEIPTS_PER_MESSAGE = 8;

function dequeue(state: State, msgId: string, name: string): void {
  const outgoing = state.outbox.get(msgId);
  if (!outgoing?.pending.delete(name)) return;
  const key = laneKey(name, laneOf(outgoing.message));
  const lane = state.lanes.get(key);
  if (lane?.delete(msgId) && lane.size === 0) state.lanes.delete(key);
  if (outgoing.pending.size > 0) return;
  state.outbox.delete(msgId);
  state.outboxBytes -= Buffer.byteLength(outgoing.message.text);
}

function recordSpeaker(state: State, thread: Thread, event: EventOf<'sent' | 'detained'>): void {
  const { message, seatId, closes = [], automatic } = event;
  if (message.role === 'user' || 'approved' in event) {
    resetReplies(thread);
    for (const name of message.to) state.heard.delete(recipientParty(message, name));
  } else if (automatic) thread.replies = (thread.replies ?? 0) + 1;
  thread.heard = undefined;
  if (seatId) thread.owner = seatId;
  if (message.to.includes(message.from)) thread.local = true;
  if (message.seat) {
    thread.speakers = [...(thread.speakers ?? []).filter((name) => name !== message.seat), message.seat].slice(-2);
  }
  for (const position of closes) state.tasks.delete(position);
}

function markAnswered(state: State, thread: Thread, { message }: EventOf<'sent'>): void {
  if (!thread.unanswered || message.kind === 'refusal') return;
  const open = new Set([...state.tasks.values()].map((task) => task.message.msgId));
  thread.unanswered = thread.unanswered.filter(({ from, msgId }) => {
    const answered = message.to.includes(from) && !open.has(msgId);
    if (answered) queueReceipt(state, from, msgId, 'answered');
    return !answered;
  });
}

function applyReceipt(state: State, name: string, receipt: Receipt, at: number): void {
  const [msgId, next, reason] = receipt;
  const sent = state.sent.get(msgId);
  // A member may refuse a broadcast before the relay has said whom it reached.
  const before = (sent?.status.get(name) ?? sent?.status.get(EVERYONE))?.[1];
  const threadId = sent?.threadId ?? state.outbox.get(msgId)?.message.threadId;
  const pending = state.outbox.get(msgId)?.pending.has(name);
  const ours = before !== undefined || pending;
  const peer = state.peers.get(name);
  if (peer) peer.receiptCredit = Math.max(0, peer.receiptCredit + (pending ? RECEIPTS_PER_MESSAGE : -1));
  if (before !== undefined) sent?.status.set(name, receipt);
  dequeue(state, msgId, name);
  const thread = next === 'accepted' && before !== next ? state.threads.get(threadId ?? '') : undefined;
  if (thread && ours) resetReplies(thread);
  if (!ours || threadId === undefined || before === next || (next !== 'rejected' && next !== 'expired')) return;
  const last = state.feed.at(-1);
  const repeats = last?.notice?.kind === 'stopped' && last.notice.name === name && last.notice.threadId === threadId;
  if (repeats && last.at === at) return;
  addToFeed(state, at, { notice: { kind: 'stopped', name, threadId, state: next, reason } });
}

export function foldThreadLeft(state: State, { threadId }: EventOf<'thread-left'>): void {
  state.gatewayThreads.delete(threadId);
}

export function foldDetained(state: State, event: EventOf<'detained'>): void {
  const { n, at, message, why, rule } = event;
  holdArrival(state, { position: n, at, message, receipts: false, outbound: { rule } }, why, at);
  recordSpeaker(state, touchThread(state, message), event);
}

export function foldSent(state: State, event: EventOf<'sent'>): void {
  if (event.approved) takeArrival(state, event.approved.position);
  const { n, at, message, stream, seq } = event;
  const { msgId, threadId, role } = message;
  const pending = new Set(message.to.length > 0 ? message.to : [EVERYONE]);
  const status = new Map([...pending].map((name): [string, Receipt] => [name, [msgId, 'queued']]));
  state.outboxBytes += Buffer.byteLength(message.text);
  if (message.outside && message.seat === GATEWAY_NAME && message.to[0] && message.kind !== 'refusal') {
    trimOldest(state.gatewayThreads.set(threadId, message.to[0]), STATE_LIMITS.gatewayThreads);
  }
  state.seq = seq;
  state.outbox.set(msgId, { position: n, at, message, stream, seq, pending });
  trimOldest(state.sent.set(msgId, { threadId, at, role, status }), STATE_LIMITS.sent);
  for (const name of pending) {
    const key = laneKey(name, laneOf(message));
    state.lanes.set(key, (state.lanes.get(key) ?? new Set<string>()).add(msgId));
  }
  const before = state.threads.get(threadId)?.members.length ?? 0;
  const thread = touchThread(state, message);
  if (message.others && (thread.members.length > before || event.approved)) {
    state.widened.delete(threadId);
    trimOldest(state.widened.set(threadId, n), STATE_LIMITS.widenedThreads);
  }
  if (role === 'user' && message.kind !== 'refusal') thread.humanSpokeAt = n;
  if (event.approved) thread.shownLeft = undefined;
  trackSent(thread, event);
  recordSpeaker(state, thread, event);
  markAnswered(state, thread, event);
}

export function foldStatus(state: State, { at, name, receipts }: EventOf<'status'>): void {
  for (const receipt of receipts) applyReceipt(state, name, receipt, at);
}

export function foldSpread(state: State, { msgId, names }: EventOf<'spread'>): void {
  dequeue(state, msgId, EVERYONE);
  const sent = state.sent.get(msgId);
  if (sent) sent.status = new Map(names.map((name) => [name, sent.status.get(name) ?? [msgId, 'delivered']]));
}
