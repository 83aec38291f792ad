// What is known of each other member: the messages stored from it, and the receipts that we owe it.
import type { DeliveryState, StopReason } from '@nexscope/client/api';
import type { EventOf, NumberedOrigin, Origin, Receipt } from './events.ts';
import { addIntake, type IntakeKind } from './intake.ts';
import { type Arrival, laneKey, type Outcome, type Peer, STATE_LIMITS, type State, trimOldest } from './state.ts';

/** Idle peers are dropped this many at a time, because finding them takes a pass over all. */
const FORGET_AT_ONCE = 500;

/**
 * Drops the peers that were heard longest ago, unless a message from them or to them still waits. Their messages stay in
 * the journal, and `forgottenSeq` says when to look there.
 */
function forgetIdlePeers(state: State): void {
  const { peers, tasks, answers, lanes } = state;
  const busy = new Set([
    ...[...tasks.values(), ...answers.values()].map(({ message }) => message.from),
    ...[...lanes.keys()].map((key) => key.slice(0, key.indexOf('/'))),
  ]);
  const idle = [...peers].filter(([name, { heldCount }]) => heldCount === 0 && !busy.has(name));
  idle.sort(([, a], [, b]) => a.heardAt - b.heardAt);
  for (const [name, peer] of idle.slice(0, peers.size - STATE_LIMITS.peers + FORGET_AT_ONCE)) {
    state.forgottenSeq = Math.max(state.forgottenSeq, peer.forgottenMark, ...peer.marks.values());
    peers.delete(name);
  }
}

export function peerOf(state: State, name: string): Peer {
  const { peers } = state;
  let peer = peers.get(name);
  if (!peer) {
    if (peers.size >= STATE_LIMITS.peers && peers.size % FORGET_AT_ONCE === 0) forgetIdlePeers(state);
    peer = {
      heardAt: 0,
      marks: new Map(),
      outcomes: new Map(),
      forgottenMark: -1,
      // This name may be one that was dropped.
      inheritedMark: state.forgottenSeq,
      forgottenOutcome: state.forgottenSeq,
      digests: new Set(),
      owed: new Map(),
      triedUpTo: 0,
      heldCount: 0,
      heldBytes: 0,
      intake: {},
      receiptCredit: 0,
    };
    peers.set(name, peer);
  }
  return peer;
}

export const wantsReceipts = (origin: Origin): boolean => 'receipts' in origin;

/** The highest `seq` stored or refused from the stream and lane of `origin`. */
export function highestSeqOf(state: State, from: string, origin: NumberedOrigin): number {
  return state.peers.get(from)?.marks.get(laneKey(origin.stream, origin.lane)) ?? 0;
}

/** What became of a numbered message, if it has come before. For `uncertain`, only the journal can tell. */
export function recall(
  state: State,
  from: string,
  msgId: string,
  { stream, lane, seq }: NumberedOrigin,
): Outcome | 'new' | 'uncertain' {
  const peer = state.peers.get(from);
  if (!peer) return seq > state.forgottenSeq ? 'new' : 'uncertain';
  const outcome = peer.outcomes.get(msgId);
  if (outcome?.[0] === seq) return outcome;
  if (seq > peer.forgottenOutcome) return 'new';
  // `inheritedMark` comes from other names, which could set it as high as they like. So it counts only for the first
  // message of a stream.
  const mark = peer.marks.get(laneKey(stream, lane)) ?? peer.inheritedMark;
  return seq > Math.max(mark, peer.forgottenMark) ? 'new' : 'uncertain';
}

/** As `trimOldest`, and returns the highest `seq` that it dropped, or -1. */
function forgetOldest<Value>(entries: Map<string, Value>, most: number, seqOf: (value: Value) => number): number {
  let highest = -1;
  if (entries.size <= most * 1.1) return highest;
  for (const [key, value] of entries) {
    if (entries.size <= most) break;
    highest = Math.max(highest, seqOf(value));
    entries.delete(key);
  }
  return highest;
}

const seqOfMark = (mark: number): number => mark;
const seqOfOutcome = ([seq]: Outcome): number => seq;

/** Remembers a message as stored, or with a `reason` as refused. */
export function rememberOrigin(peer: Peer, msgId: string, origin: Origin, reason?: StopReason): void {
  if ('digest' in origin) {
    trimOldest(peer.digests.add(origin.digest), STATE_LIMITS.digestsPerPeer);
    return;
  }
  const { marks, outcomes } = peer;
  const { seq } = origin;
  const key = laneKey(origin.stream, origin.lane);
  const mark = Math.max(marks.get(key) ?? 0, seq);
  marks.delete(key);
  marks.set(key, mark);
  peer.forgottenMark = Math.max(peer.forgottenMark, forgetOldest(marks, STATE_LIMITS.streamsPerPeer, seqOfMark));
  // A caller chooses its own id, and may use one again under another number.
  const replaced = outcomes.get(msgId)?.[0] ?? -1;
  outcomes.set(msgId, reason ? [seq, 'rejected', reason] : [seq, 'delivered']);
  const dropped = forgetOldest(outcomes, STATE_LIMITS.outcomesPerPeer, seqOfOutcome);
  peer.forgottenOutcome = Math.max(peer.forgottenOutcome, replaced, dropped);
}

export function countIntake(state: State, peer: Peer, kind: IntakeKind, at: number, bytes: number): void {
  addIntake(peer.intake, kind, at, bytes);
  addIntake(state.intake, kind, at, bytes);
}

/** Queues a receipt, in place of any earlier one for that message. */
export function queueReceipt(
  state: State,
  from: string,
  msgId: string,
  next: DeliveryState,
  reason?: StopReason,
): void {
  const { owed, outcomes } = peerOf(state, from);
  const receipt: Receipt = reason ? [msgId, next, reason] : [msgId, next];
  const outcome = outcomes.get(msgId);
  if (outcome && !outcome[2]) outcome[1] = next;
  owed.delete(msgId);
  trimOldest(owed.set(msgId, { n: state.n, receipt }), STATE_LIMITS.receiptsPerPeer);
}

export function reportToSender(state: State, { message, receipts }: Arrival, next: DeliveryState): void {
  if (receipts) queueReceipt(state, message.from, message.msgId, next);
}

export function foldPinned(state: State, { room, name, key }: EventOf<'pinned'>): void {
  state.pins.set(`${room}/${name}`, key);
}

export function foldMet(state: State, { names }: EventOf<'met'>): void {
  for (const name of names) peerOf(state, name);
}

export function foldNoted(state: State, { name, since, upTo }: EventOf<'noted'>): void {
  const { owed } = peerOf(state, name);
  for (const [msgId, { n }] of owed) {
    if (n > upTo) return;
    if (n > since) owed.delete(msgId);
  }
}

export function foldRefused(state: State, { at, from, msgId, origin, reason }: EventOf<'refused'>): void {
  const peer = peerOf(state, from);
  rememberOrigin(peer, msgId, origin, reason);
  countIntake(state, peer, 'refused', at, 0);
  if (reason === 'inbox_full') peer.overLimitAt = at;
  if (wantsReceipts(origin)) queueReceipt(state, from, msgId, 'rejected', reason);
}

export function foldTried(state: State, { name, upTo }: EventOf<'tried'>): void {
  peerOf(state, name).triedUpTo = upTo;
}
