import type { DeliveryState, StopReason } from '@nexscope/client/api';
import type { Origin, Receipt } from './events.ts';
import { type Arrival, type Folds, laneKey, type Peer, STATE_LIMITS, type State, trimOldest } from './state.ts';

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

export const peerFolds: Folds<'pinned' | 'met' | 'noted' | 'refused' | 'tried'> = {
  pinned(state, { room, name, key }) {
    state.pins.set(`${room}/${name}`, key);
  },
  met(state, { names }) {
    for (const name of names) peerOf(state, name);
  },
  noted(state, { name, since, upTo }) {
    const { owed } = peerOf(state, name);
    for (const [msgId, { n }] of owed) {
      if (n > upTo) return;
      if (n > since) owed.delete(msgId);
    }
  },
  refused(state, { from, msgId, origin, reason }) {
    rememberOrigin(peerOf(state, from), origin);
    if (wantsReceipts(origin)) queueReceipt(state, from, msgId, 'rejected', reason);
  },
  tried(state, { name, upTo }) {
    peerOf(state, name).triedUpTo = upTo;
  },
};
