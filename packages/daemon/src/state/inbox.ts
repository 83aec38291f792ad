// How arrivals move between the inbox, the tasks, the feed and the calls that wait for them.
import type { DeliveryState, HoldReason } from '@nexscope/client/api';
import { GATEWAY_NAME } from '@nexscope/client/outside-seats';
import { type EventOf, NUDGE, type Routing, type StoredMessage } from './events.ts';
import type { IntakeKind } from './intake.ts';
import { countIntake, peerOf, queueReceipt, rememberOrigin, reportToSender, wantsReceipts } from './peers.ts';
import { countRelease } from './releases.ts';
import { addressedSeat, senderParty, trackArrival } from './requests.ts';
import {
  type Arrival,
  addMembers,
  addToFeed,
  type Held,
  resetReplies,
  STATE_LIMITS,
  type State,
  type Task,
  type Thread,
  touchThread,
} from './state.ts';

/** About what a message without text adds to the journal. */
const LINE_BYTES = 256;

/** What a message that is not held counts as. Tasks and answers have no limit on their number, so none is free. */
export function intakeOf({ to, text, file }: StoredMessage): [kind: IntakeKind, bytes: number] {
  const bytes = Buffer.byteLength(text);
  if (to.length > 0) return ['direct', Math.max(bytes, LINE_BYTES)];
  return file ? ['broadcast-file', bytes + file.size] : ['broadcast', bytes];
}

/**
 * Unknown names are dropped: a reply shows the thread's members to a model, so a sender could inject text there.
 * A broadcast joins no conversation, or anyone could put themselves on one unseen.
 */
function threadOf(state: State, message: StoredMessage): Thread {
  const known = state.threads.get(message.threadId);
  if (known?.opener && message.to.length === 0) return known;
  const named = [...message.to, ...(message.others ?? [])];
  return touchThread(state, { ...message, to: named.filter((name) => state.peers.has(name)) });
}

/** Those whom a message names are on its thread by the human's will, once it is released or answered. */
function invite(thread: Thread | undefined, { from, to, others = [] }: StoredMessage): void {
  const named = [from, ...to, ...others];
  if (thread?.uninvited) thread.uninvited = thread.uninvited.filter((name) => !named.includes(name));
}

/** A local human has dealt with the message, so the counts of automatic replies begin again. */
function resetCounts(state: State, { message }: Arrival): Thread {
  const thread = threadOf(state, message);
  resetReplies(thread);
  thread.shownLeft = undefined;
  state.heard.delete(senderParty(message));
  return thread;
}

function countHeld(state: State, { message }: Arrival, sign: 1 | -1): void {
  const peer = peerOf(state, message.from);
  peer.heldCount += sign;
  const bytes = sign * Buffer.byteLength(message.text);
  peer.heldBytes += bytes;
  state.heldBytes += bytes;
}

/** Removes an arrival from wherever it waits, and returns it. */
export function takeArrival(state: State, position: number): Arrival | undefined {
  const { inbox, tasks, answers, settled } = state;
  const found = inbox.get(position) ?? tasks.get(position) ?? answers.get(position) ?? settled.get(position);
  if (!found) return undefined;
  if (inbox.delete(position)) countHeld(state, found, -1);
  tasks.delete(position);
  answers.delete(position);
  settled.delete(position);
  return { position, at: found.at, message: found.message, receipts: found.receipts };
}

export function holdArrival(
  state: State,
  arrival: Arrival & Pick<Held, 'outbound' | 'followEnded'>,
  why: HoldReason,
  at: number,
): void {
  state.inbox.set(arrival.position, { ...arrival, why });
  state.heldAt = state.n;
  countHeld(state, arrival, 1);
  reportToSender(state, arrival, 'held');
  const before = state.threads.get(arrival.message.threadId)?.members.length;
  const thread = threadOf(state, arrival.message);
  const newcomers = before === undefined || arrival.outbound ? [] : thread.members.slice(before);
  if (newcomers.length > 0) thread.uninvited = [...(thread.uninvited ?? []), ...newcomers];
  thread.unanswered = thread.unanswered?.filter(({ msgId }) => msgId !== arrival.message.msgId);
  if (why === 'hop_limit' && !thread.limitTold) {
    thread.limitTold = true;
    addToFeed(state, at, { notice: { kind: 'limit', threadId: arrival.message.threadId, why } });
  }
}

