// Forwards frames between a room's members on different relays, and handles their acks and back-pressure.
import type { MsgFrame } from '@nexscope/protocol/frames';
import { KIB } from '@nexscope/protocol/limits';
import type { Member } from '../connection/member.ts';
import type { Packet } from '../connection/packet.ts';
import type { Forwarder, Room } from '../rooms/room.ts';
import type { PeerLinks } from './peer-links.ts';
import type { HeldName, PeerMessage } from './peer-messages.ts';

/** A sender is paused while more than this is unconfirmed, which bounds what NATS and the other relay must buffer. */
const WINDOW_BYTES: number = 512 * KIB;
const MESSAGE_OVERHEAD_BYTES: number = KIB;

type PausableSender = NonNullable<Parameters<Member['deliver']>[1]>;
type MessageIds = Pick<MsgFrame, 'msgId' | 'threadId'>;

/** A member who is connected to another relay. */
export interface RemoteMember extends HeldName {
  relay: string;
}

/** What forwarding frames and files needs to read of a ClusterRoom. */
export interface ClusterRoomView extends Pick<Room, 'members' | 'settings' | 'resolveRecipients'> {
  readonly id: string;
  readonly links: PeerLinks;
  readonly relays: ReadonlySet<string>;
  readonly remoteMembers: ReadonlyMap<string, RemoteMember>;
  readonly localLeases: ReadonlyMap<Member, HeldName>;
}

interface SenderState {
  unconfirmedBytes: number;
  resume?: () => void;
  /** The last pending ack. The next one waits for it, so that acks keep the order of their frames. */
  acks?: Promise<void>;
  /** Set during `suspend`: the sender's later frames and its leave, which run when the suspension ends. */
  deferred?: (() => void)[];
  /** The `info` that was last sent to the other relays. */
  info?: unknown;
}

/** At module level, so that an id is not reused when a room is deleted and created again. */
let lastPauseId = 0;

export class ClusterForwarder implements Forwarder {
  private readonly senderStates: WeakMap<Member, SenderState> = new WeakMap();
  private readonly senderProxies: WeakMap<RemoteMember, PausableSender> = new WeakMap();
  /** For each relay, the pauses that it has put on local senders: by id, the function that resumes the sender. */
  private readonly remotePauses: Map<string, Map<number, () => void>> = new Map();

  constructor(private readonly room: ClusterRoomView) {}

  sendMessage(sender: Member, frame: MessageIds & { to: string[] }, packet: Packet): void {
    const { names, online } = this.room.resolveRecipients(sender, frame.to);
    const reached = online.filter((member) => member.deliver(packet, sender));
    const replies = [...this.groupByRelay(frame.to)].map(([relay, to]) =>
      this.forward(sender, relay, { room: this.room.id, op: 'text', from: sender.name, to, signal: false }, packet),
    );
    this.acknowledge(sender, frame, this.withRemoteNames(frame.to, names), reached, replies);
  }

  sendSignal(sender: Member, to: string[], packet: Packet): void {
    const state = this.stateOf(sender);
    const shared = state.info === sender.info ? undefined : { info: sender.info };
    state.info = sender.info;
    for (const [relay, names] of this.groupByRelay(to)) {
      const message: PeerMessage = {
        room: this.room.id,
        op: 'text',
        from: sender.name,
        to: names,
        signal: true,
        shared,
      };
      void this.forward(sender, relay, message, packet);
    }
  }

  sendRevocations(minGenerations: Record<string, number>): void {
    for (const relay of this.room.relays)
      this.room.links.send(relay, { room: this.room.id, op: 'floors', floors: minGenerations });
  }

  runInOrder(sender: Member, step: () => void): void {
    const deferred = this.senderStates.get(sender)?.deferred;
    if (deferred) deferred.push(step);
    else step();
  }

  /**
   * Defers the sender's frames until the returned function is called. `reader.pause` is not enough, because the reader
   * flushes its queue when the client closes.
   */
  suspend(sender: Member): () => void {
    const state = this.stateOf(sender);
    const deferred: (() => void)[] = [];
    const resume = sender.reader.pause();
    state.deferred = deferred;
    return () => {
      state.deferred = undefined;
      for (const step of deferred) this.runInOrder(sender, step);
      resume();
    };
  }

