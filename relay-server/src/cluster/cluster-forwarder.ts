// Frames between a room's members on different relays, with their acks and their back-pressure.
import type { MsgFrame } from '@nexscope/protocol/frames';
import { KIB } from '@nexscope/protocol/limits';
import type { Member } from '../connection/member.ts';
import type { Packet } from '../connection/packet.ts';
import type { Afar } from '../rooms/forwarder.ts';
import type { Remote, SharedRoom } from './cluster-room.ts';
import type { Note } from './peer-messages.ts';

/** A sender is held while more than this is unconfirmed, which bounds what NATS and the far relay must buffer. */
const WINDOW_BYTES: number = 512 * KIB;
const NOTE_BYTES: number = KIB;

type Source = NonNullable<Parameters<Member['deliver']>[1]>;
type Sent = Pick<MsgFrame, 'msgId' | 'threadId'>;

interface Flow {
  unconfirmed: number;
  release?: () => void;
  /** Acks go out in the order of their frames. */
  acks?: Promise<void>;
  /** What waits behind a frame that is not decided yet. */
  steps?: (() => void)[];
  /** The `info` that the other relays have. */
  info?: unknown;
}

/** Never used twice in a process, though rooms come and go. */
let lastHold = 0;

export class Traffic implements Afar {
  private readonly flows: WeakMap<Member, Flow> = new WeakMap();
  private readonly sources: WeakMap<Remote, Source> = new WeakMap();
  /** The holds that each relay has on senders here. */
  private readonly holds: Map<string, Map<number, () => void>> = new Map();

  constructor(private readonly room: SharedRoom) {}

  message(sender: Member, frame: Sent & { to: string[] }, packet: Packet): void {
    const { names, online } = this.room.audience(sender, frame.to);
    const reached = online.filter((member) => member.deliver(packet, sender));
    const answers = [...this.spread(frame.to)].map(([relay, to]) =>
      this.carry(sender, relay, { room: this.room.id, op: 'text', from: sender.name, to, signal: false }, packet),
    );
    this.acknowledge(sender, frame, this.widen(frame.to, names), reached, answers);
  }

  signal(sender: Member, to: string[], packet: Packet): void {
    const flow = this.flowOf(sender);
    const shared = flow.info === sender.info ? undefined : { info: sender.info };
    flow.info = sender.info;
    for (const [relay, names] of this.spread(to)) {
      const note: Note = { room: this.room.id, op: 'text', from: sender.name, to: names, signal: true, shared };
      void this.carry(sender, relay, note, packet);
    }
  }

  revoke(floors: Record<string, number>): void {
    for (const relay of this.room.relays) this.room.links.tell(relay, { room: this.room.id, op: 'floors', floors });
  }

  inTurn(sender: Member, step: () => void): void {
    const steps = this.flows.get(sender)?.steps;
    if (steps) steps.push(step);
    else step();
  }

  /** Stops the sender's frames until the returned function is called. A hold alone ends when the sender closes. */
  suspend(sender: Member): () => void {
    const flow = this.flowOf(sender);
    const steps: (() => void)[] = [];
    const release = sender.inlet.hold();
    flow.steps = steps;
    return () => {
      flow.steps = undefined;
      for (const step of steps) this.inTurn(sender, step);
      release();
    };
  }

  /** Those of a frame's `to` who are elsewhere, by relay. */
  spread(to: string[]): Map<string, string[]> {
    const { remotes } = this.room;
    const byRelay = new Map<string, string[]>();
    for (const name of to.length > 0 ? new Set(to) : remotes.keys()) {
      const relay = remotes.get(name)?.relay;
      if (relay && !byRelay.get(relay)?.push(name)) byRelay.set(relay, [name]);
    }
    return byRelay;
  }

  /** Adds those who are elsewhere to the names that a broadcast is for. */
  widen(to: string[], names: string[]): string[] {
    if (to.length > 0) return names;
    return [...names, ...[...this.room.remotes.values()].filter(({ profile }) => profile).map(({ name }) => name)];
  }

  /** Resolves to the names that the relay confirms. */
  async carry(sender: Member, relay: string, note: Note, { data }: Packet): Promise<string[]> {
    const flow = this.flowOf(sender);
    const cost = data.length + NOTE_BYTES;
    flow.unconfirmed += cost;
    if (flow.unconfirmed > WINDOW_BYTES) flow.release ??= sender.inlet.hold();
    const names = await this.room.links.ask(relay, note, data);
    flow.unconfirmed -= cost;
    const { release } = flow;
    if (release && flow.unconfirmed <= WINDOW_BYTES / 2) {
      flow.release = undefined;
      release();
    }
    return names ?? [];
  }

  acknowledge(sender: Member, sent: Sent, names: string[], reached: Member[], answers: Promise<string[]>[]): void {
    const flow = this.flowOf(sender);
    const { msgId, threadId } = sent;
    const send = (confirmed: string[]): void => {
      const delivered = new Set([...reached.map(({ name }) => name), ...confirmed]);
      const offline = names.filter((name) => !delivered.has(name));
      const ordered = new Set([...names.filter((name) => delivered.has(name)), ...delivered]);
      sender.send({ type: 'ack', msgId, threadId, delivered: [...ordered], offline });
    };
    if (answers.length === 0 && !flow.acks) send([]);
    else {
      const acks: Promise<void> = Promise.all([flow.acks, ...answers]).then(([, ...confirmed]) => {
        if (flow.acks === acks) flow.acks = undefined;
        send(confirmed.flat());
      });
      flow.acks = acks;
    }
  }

  /** Hands over a text frame from another relay, and returns the names that took it. */
  receive(relay: string, { from, to, signal, shared }: Note & { op: 'text' }, data: Buffer): string[] {
    const remote = this.room.remotes.get(from);
    if (shared && remote?.relay === relay && remote.profile) remote.profile.info = shared.info;
    const packet: Packet = { data, binary: false };
    return to.filter((name) => {
      const member = this.room.members.get(name);
      return member && (member.signals || !signal) && member.deliver(packet, this.sourceOf(from));
    });
  }

  /** Stands for a sender on another relay, so that a slow reader here can hold it. */
  sourceOf(name: string): Source | undefined {
    const remote = this.room.remotes.get(name);
    if (!remote) return undefined;
    const known = this.sources.get(remote);
    if (known) return known;
    const { links, id: room } = this.room;
    const hold = (): (() => void) => {
      const id = ++lastHold;
      links.tell(remote.relay, { room, op: 'hold', id, name, rank: remote.rank });
      return () => links.tell(remote.relay, { room, op: 'release', id });
    };
    const source: Source = { inlet: { hold } };
    this.sources.set(remote, source);
    return source;
  }

  hold(relay: string, { id, name, rank }: Note & { op: 'hold' }): void {
    const member = this.room.members.get(name);
    if (!member || this.room.places.get(member)?.rank !== rank) return;
    this.holds.set(relay, (this.holds.get(relay) ?? new Map()).set(id, member.inlet.hold()));
  }

  release(relay: string, id: number): void {
    const release = this.holds.get(relay)?.get(id);
    this.holds.get(relay)?.delete(id);
    release?.();
  }

  sever(relay: string): void {
    for (const release of this.holds.get(relay)?.values() ?? []) queueMicrotask(release);
    this.holds.delete(relay);
  }

  private flowOf(sender: Member): Flow {
    const flow = this.flows.get(sender) ?? { unconfirmed: 0 };
    this.flows.set(sender, flow);
    return flow;
  }
}
