// Sends receipts, and resends each until the message's sender confirms it with a `noted` signal.
import type { DeliveryState } from '@nexscope/client/api';
import { isStopReason } from '@nexscope/render/message';
import type { Core } from '../core/core.ts';
import type { Receipt } from '../state/events.ts';
import { EVERYONE, type Peer, type State } from '../state/state.ts';
import { throttle } from '../util/clock.ts';
import { type SignalOf, sendSignal } from './signals.ts';

const BATCH = 1000;
/** Nobody waits for a `noted` signal, so they are throttled, and under load one covers many receipts. */
const NOTE_EVERY_MS = 50;
/** The states that a peer may report, in their usual order. */
const FROM_PEERS: readonly unknown[] = ['delivered', 'held', 'accepted', 'seen', 'answered', 'rejected'];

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
  const known = FROM_PEERS.includes(state) ? (state as DeliveryState) : 'delivered';
  return isStopReason(reason) ? [msgId, known, reason] : [msgId, known];
}

/**
 * The receipts that are worth a line in the journal. One that moves a message forward always is. Others use up the
 * peer's credit, so what a peer can have us store is in proportion to what we sent it.
 */
function newsIn({ outbox, sent, peers }: State, name: string, { upTo, receipts }: Batch): Receipt[] {
  let credit = peers.get(name)?.receiptCredit ?? 0;
  function isNews([msgId, state]: Receipt): boolean {
    if (outbox.get(msgId)?.pending.has(name)) return true;
    // A batch with no range answers a duplicate, and must not replace a later status.
    if (upTo === 0) return false;
    const statuses = sent.get(msgId)?.status;
    // The state may have forgotten the message. `history` then finds its status in the journal.
    if (!statuses) return credit-- > 0;
    const before = statuses.get(name)?.[1];
    if (before === undefined) return state === 'rejected' && statuses.get(EVERYONE)?.[1] === 'queued';
    if (before === state) return false;
    return FROM_PEERS.indexOf(state) > FROM_PEERS.indexOf(before) || credit-- > 0;
  }
  // A batch has one receipt for a message, so of several the last counts.
  return [...new Map(receipts.map((fields) => [fields[0], readReceipt(fields)])).values()].filter(isNews);
}

function coversAny({ owed }: Peer, { since, upTo }: Note): boolean {
  for (const { n } of owed.values()) if (n > since) return n <= upTo;
  return false;
}

export class Receipts {
  /** For each sender: up to which event its receipts are in flight, and the oldest that it has not noted. */
  private readonly inFlight: Map<string, { upTo: number; oldest?: number }> = new Map();
  /** A `noted` signal waits first for the flush of the receipts that it confirms, then for the throttle. */
  private unflushedNotes: [string, Note][] = [];
  private dueNotes: [string, Note][] = [];
  private readonly sendNotes: () => void;

  constructor(private readonly core: Core) {
    this.sendNotes = throttle(core.clock, NOTE_EVERY_MS, () => {
      for (const [name, note] of this.dueNotes.splice(0)) sendSignal(core, name, note);
    });
  }

  onReceipts(name: string, batch: Batch): void {
    const { store } = this.core;
    const { since, upTo } = batch;
    const receipts = newsIn(store.state, name, batch);
    if (receipts.length > 0) store.commit({ t: 'status', name, receipts });
    else store.scheduleFlush();
    if (upTo > 0) this.unflushedNotes.push([name, { kind: 'noted', since, upTo }]);
  }

  onNoted(name: string, note: Note): void {
    const { store } = this.core;
    const peer = store.state.peers.get(name);
    // Losing this event costs only a repeated receipt.
    if (peer && coversAny(peer, note)) store.commitLazily({ t: 'noted', name, since: note.since, upTo: note.upTo });
  }

  /** A name's new connection may be a clone's, or a namesake's in another room, whose events have other numbers. */
  onRosterChange(names: string[]): void {
    const changed = new Set(names);
    for (const name of names) this.inFlight.delete(name);
    this.unflushedNotes = this.unflushedNotes.filter(([name]) => !changed.has(name));
    this.dueNotes = this.dueNotes.filter(([name]) => !changed.has(name));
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
