// How arrivals move between the inbox, the tasks, the feed and the calls that wait for them.
import type { HoldReason } from '@nexscope/client/api';
import { type EventOf, NUDGE, type Routing, type StoredMessage } from './events.ts';
import type { IntakeKind } from './intake.ts';
import { countIntake, peerOf, rememberOrigin, reportToSender, wantsReceipts } from './peers.ts';
import {
  type Arrival,
  addToFeed,
  type Held,
  resetReplies,
  STATE_LIMITS,
  type State,
  type Task,
  type Thread,
  touchThread,
} from './state.ts';

export const HOUR_MS = 3_600_000;
/** About what a message without text adds to the journal. */
const LINE_BYTES = 256;

/** What a message that is not held counts as. Tasks and answers have no limit on their number, so none is free. */
export function intakeOf({ to, text, file }: StoredMessage): [kind: IntakeKind, bytes: number] {
  const bytes = Buffer.byteLength(text);
  if (to.length > 0) return ['direct', Math.max(bytes, LINE_BYTES)];
  return file ? ['broadcast-file', bytes + file.size] : ['broadcast', bytes];
}

/**
 * Unknown recipients are dropped: a reply shows the thread's members to a model, so a sender could inject text there.
 */
function threadOf(state: State, message: StoredMessage): Thread {
  return touchThread(state, { ...message, to: message.to.filter((name) => state.peers.has(name)) });
}

function countHeld(state: State, { message }: Arrival, sign: 1 | -1): void {
  const peer = peerOf(state, message.from);
  peer.heldCount += sign;
  const bytes = sign * Buffer.byteLength(message.text);
  peer.heldBytes += bytes;
  state.heldBytes += bytes;
}

/** Removes an arrival from the inbox, the tasks or the answers, and returns it. */
export function takeArrival(state: State, position: number): Arrival | undefined {
  const found = state.inbox.get(position) ?? state.tasks.get(position) ?? state.answers.get(position);
  if (!found) return undefined;
  if (state.inbox.delete(position)) countHeld(state, found, -1);
  state.tasks.delete(position);
  state.answers.delete(position);
  return { position, at: found.at, message: found.message, receipts: found.receipts };
}

export function holdArrival(
  state: State,
  arrival: Arrival & Pick<Held, 'outbound'>,
  why: HoldReason,
  at: number,
): void {
  state.inbox.set(arrival.position, { ...arrival, why });
  state.heldAt = state.n;
  countHeld(state, arrival, 1);
  reportToSender(state, arrival, 'held');
  const thread = threadOf(state, arrival.message);
  thread.unanswered = thread.unanswered?.filter(({ msgId }) => msgId !== arrival.message.msgId);
  if (why === 'hop_limit' && !thread.limitTold) {
    thread.limitTold = true;
    addToFeed(state, at, { notice: { kind: 'limit', threadId: arrival.message.threadId, why } });
  }
}

function expectAnswer(state: State, { message, receipts }: Arrival): void {
  const thread = threadOf(state, message);
  if (!receipts) return;
  const others = (thread.unanswered ?? []).filter(({ msgId }) => msgId !== message.msgId);
  thread.unanswered = [...others, { from: message.from, msgId: message.msgId }].slice(
    -STATE_LIMITS.unansweredPerThread,
  );
}

function openTask(state: State, arrival: Arrival, at: number, details: Partial<Task>): void {
  const { hopCount, seats } = arrival.message;
  // An incoming message keeps only the seat that was named at this member.
  const wanted = seats && Object.values(seats)[0];
  state.tasks.set(arrival.position, { ...arrival, since: at, hop: hopCount, wanted, nudge: NUDGE.none, ...details });
  expectAnswer(state, arrival);
}

function applyRouting(state: State, arrival: Arrival, routing: Routing, at: number): void {
  if (routing.route === 'held') {
    holdArrival(state, arrival, routing.why, at);
    return;
  }
  reportToSender(state, arrival, 'delivered');
  if (routing.route === 'task') {
    state.automatic = [...state.automatic.filter((began) => began > at - HOUR_MS), at];
    openTask(state, arrival, at, {});
    return;
  }
  expectAnswer(state, arrival);
  if (routing.route === 'context') addToFeed(state, at, { arrival });
  else state.answers.set(arrival.position, arrival);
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
}

export function foldRerouted(state: State, event: EventOf<'rerouted'>): void {
  for (const arrival of takeAll(state, event.positions)) applyRouting(state, arrival, event, event.at);
}

export function foldPreviewed(state: State, { positions }: EventOf<'previewed'>): void {
  for (const position of positions) {
    const held = state.inbox.get(position);
    if (held) held.previewed = true;
  }
}

export function foldAccepted(state: State, { at, positions, words, seatId, seat }: EventOf<'accepted'>): void {
  for (const arrival of takeAll(state, positions)) {
    const last = arrival.position === positions.at(-1);
    openTask(state, arrival, at, {
      accepted: true,
      hop: 0,
      seatId,
      words: last ? words : undefined,
      ...(seat && { wanted: seat }),
    });
    reportToSender(state, arrival, 'accepted');
    resetReplies(threadOf(state, arrival.message));
  }
}

export function foldRejected(state: State, { at, positions }: EventOf<'rejected'>): void {
  const kept = positions.map((position) => state.inbox.get(position)).find((held) => held?.outbound);
  if (kept) addToFeed(state, at, { notice: { kind: 'kept', threadId: kept.message.threadId } });
  for (const arrival of takeAll(state, positions)) {
    reportToSender(state, arrival, 'rejected');
    resetReplies(threadOf(state, arrival.message));
  }
}

export function foldReturned(state: State, { position, byModel }: EventOf<'returned'>): void {
  const arrival = takeArrival(state, position);
  if (arrival && byModel) reportToSender(state, arrival, 'seen');
}
