// What is known of each other member: the messages stored from it, and the receipts that we owe it.
import type { DeliveryState, StopReason } from '@nexscope/client/api';
import type { EventOf, Origin, Receipt } from './events.ts';
import { type Arrival, laneKey, type Peer, STATE_LIMITS, type State, trimOldest } from './state.ts';

export function peerOf(state: State, name: string): Peer {
  let peer = state.peers.get(name);
  if (!peer) {
    peer = { marks: new Map(), digests: new Set(), owed: new Map(), triedUpTo: 0, heldCount: 0, heldBytes: 0 };
    state.peers.set(name, peer);
  }
  return peer;
}

export const wantsReceipts = (origin: Origin): boolean => 'receipts' in origin;

/** The highest `seq` stored from the stream and lane of `origin`. */
export function highestSeqOf(state: State, from: string, origin: Extract<Origin, { stream: string }>): number {
  return state.peers.get(from)?.marks.get(laneKey(origin.stream, origin.lane)) ?? 0;
}

export function isDuplicate(state: State, from: string, origin: Origin): boolean {
  if ('digest' in origin) return state.peers.get(from)?.digests.has(origin.digest) ?? false;
  return origin.seq <= highestSeqOf(state, from, origin);
}

export function rememberOrigin(peer: Peer, origin: Origin): void {
  if ('digest' in origin) {
    trimOldest(peer.digests.add(origin.digest), STATE_LIMITS.digestsPerPeer);
    return;
  }
  const key = laneKey(origin.stream, origin.lane);
  peer.marks.delete(key);
  trimOldest(peer.marks.set(key, origin.seq), STATE_LIMITS.streamsPerPeer);
}

/** Queues a receipt, in place of any earlier one for that message. */
export function queueReceipt(
  state: State,
  from: string,
  msgId: string,
  next: DeliveryState,
  reason?: StopReason,
): void {
  const { owed } = peerOf(state, from);
  const receipt: Receipt = reason ? [msgId, next, reason] : [msgId, next];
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

export function foldRefused(state: State, { from, msgId, origin, reason }: EventOf<'refused'>): void {
  rememberOrigin(peerOf(state, from), origin);
  if (wantsReceipts(origin)) queueReceipt(state, from, msgId, 'rejected', reason);
}

export function foldTried(state: State, { name, upTo }: EventOf<'tried'>): void {
  peerOf(state, name).triedUpTo = upTo;
}