function expectAnswer(state: State, { message, receipts }: Arrival): void {
  const thread = threadOf(state, message);
  if (message.to.length > 0) invite(thread, message);
  if (!receipts) return;
  const others = (thread.unanswered ?? []).filter(({ msgId }) => msgId !== message.msgId);
  thread.unanswered = [...others, { from: message.from, msgId: message.msgId }].slice(
    -STATE_LIMITS.unansweredPerThread,
  );
}

function openTask(state: State, arrival: Arrival, at: number, details: Partial<Task>): void {
  const { hopCount } = arrival.message;
  const wanted = addressedSeat(arrival.message);
  state.tasks.set(arrival.position, { ...arrival, since: at, hop: hopCount, wanted, nudge: NUDGE.none, ...details });
  expectAnswer(state, arrival);
}

function applyRouting(state: State, arrival: Arrival, routing: Routing, at: number): void {
  if (routing.route === 'held') {
    const { why, followEnded } = routing;
    holdArrival(state, followEnded ? { ...arrival, followEnded } : arrival, why, at);
    return;
  }
  reportToSender(state, arrival, 'delivered');
  if (routing.route === 'task') openTask(state, arrival, at, { leave: routing.leave });
  else expectAnswer(state, arrival);
  if (routing.route === 'context') addToFeed(state, at, { arrival });
  if (routing.route === 'answer')
    state.answers.set(arrival.position, routing.forAgent ? { ...arrival, forAgent: true } : arrival);
  countRelease(state, arrival.message, routing, at);
}

function takeAll(state: State, positions: number[]): Arrival[] {
  return positions.map((position) => takeArrival(state, position)).filter((arrival) => arrival !== undefined);
}

export function foldReceived(state: State, event: EventOf<'received'>): void {
  const { n, at, message, origin } = event;
  const peer = peerOf(state, message.from);
  peer.order ??= ++state.contacts;
  peer.heardAt = n;
  rememberOrigin(peer, message.msgId, origin);
  if (event.route !== 'held') {
    const [kind, bytes] = intakeOf(message);
    countIntake(state, peer, kind, at, bytes);
  }
  applyRouting(state, { position: n, at, message, receipts: wantsReceipts(origin) }, event, at);
  const thread = state.threads.get(message.threadId);
  if (thread) trackArrival(thread, message);
}

function noteShownLeft(state: State, { previewed, message }: Held): void {
  const thread = state.threads.get(message.threadId);
  if (previewed && thread) thread.shownLeft = true;
}

export function foldRerouted(state: State, event: EventOf<'rerouted'>): void {
  for (const position of event.positions) {
    const before = state.inbox.get(position) ?? state.settled.get(position);
    const task = state.tasks.get(position);
    const arrival = takeArrival(state, position);
    if (arrival) applyRouting(state, arrival, event, event.at);
    const after = state.inbox.get(position);
    if (after && (task?.shown || task?.moved)) after.read = true;
    if (before && !after) noteShownLeft(state, before);
    // The human has seen it, whatever the reason that it now waits for.
    if (before?.previewed && after) Object.assign(after, { previewed: true, onlyInDialog: before.onlyInDialog });
  }
}

export function foldWidened(state: State, { threadId, names }: EventOf<'widened'>): void {
  const thread = state.threads.get(threadId);
  if (thread) addMembers(thread, names);
}

export function foldPreviewed(state: State, { positions, dialog }: EventOf<'previewed'>): void {
  for (const position of positions) {
    const held = state.inbox.get(position);
    if (held) Object.assign(held, { previewed: true, onlyInDialog: dialog });
  }
}