  /** The names in a frame's `to` that are on other relays, grouped by relay. */
  groupByRelay(to: string[]): Map<string, string[]> {
    const { remoteMembers } = this.room;
    const byRelay = new Map<string, string[]>();
    for (const name of to.length > 0 ? new Set(to) : remoteMembers.keys()) {
      const relay = remoteMembers.get(name)?.relay;
      if (relay && !byRelay.get(relay)?.push(name)) byRelay.set(relay, [name]);
    }
    return byRelay;
  }

  /** For a broadcast (an empty `to`), adds the members on other relays to `names`. */
  withRemoteNames(to: string[], names: string[]): string[] {
    if (to.length > 0) return names;
    return [
      ...names,
      ...[...this.room.remoteMembers.values()].filter(({ profile }) => profile).map(({ name }) => name),
    ];
  }

  /** Sends a packet to another relay, and resolves to the names that it delivered to. */
  async forward(sender: Member, relay: string, message: PeerMessage, { data }: Packet): Promise<string[]> {
    const state = this.stateOf(sender);
    const bytes = data.length + MESSAGE_OVERHEAD_BYTES;
    state.unconfirmedBytes += bytes;
    if (state.unconfirmedBytes > WINDOW_BYTES) state.resume ??= sender.reader.pause();
    const names = await this.room.links.request(relay, message, data);
    state.unconfirmedBytes -= bytes;
    const { resume } = state;
    if (resume && state.unconfirmedBytes <= WINDOW_BYTES / 2) {
      state.resume = undefined;
      resume();
    }
    return names ?? [];
  }

  acknowledge(sender: Member, ids: MessageIds, names: string[], reached: Member[], replies: Promise<string[]>[]): void {
    const state = this.stateOf(sender);
    const { msgId, threadId } = ids;
    const send = (confirmed: string[]): void => {
      const delivered = new Set([...reached.map(({ name }) => name), ...confirmed]);
      const offline = names.filter((name) => !delivered.has(name));
      const ordered = new Set([...names.filter((name) => delivered.has(name)), ...delivered]);
      sender.send({ type: 'ack', msgId, threadId, delivered: [...ordered], offline });
    };
    if (replies.length === 0 && !state.acks) send([]);
    else {
      const acks: Promise<void> = Promise.all([state.acks, ...replies]).then(([, ...confirmed]) => {
        if (state.acks === acks) state.acks = undefined;
        send(confirmed.flat());
      });
      state.acks = acks;
    }
  }

  /** Delivers a text frame from another relay to local members, and returns the names that it reached. */
  receive(relay: string, { from, to, signal, shared }: PeerMessage & { op: 'text' }, data: Buffer): string[] {
    const remote = this.room.remoteMembers.get(from);
    if (shared && remote?.relay === relay && remote.profile) remote.profile.info = shared.info;
    const packet: Packet = { data, binary: false };
    return to.filter((name) => {
      const member = this.room.members.get(name);
      return member && (member.supportsSignals || !signal) && member.deliver(packet, this.senderProxy(from));
    });
  }

  /** A stand-in for a sender on another relay. When a slow reader here pauses it, that relay is sent a `hold`. */
  senderProxy(name: string): PausableSender | undefined {
    const remote = this.room.remoteMembers.get(name);
    if (!remote) return undefined;
    const known = this.senderProxies.get(remote);
    if (known) return known;
    const { links, id: room } = this.room;
    const pause = (): (() => void) => {
      const id = ++lastPauseId;
      links.send(remote.relay, { room, op: 'hold', id, name, rank: remote.rank });
      return () => links.send(remote.relay, { room, op: 'release', id });
    };
    const proxy: PausableSender = { reader: { pause } };
    this.senderProxies.set(remote, proxy);
    return proxy;
  }

  pauseSender(relay: string, { id, name, rank }: PeerMessage & { op: 'hold' }): void {
    const member = this.room.members.get(name);
    if (!member || this.room.localLeases.get(member)?.rank !== rank) return;
    this.remotePauses.set(relay, (this.remotePauses.get(relay) ?? new Map()).set(id, member.reader.pause()));
  }

  resumeSender(relay: string, id: number): void {
    const resume = this.remotePauses.get(relay)?.get(id);
    this.remotePauses.get(relay)?.delete(id);
    resume?.();
  }

  onPeerLost(relay: string): void {
    for (const resume of this.remotePauses.get(relay)?.values() ?? []) queueMicrotask(resume);
    this.remotePauses.delete(relay);
  }

  private stateOf(sender: Member): SenderState {
    const state = this.senderStates.get(sender) ?? { unconfirmedBytes: 0 };
    this.senderStates.set(sender, state);
    return state;
  }
}
