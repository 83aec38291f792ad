// Builds the events that add to and remove from the outbox. Sends its texts, and resends them until they are confirmed.
import type { DeliveryState, StopReason } from '@nexscope/client/api';
import { NexscopeError } from '@nexscope/protocol/errors';
import type { AckFrame, ErrorFrame } from '@nexscope/protocol/frames';
import { formatBytes, KIB, MIB } from '@nexscope/protocol/limits';
import { isName } from '@nexscope/protocol/names';
import type { Core } from '../core/core.ts';
import type { Draft, Events, Receipt, StoredMessage } from '../state/events.ts';
import { EVERYONE, laneKey, type Outgoing } from '../state/state.ts';
import { newId } from '../util/ids.ts';
import { toEnvelope } from './envelope.ts';

const MAX_QUEUED = 100_000;
const MAX_QUEUED_BYTES: number = 128 * MIB;
const DAY_MS = 86_400_000;
const WINDOW = { messages: 512, characters: 2 * MIB } as const;
/** Only a peer that sends receipts drops duplicates, so the timeout is longer for the others. */
const TICKS_BEFORE_RESEND = { receipts: 1, ack: 4 } as const;

/** What has been sent to one recipient and is not confirmed yet: all of its lane up to `upTo`. */
interface InFlight {
  upTo: number;
  receipts: boolean;
  /** The relay's ack listed the recipient as offline. */
  missed?: boolean;
  oldest?: string;
  idleTicks: number;
}

interface Sending {
  to: string[];
  after: [string, number][];
}

export type SentFields = Omit<Events['sent'], 'stream' | 'seq'>;

/**
 * Each run of the daemon has its own stream. Copies of one journal would share its numbers otherwise, and a recipient on
 * version 0.1.0 drops every number that it has passed.
 */
const streams: WeakMap<Core['store'], string> = new WeakMap();

/** The event that puts a message in the outbox. Once it is flushed, the message survives any crash. */
export function sentEvent({ store, clock }: Core, fields: SentFields): Draft {
  const { state } = store;
  if (state.outbox.size >= MAX_QUEUED || state.outboxBytes >= MAX_QUEUED_BYTES) {
    throw new NexscopeError(
      'outbox_full',
      `The outbox is at its limit of ${MAX_QUEUED} messages or ${formatBytes(MAX_QUEUED_BYTES)} of text. ` +
        'Wait for the recipients, or take messages back with "nexscope cancel".',
    );
  }
  // It rises across streams too. Tied to the clock, it is above all that a peer has forgotten, so it needs no lookup.
  const seq = Math.max(state.seq + 1, clock.now() * 1000);
  const stream = streams.get(store) ?? newId('s');
  streams.set(store, stream);
  return { t: 'sent', ...fields, stream, seq };
}

export function refusalEvent(
  core: Core,
  threadId: string,
  to: string[],
  fields: Pick<StoredMessage, 'role' | 'text' | 'seats'>,
): Draft {
  const message: StoredMessage = {
    msgId: newId('m'),
    threadId,
    from: core.name,
    to,
    hopCount: 0,
    kind: 'refusal',
    ...fields,
  };
  return sentEvent(core, { message });
}

/** The events that take messages out of the outbox, for everyone whom they have not reached. */
export function stopEvents(messages: Iterable<Outgoing>, state: DeliveryState, reason?: StopReason): Draft[] {
  const byName = new Map<string, Receipt[]>();
  for (const { message, pending } of messages) {
    for (const name of pending) {
      const receipts = byName.get(name) ?? [];
      receipts.push(reason ? [message.msgId, state, reason] : [message.msgId, state]);
      byName.set(name, receipts);
    }
  }
  return [...byName].map(([name, receipts]) => ({ t: 'status', name, receipts }));
}

/** Records that a message may have arrived, so that `cancel` can warn of it. */
export function recordTried({ store, log }: Core, name: string, upTo: number): void {
  if (name === EVERYONE || upTo <= (store.state.peers.get(name)?.triedUpTo ?? 0)) return;
  try {
    store.commitLazily({ t: 'tried', name, upTo });
  } catch (error) {
    log.error({ err: error }, 'could not note a sending');
  }
}

export class Outbox {
  private readonly inFlight: Map<string, InFlight> = new Map();

  constructor(private readonly core: Core) {}

  /** Runs before each flush, so that nothing overdue is sent after the machine has slept. */
  readonly expireOverdue = (): void => {
    const { store, settings, clock } = this.core;
    const deadline = clock.now() - settings.outboxDays * DAY_MS;
    const overdue: Outgoing[] = [];
    for (const outgoing of store.state.outbox.values()) {
      if (outgoing.at >= deadline) break;
      overdue.push(outgoing);
    }
    if (overdue.length > 0) store.commit(...stopEvents(overdue, 'expired', 'too_old'));
  };