export function foldAccepted(state: State, event: EventOf<'accepted'>): void {
  const { at, positions, words, replies, seatId, seat } = event;
  const arrivals = takeAll(state, positions);
  const last = arrivals.at(-1);
  const { humanSpokeAt = 0 } = state.threads.get(last?.message.threadId ?? '') ?? {};
  const earlier = arrivals.filter(({ position }) => position < humanSpokeAt);
  const lastOfEachSender = new Map(earlier.map((arrival) => [arrival.message.from, arrival]));
  const repliedTo = new Set(earlier.length > 0 ? lastOfEachSender.values() : [last]);
  for (const arrival of arrivals) {
    openTask(state, arrival, at, {
      accepted: true,
      hop: 0,
      seatId,
      ...(arrival === last && { words }),
      ...(repliedTo.has(arrival) && { replies }),
      ...(seat && { wanted: seat }),
    });
    reportToSender(state, arrival, 'accepted');
    const thread = resetCounts(state, arrival);
    thread.rejected &&= thread.rejected.filter((name) => name !== arrival.message.from);
    state.endedFollows.delete(arrival.message.threadId);
  }
}

/** Nothing that went before on the thread can be accepted or waited for afterwards. */
function turnAway(state: State, at: number, positions: number[], receipt: DeliveryState, words?: string): void {
  const kept = positions.map((position) => state.inbox.get(position)).find((held) => held?.outbound);
  if (kept)
    addToFeed(state, at, { notice: { kind: 'kept', threadId: kept.message.threadId, words, count: positions.length } });
  const arrivals = takeAll(state, positions);
  for (const arrival of arrivals) {
    // An outside caller's task would stay open for ever.
    const endsCall =
      receipt === 'delivered' && arrival.receipts && arrival.message.outside && arrival.message.seat === GATEWAY_NAME;
    if (endsCall) queueReceipt(state, arrival.message.from, arrival.message.msgId, 'rejected', 'dismissed');
    else reportToSender(state, arrival, receipt);
    const thread = resetCounts(state, arrival);
    if (kept) continue;
    thread.questions = undefined;
    const { from } = arrival.message;
    if (receipt === 'rejected' && thread.members.includes(from))
      thread.rejected = [...new Set([...(thread.rejected ?? []), from])];
  }
  for (const { position, message } of kept ? [] : state.settled.values()) {
    if (message.threadId === arrivals[0]?.message.threadId) state.settled.delete(position);
  }
}

export function foldRejected(state: State, { at, positions, words }: EventOf<'rejected'>): void {
  turnAway(state, at, positions, 'rejected', words);
}

function trimSettled({ settled }: State): void {
  let characters = [...settled.values()].reduce((sum, { message }) => sum + message.text.length, 0);
  for (const [position, { message }] of settled) {
    if (settled.size <= STATE_LIMITS.settled && characters <= STATE_LIMITS.settledCharacters) return;
    characters -= message.text.length;
    settled.delete(position);
  }
}

export function foldCleared(state: State, { n, at, positions, why, reply }: EventOf<'cleared'>): void {
  if (why === 'dismissed') {
    turnAway(state, at, positions, 'delivered');
    return;
  }
  for (const held of positions.flatMap((position) => state.inbox.get(position) ?? [])) {
    takeArrival(state, held.position);
    if (why === 'answered') noteShownLeft(state, held);
    else state.settled.set(held.position, { ...held, ...(reply && { reply: { msgId: reply, n, at } }) });
    if (why === 'replied') invite(state.threads.get(held.message.threadId), held.message);
    reportToSender(state, held, why === 'shown' ? 'delivered' : 'answered');
    if (why !== 'shown') continue;
    const [kind, bytes] = intakeOf(held.message);
    countIntake(state, peerOf(state, held.message.from), kind, at, bytes);
  }
  // An `accept` now means what was answered, until the human looks at the outgoing messages again.
  const threadId = why === 'replied' && state.settled.get(positions[0] ?? 0)?.message.threadId;
  for (const held of threadId === false ? [] : state.inbox.values())
    if (held.outbound && held.message.threadId === threadId) held.previewed = undefined;
  trimSettled(state);
}

export function foldReturned(state: State, { position, byModel }: EventOf<'returned'>): void {
  const arrival = takeArrival(state, position);
  if (arrival && byModel) reportToSender(state, arrival, 'seen');
}
