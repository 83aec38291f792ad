// Sends receipts, and resends each until the message's sender confirms it with a `noted` signal.
import type { DeliveryState } from '@nexscope/client/api';
import { isStopReason } from '@nexscope/render/message';
import type { Core } from '../core/core.ts';
import type { Receipt } from '../state/events.ts';
import type { Peer } from '../state/state.ts';
import { throttle } from '../util/clock.ts';
import { type SignalOf, sendSignal } from './signals.ts';

const BATCH = 1000;
/** Nobody waits for a `noted` signal, so they are throttled, and under load one covers many receipts. */
const NOTE_EVERY_MS = 50;
const FROM_PEERS: ReadonlySet<unknown> = new Set(['delivered', 'held', 'seen', 'accepted', 'rejected', 'answered']);

type Batch = SignalOf<'receipts'>;
type Note = SignalOf<'noted'>;

/** The receipts of one event stay in one batch, because a batch is identified by a range of events. */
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

/** Accepts only known states and reasons, so that a receipt cannot carry a peer's text. */
function readReceipt([msgId = '', state, reason]: string[]): Receipt {
  const known = FROM_PEERS.has(state) ? (state as DeliveryState) : 'delivered';
  return isStopReason(reason) ? [msgId, known, reason] : [msgId, known];
}

export class Receipts {
  /** For each sender: up to which event its receipts are in flight, and the oldest that it has not noted. */
  private readonly inFlight: Map<string, { upTo: number; oldest?: number }> = new Map();
  /** A `noted` signal waits first for the flush of the receipts that it confirms, then for the throttle. */
  private readonly unflushedNotes: [string, Note][] = [];
  private readonly dueNotes: [string, Note][] = [];
  private readonly sendNotes: () => void;

  constructor(private readonly core: Core) {
    this.sendNotes = throttle(core.clock, NOTE_EVERY_MS, () => {
      for (const [name, note] of this.dueNotes.splice(0)) sendSignal(core, name, note);
    });
  }

  onReceipts(name: string, { since, upTo, receipts }: Batch): void {
    const { store } = this.core;
    // A batch with no range answers a duplicate and only says "delivered", which must not replace a later status.
    const news =
      upTo > 0 ? receipts : receipts.filter(([msgId = '']) => store.state.outbox.get(msgId)?.pending.has(name));
    if (news.length > 0) store.commit({ t: 'status', name, receipts: news.map(readReceipt) });
    if (upTo > 0) this.unflushedNotes.push([name, { kind: 'noted', since, upTo }]);
  }

  onNoted(name: string, { since, upTo }: Note): void {
    const { store } = this.core;
    // Losing this event costs only a repeated receipt.
    if (store.state.peers.get(name)?.owed.size) store.commitLazily({ t: 'noted', name, since, upTo });
  }

  onRosterChange(names: string[]): void {
    for (const name of names) this.inFlight.delete(name);
  }

  /** Confirms the receipts that have just been flushed, and sends those that we owe. */
  readonly sendPending = (): void => {
    const { core, inFlight, dueNotes } = this;
    core.link.batch(() => {
      for (const [name, note] of this.unflushedNotes.splice(0)) {
        const [, last] = dueNotes.findLast(([other]) => other === name) ?? [];
        if (last?.upTo === note.since) last.upTo = note.upTo;
        else dueNotes.push([name, note]);
      }
      if (dueNotes.length > 0) this.sendNotes();
      for (const [name, { receipts }] of core.link.roster.members) {
        const peer = core.store.state.peers.get(name);
        if (!receipts || !peer?.owed.size || name === core.name) continue;
        for (const batch of batches(peer, inFlight.get(name)?.upTo ?? 0)) {
          sendSignal(core, name, batch);
          inFlight.set(name, { ...inFlight.get(name), upTo: batch.upTo });
        }
      }
    });
  };

  /** If a sender has noted nothing since the last heartbeat, `sendPending` starts again from its oldest receipt. */
  readonly resendStuck = (): void => {
    for (const [name, inFlight] of this.inFlight) {
      const [first] = this.core.store.state.peers.get(name)?.owed.values() ?? [];
      if (inFlight.oldest === first?.n) this.inFlight.delete(name);
      else inFlight.oldest = first?.n;
    }
  };
}