  /** Sends each recipient who is online the queued texts that are not in flight yet. */
  readonly sendTexts = (): void => {
    const { link, store, name: me } = this.core;
    if (!link.connected || store.state.outbox.size === 0) return;
    const batch = new Map<Outgoing, Sending>();
    for (const [name, { receipts }] of link.roster.members) if (name !== me) this.collect(name, receipts, batch);
    this.collect(EVERYONE, false, batch);
    link.batch(() => {
      for (const [outgoing, { to, after }] of [...batch].sort(([a], [b]) => a.seq - b.seq)) {
        link.send({ type: 'msg', ...toEnvelope(outgoing, me, to, after) });
      }
    });
  };

  onDisconnect(): void {
    this.inFlight.clear();
  }

  onRosterChange(changed: string[]): void {
    for (const [name, { missed, receipts }] of this.inFlight) {
      if (missed || (receipts && changed.includes(name))) this.inFlight.delete(name);
    }
  }

  onAck({ msgId, delivered, offline }: AckFrame): void {
    const { store } = this.core;
    const outgoing = store.state.outbox.get(msgId);
    if (!outgoing || outgoing.message.file) return;
    if (outgoing.pending.has(EVERYONE)) {
      store.commit({ t: 'spread', msgId, names: delivered.filter(isName) });
      return;
    }
    for (const name of offline) Object.assign(this.inFlight.get(name) ?? {}, { missed: true });
    const final = delivered.filter((name) => this.inFlight.get(name)?.receipts === false && outgoing.pending.has(name));
    if (final.length > 0)
      store.commit(...final.map((name): Draft => ({ t: 'status', name, receipts: [[msgId, 'delivered']] })));
    for (const name of final) this.inFlight.delete(name);
  }

  /** Rejects a text that the relay refused as too large, so that it does not block those behind it. */
  onError({ code, msgId }: ErrorFrame): void {
    const { store, log } = this.core;
    log.warn({ code: code.slice(0, 40) }, 'the relay reported an error');
    if (code !== 'msg_too_large') return;
    const sent = [...store.state.outbox.values()].filter(
      ({ message, pending, seq }) =>
        !message.file && [...pending].some((name) => seq <= (this.inFlight.get(name)?.upTo ?? 0)),
    );
    const [largest] = sent.sort((a, b) => b.message.text.length - a.message.text.length);
    const tooLarge = store.state.outbox.get(msgId ?? '') ?? largest;
    // If the largest text is short, the frame that was refused was a file's chunk.
    if (tooLarge && tooLarge.message.text.length > KIB / 2)
      store.commit(...stopEvents([tooLarge], 'rejected', 'relay_refused'));
  }

  /** Forgets what is in flight to a recipient who has made no progress, so that `sendTexts` sends it again. */
  readonly resendStuck = (): void => {
    for (const [name, inFlight] of this.inFlight) {
      const [oldest] = this.laneOf(name) ?? [];
      inFlight.idleTicks = oldest === inFlight.oldest ? inFlight.idleTicks + 1 : 0;
      inFlight.oldest = oldest;
      const maxIdleTicks = inFlight.receipts ? TICKS_BEFORE_RESEND.receipts : TICKS_BEFORE_RESEND.ack;
      if (oldest === undefined || inFlight.missed || inFlight.idleTicks >= maxIdleTicks) this.inFlight.delete(name);
    }
  };

  private laneOf(name: string): Set<string> | undefined {
    return this.core.store.state.lanes.get(laneKey(name, name === EVERYONE ? 'broadcast' : 'text'));
  }

  /** Adds to `batch` what may go to this recipient now. */
  private collect(name: string, receipts: boolean, batch: Map<Outgoing, Sending>): void {
    const { store } = this.core;
    const lane = this.laneOf(name);
    if (!lane) return;
    const inFlight = this.inFlight.get(name) ?? { upTo: 0, receipts, idleTicks: 0 };
    // Without receipts, order survives the recipient's reconnects only if one message is in flight at a time.
    let slotsLeft: number = inFlight.receipts || name === EVERYONE ? WINDOW.messages : 1;
    let characters = 0;
    let previous: Outgoing | undefined;
    for (const msgId of lane) {
      const outgoing = store.state.outbox.get(msgId) as Outgoing;
      if (slotsLeft-- === 0 || characters > WINDOW.characters) break;
      // `after` cannot name a message of another stream, so a later stream waits until the earlier is confirmed.
      if (previous && previous.stream !== outgoing.stream) break;
      characters += outgoing.message.text.length;
      if (outgoing.seq > inFlight.upTo) {
        const sending = batch.get(outgoing) ?? { to: [], after: [] };
        if (name !== EVERYONE) sending.to.push(name);
        if (inFlight.receipts) sending.after.push([name, previous?.seq ?? 0]);
        batch.set(outgoing, sending);
        inFlight.upTo = outgoing.seq;
      }
      previous = outgoing;
    }
    this.inFlight.set(name, inFlight);
    recordTried(this.core, name, inFlight.upTo);
  }
}
