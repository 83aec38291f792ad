// Receives every message: drops duplicates, keeps the sender's order, applies the gate and the limits, and stores it.
import { constants, copyFileSync, existsSync } from 'node:fs';
import type { StopReason } from '@nexscope/client/api';
import type { MsgFrame } from '@nexscope/protocol/frames';
import { LIMITS, MIB } from '@nexscope/protocol/limits';
import type { Core, OpenAsk } from '../core/core.ts';
import { storedName } from '../core/file-store.ts';
import { awaitedByGateway, type GateInput, routeArrival } from '../policy/gate.ts';
import type { Routing, StoredMessage } from '../state/events.ts';
import { mayAnswer, requesterOf } from '../state/requests.ts';
import { laneKey, laneOf, type Outgoing, STATE_LIMITS } from '../state/state.ts';
import { Duplicates } from './duplicates.ts';
import { fromEnvelope, type Ordering } from './envelope.ts';
import { newKeyOf } from './keys.ts';
import { stopEvents } from './outbox.ts';
import { Refusals } from './refusals.ts';
import { sameConnection, sameRoom } from './room-guard.ts';
import { isOverLimit } from './sender-limits.ts';
import { SenderQueues } from './sender-queues.ts';

/** What may wait for a lookup. One lane has room for all that a sender has in flight, twice. */
const WAITING = { each: { jobs: 1024, characters: 5 * MIB }, all: { jobs: 4096, characters: 20 * MIB } } as const;

export function gateInputOf({ store, settings, name, record, clock }: Core): GateInput {
  return { state: store.state, settings, name, now: clock.now(), record };
}

export function applyGate(core: Core, message: StoredMessage, ask?: OpenAsk): Routing {
  return routeArrival(message, { ...gateInputOf(core), ask });
}

function answers(message: StoredMessage, { threadId, from, msgId, position, forAgent, seat }: OpenAsk): boolean {
  const fits = threadId === message.threadId && from === message.from && msgId !== message.msgId;
  if (!fits || position !== undefined || message.newKey || message.to.length === 0) return false;
  return !forAgent || mayAnswer(message, seat);
}

/** A human's call comes before an agent's, as in the gate. */
function askAnswered(asks: Set<OpenAsk>, message: StoredMessage): OpenAsk | undefined {
  const answered = [...asks].filter((each) => answers(message, each));
  return answered.find(({ forAgent }) => !forAgent) ?? answered[0];
}

/** Adds what the thread tells of a message, and drops the names that we have never seen. */
function inContext({ store: { state }, name }: Core, message: StoredMessage): StoredMessage {
  const answerTo = requesterOf(state.threads.get(message.threadId), message, name);
  if (answerTo === undefined && !message.others) return message;
  return { ...message, answerTo, others: message.others?.filter((other) => state.peers.has(other)) };
}

export class MessageReceiver {
  readonly duplicates: Duplicates;
  readonly refusals: Refusals;
  /** For each sender and lane: the texts that wait for a lookup, and those that came after them. */
  private readonly waiting: SenderQueues;

  constructor(private readonly core: Core) {
    this.duplicates = new Duplicates(core);
    this.refusals = new Refusals(core, this.duplicates);
    this.waiting = new SenderQueues(WAITING, (err) => core.log.error({ err }, 'could not store a message'));
  }

  onMessage(frame: MsgFrame): void {
    const arrival = fromEnvelope(frame, this.core.name, newKeyOf(this.core, frame.from));
    if (!arrival) return;
    const { message, origin } = arrival;
    const behind = !this.waiting.isEmpty && 'lane' in origin && this.waiting.has(laneKey(message.from, origin.lane));
    const verdict = behind ? 'uncertain' : this.duplicates.judge(message, arrival);
    if (verdict === 'next') this.receive(message, arrival);
    else if (verdict === 'uncertain') this.receiveAfterLookup(message, arrival);
  }

  /** Past the limit on peers, a name is recorded only once it writes. */
  recordNewMembers(names: string[]): void {
    const { store, name: me } = this.core;
    const { peers } = store.state;
    const space = Math.max(0, STATE_LIMITS.peers - peers.size);
    const newNames = names.filter((name) => name !== me && !peers.has(name)).slice(0, space);
    // If the disk is full, the other handlers of the roster change must still run.
    if (newNames.length > 0) store.tryOrLog('note new members', () => store.commit({ t: 'met', names: newNames }));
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

  /** The limit that a message is over, if any. A file's message can be checked before its bytes have come. */
  exceededLimit(message: StoredMessage, route: Routing['route'], asked = false): StopReason | undefined {
    if (Buffer.byteLength(message.text) > LIMITS.textBytes) return 'text_too_large';
    // Each call that asks takes one answer, so the sender cannot add to these.
    if (asked && route === 'answer') return undefined;
    return isOverLimit(message, route, gateInputOf(this.core)) ? 'inbox_full' : undefined;
  }

  /** Stores or refuses a message that was judged to be next. `beforeCommit` puts its file in place. */
  receive(arrived: StoredMessage, ordering: Ordering, beforeCommit?: () => void): void {
    const { store, asks, name } = this.core;
    const message = inContext(this.core, arrived);
    const ask = awaitedByGateway(store.state, message, name) ? undefined : askAnswered(asks, message);
    const routing = applyGate(this.core, message, ask);
    const limit = this.exceededLimit(message, routing.route, ask !== undefined);
    if (limit) {
      this.refusals.refuse(message, ordering, limit);
      return;
    }
    beforeCommit?.();
    const [event] = store.commit({ t: 'received', message, origin: ordering.origin, ...routing });
    this.duplicates.forgetFinding(message, ordering);
    if (ask) ask.position = event?.n;
  }

  private receiveAfterLookup(message: StoredMessage, ordering: Ordering): void {
    const { core, duplicates, waiting } = this;
    const key = laneKey(message.from, laneOf(message));
    if (!waiting.admits(key)) {
      core.log.warn({ from: message.from }, 'too many messages wait for a lookup; ignored one');
      return;
    }
    const [inRoom, connected] = [sameRoom(core), sameConnection(core)];
    // Begun now, so that one scan serves all that wait.
    const lookedUp = duplicates.lookUp(message, ordering);
    waiting.add(key, message.text.length, async () => {
      await lookedUp;
      // This scans only if that lookup failed.
      if (inRoom()) await duplicates.lookUp(message, ordering);
      if (inRoom() && duplicates.judge(message, ordering, connected()) === 'next') this.receive(message, ordering);
    });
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
    const ordering: Ordering = { origin: { stream, lane: laneOf(message), seq, receipts: true }, after: 0 };
    if (this.duplicates.judge(copy, ordering) !== 'next') return;
    this.receive(copy, ordering, () => {
      if (file) copyFileSync(outgoingCopy, files.path('held', file.path), constants.COPYFILE_FICLONE);
    });
  }
}
