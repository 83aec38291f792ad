// Receives every message: drops duplicates, keeps the sender's order, applies the gate and the limits, and stores it.
import { constants, copyFileSync, existsSync } from 'node:fs';
import type { StopReason } from '@nexscope/client/api';
import type { MsgFrame } from '@nexscope/protocol/frames';
import { LIMITS } from '@nexscope/protocol/limits';
import { reasonText } from '@nexscope/render/message';
import type { Core, OpenAsk } from '../core/core.ts';
import { storedName } from '../core/file-store.ts';
import { awaitedByGateway, type GateInput, routeArrival } from '../policy/gate.ts';
import type { Routing, StoredMessage } from '../state/events.ts';
import { highestSeqOf, isDuplicate, wantsReceipts } from '../state/peers.ts';
import { laneKey, laneOf, type Outgoing, STATE_LIMITS } from '../state/state.ts';
import { fromEnvelope, type Ordering } from './envelope.ts';
import { newKeyOf } from './keys.ts';
import { refusalEvent, stopEvents } from './outbox.ts';
import { sendSignal } from './signals.ts';

const EXPLAIN_EVERY_MS = 60_000;

type PartialMessage = Pick<StoredMessage, 'from' | 'msgId'> & Partial<StoredMessage>;

export function gateInputOf({ store, settings, name, record, clock }: Core): GateInput {
  return { state: store.state, settings, name, now: clock.now(), record };
}

export function applyGate(core: Core, message: StoredMessage, ask?: OpenAsk): Routing {
  return routeArrival(message, { ...gateInputOf(core), ask });
}

export class MessageReceiver {
  private readonly explainedAt: Map<string, number> = new Map();

  constructor(private readonly core: Core) {}

  onMessage(frame: MsgFrame): void {
    const arrival = fromEnvelope(frame, this.core.name, newKeyOf(this.core, frame.from));
    if (arrival) this.receive(arrival.message, arrival);
  }

  recordNewMembers(names: string[]): void {
    const { store, name: me } = this.core;
    const { peers } = store.state;
    const newNames = names.filter((name) => name !== me && !peers.has(name));
    if (newNames.length === 0 || peers.size >= STATE_LIMITS.peers) return;
    // If the disk is full, the other handlers of the roster change must still run.
    store.tryOrLog('note new members', () => store.commit({ t: 'met', names: newNames }));
  }

  /** Messages between the seats of this project pass the same outbox, `receive` and gate, without the relay. */
  readonly deliverLocal = (): void => {
    const { store, name } = this.core;
    const { state } = store;
    for (const lane of ['text', 'file'] as const) {
      for (const msgId of [...(state.lanes.get(laneKey(name, lane)) ?? [])])
        this.receiveLocal(state.outbox.get(msgId) as Outgoing);
    }
    const receipts = [...(state.peers.get(name)?.owed.values() ?? [])].map(({ receipt }) => receipt);
    if (receipts.length > 0)
      store.commit({ t: 'status', name, receipts }, { t: 'noted', name, since: 0, upTo: state.n });
  };

  /** Whether this is the next message to store. If it is early, its sender sends it again. */
  isNext({ from, msgId }: PartialMessage, { origin, after }: Ordering): boolean {
    const { store, log } = this.core;
    const { state } = store;
    if (state.peers.size >= STATE_LIMITS.peers && !state.peers.has(from)) {
      log.warn({ from, limit: STATE_LIMITS.peers }, 'too many senders; ignored a message');
      return false;
    }
    if (!isDuplicate(state, from, origin)) return 'digest' in origin || after <= highestSeqOf(state, from, origin);
    // The sender noted this receipt and then lost it, through a damaged journal or a restored backup. Send it again.
    if (wantsReceipts(origin) && !state.peers.get(from)?.owed.has(msgId)) {
      sendSignal(this.core, from, { kind: 'receipts', since: 0, upTo: 0, receipts: [[msgId, 'delivered']] });
    }
    return false;
  }

  /** Returns whether the message was stored. `beforeCommit` puts its file in place. */
  receive(message: StoredMessage, ordering: Ordering, beforeCommit?: () => void): boolean {
    const { store, settings, asks } = this.core;
    if (!this.isNext(message, ordering)) return false;
    const ask = [...asks].find(
      ({ threadId, from, msgId, position }) =>
        threadId === message.threadId &&
        from === message.from &&
        msgId !== message.msgId &&
        position === undefined &&
        !message.newKey,
    );
    const routing = applyGate(this.core, message, ask);
    const bytes = Buffer.byteLength(message.text);
    const { heldCount = 0, heldBytes = 0 } = store.state.peers.get(message.from) ?? {};
    const full = heldCount >= settings.maxPendingPerSender || heldBytes + bytes > settings.maxPendingBytesPerSender;
    if (bytes > LIMITS.textBytes || (full && routing.route === 'held')) {
      this.refuse(message, ordering, bytes > LIMITS.textBytes ? 'text_too_large' : 'inbox_full');
      return false;
    }
    beforeCommit?.();
    const [event] = store.commit({ t: 'received', message, origin: ordering.origin, ...routing });
    if (ask && message.to.length > 0 && !awaitedByGateway(store.state, message, this.core.name))
      ask.position = event?.n;
    return true;
  }

  refuse({ from, msgId, threadId, to, kind }: PartialMessage, { origin }: Ordering, reason: StopReason): void {
    const { core } = this;
    core.store.commit({ t: 'refused', from, msgId, origin, reason });
    core.log.warn({ from, reason }, 'refused a message');
    // A sender that takes no receipts gets a refusal message, rate-limited so that two such members cannot flood each
    // other.
    if (wantsReceipts(origin) || threadId === undefined || !to?.length || kind === 'refusal') return;
    if (core.clock.now() - (this.explainedAt.get(from) ?? 0) < EXPLAIN_EVERY_MS) return;
    this.explainedAt.set(from, core.clock.now());
    const text = `${core.name} did not take your message: ${reasonText(reason)}.`;
    core.store.commit(refusalEvent(core, threadId, [from], { role: 'userAgent', text }));
  }

  private receiveLocal(outgoing: Outgoing): void {
    const { store, files, name } = this.core;
    const { message, stream, seq } = outgoing;
    const seats = Object.entries(message.seats ?? {}).filter(([member]) => member === name);
    const file = message.file && { ...message.file, path: storedName(message, message.file) };
    const copy = { ...message, from: name, file, seats: seats.length > 0 ? Object.fromEntries(seats) : undefined };
    const outgoingCopy = files.outgoingPath(message.msgId);
    if (file && !existsSync(outgoingCopy)) {
      store.commit(...stopEvents([outgoing], 'expired', 'file_missing'));
      return;
    }
    this.receive(copy, { origin: { stream, lane: laneOf(message), seq, receipts: true }, after: 0 }, () => {
      if (file) copyFileSync(outgoingCopy, files.path('held', file.path), constants.COPYFILE_FICLONE);
    });
  }
}
