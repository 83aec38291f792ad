// Receipts travel as reliably as messages: each stays in the recipient's journal until the sender has noted it.
import type { DeliveryState } from '@nexscope/client/api';
import { isStopReason } from '@nexscope/render/message';
import type { Core } from '../core/core.ts';
import type { Receipt } from '../state/events.ts';
import type { Peer } from '../state/state.ts';
import { throttle } from '../util/clock.ts';
import { onSignal, type Signal, sendSignal } from './signals.ts';

const BATCH = 1000;
/** Nobody waits for a note, so in a lively exchange one stands for many receipts. */
const NOTE_EVERY_MS = 50;
const FROM_PEERS: ReadonlySet<unknown> = new Set(['delivered', 'held', 'seen', 'accepted', 'rejected', 'answered']);

type Batch = Extract<Signal, { kind: 'receipts' }>;
type Note = Extract<Signal, { kind: 'noted' }>;

/** The receipts of one event stay in one batch, because a batch is named by a range of events. */
function* batches({ owed }: Peer, since: number): Generator<Batch> {
  let batch: Batch = { kind: 'receipts', since, upTo: since, receipts: [] };
  for (const { n, receipt } of owed.values()) {
    if (n <= since) continue;
    if (n > batch.upTo && batch.receipts.length >= BATCH) {
      yield batch;
      batch = { kind: 'receipts', since: batch.upTo, upTo: n, receipts: [] };
    }
    batch.upTo = n;
    batch.receipts.push(receipt as string[]);
  }
  if (batch.receipts.length > 0) yield batch;
}

/** A peer's own words never pass: only states and reasons that we know. */
function readReceipt([msgId = '', state, reason]: string[]): Receipt {
  const known = FROM_PEERS.has(state) ? (state as DeliveryState) : 'delivered';
  return isStopReason(reason) ? [msgId, known, reason] : [msgId, known];
}

export function exchangeReceipts(core: Core): void {
  const { store, link } = core;
  /** For each sender: up to which event its receipts are on their way, and the oldest that it has not noted. */
  const flights = new Map<string, { upTo: number; oldest?: number }>();
  /** Notes wait first for the disk, then for their turn. */
  const unflushed: [string, Note][] = [];
  const due: [string, Note][] = [];
  const sendNotes = throttle(NOTE_EVERY_MS, () => {
    for (const [name, note] of due.splice(0)) sendSignal(core, name, note);
  });

  onSignal(core, 'receipts', (name, { since, upTo, receipts }) => {
    // With no range it answers a second copy and says only "I have it", which must not replace a later status.
    const news =
      upTo > 0 ? receipts : receipts.filter(([msgId = '']) => store.state.outbox.get(msgId)?.pending.has(name));
    if (news.length > 0) store.commit({ t: 'status', name, receipts: news.map(readReceipt) });
    if (upTo > 0) unflushed.push([name, { kind: 'noted', since, upTo }]);
  });
  onSignal(core, 'noted', (name, { since, upTo }) => {
    // Losing this event costs only a repeated receipt.
    if (store.state.peers.get(name)?.owed.size) store.commitLazily({ t: 'noted', name, since, upTo });
  });

  store.tellers.push(() =>
    link.batch(() => {
      for (const [name, note] of unflushed.splice(0)) {
        const [, last] = due.findLast(([other]) => other === name) ?? [];
        if (last?.upTo === note.since) last.upTo = note.upTo;
        else due.push([name, note]);
      }
      if (due.length > 0) sendNotes();
      for (const [name, { receipts }] of link.roster.members) {
        const peer = store.state.peers.get(name);
        if (!receipts || !peer?.owed.size || name === core.name) continue;
        for (const batch of batches(peer, flights.get(name)?.upTo ?? 0)) {
          sendSignal(core, name, batch);
          flights.set(name, { ...flights.get(name), upTo: batch.upTo });
        }
      }
    }),
  );

  link.on('roster', (names) => {
    for (const name of names) flights.delete(name);
  });
  core.ticks.push(() => {
    for (const [name, flight] of flights) {
      const [first] = store.state.peers.get(name)?.owed.values() ?? [];
      if (flight.oldest === first?.n) flights.delete(name);
      else flight.oldest = first?.n;
    }
  });
}
