// Decides joins and leaves in a cluster, and dispatches the messages that arrive from other relays.
import { randomUUID } from 'node:crypto';
import type { NatsConnection } from '@nats-io/transport-node';
import { CLOSE } from '@nexscope/protocol/errors';
import type { Logger } from 'pino';
import type { Settings } from '../config/options.ts';
import type { Member } from '../connection/member.ts';
import type { JoinRequest } from '../rooms/room-registry.ts';
import type { ClusterRevocations } from './cluster-revocations.ts';
import { ClusterRoom } from './cluster-room.ts';
import type { Buckets } from './kv-buckets.ts';
import { type Lease, NameLeases } from './name-leases.ts';
import { PeerLinks } from './peer-links.ts';
import type { PeerMessage, Reply } from './peer-messages.ts';

export const NATS_UNREACHABLE = 'NATS is out of reach';

interface Dependencies {
  nats: NatsConnection;
  settings: Settings;
  revocations: ClusterRevocations;
  logger: Logger;
  onRevoked(member: Member): void;
  onError(error: unknown): void;
}

/**
 * This relay's rooms under one random id. If its liveness key is not renewed in time, the node ends and its leases
 * become invalid. The relay then starts a new node, with a new id.
 */
export class ClusterNode {
  readonly id: string = randomUUID();
  readonly rooms: Map<string, ClusterRoom> = new Map();
  readonly links: PeerLinks;
  private readonly leases: NameLeases;
  /** Rooms that may have missed a revocation. */
  private readonly staleRevocations: Set<string> = new Set();
  private ended = false;

  constructor(
    private readonly deps: Dependencies,
    readonly buckets: Buckets,
  ) {
    this.leases = new NameLeases(buckets, this.id, deps.onError);
    this.links = new PeerLinks(deps.nats, this.id, {
      onMessage: (relay, message, data, reply) => this.handle(relay, message, data, reply),
      onReset: (relay) => this.onPeerLost(relay, false),
      onError: deps.onError,
    });
  }

  join(request: JoinRequest): void {
    const id = request.grant.room;
    const room = this.rooms.get(id) ?? new ClusterRoom(id, this.deps.settings, this.links, this.leases);
    this.rooms.set(id, room);
    room.pendingJoins++;
    request.pause();
    room.joinQueue = room.joinQueue
      .then(() => this.decideJoin(room, request))
      .catch((error: unknown) => {
        this.deps.onError(error);
        request.close(CLOSE.tryLater, NATS_UNREACHABLE);
      })
      .then(() => {
        room.pendingJoins--;
        this.deleteIfEmpty(room);
      });
  }

  leave(member: Member): void {
    const room = this.rooms.get(member.grant.room);
    room?.forwarder.runInOrder(member, () => {
      room.remove(member);
      this.deleteIfEmpty(room);
    });
  }

  /** Resolves once the room's revocations are stored, and each relay with a member in the room has applied them. */
  async publishRevocations(room: string): Promise<void> {
    const floors = await this.deps.revocations.save(this.buckets.revocations, room);
    const relays = await this.leases.relaysIn(room);
    await Promise.all(
      relays.map((relay) => this.links.requestWithRetry(relay, () => ({ room, op: 'floors', floors }))),
    );
  }

  onPeerLost(relay: string, dead: boolean): void {
    this.deps.logger.warn({ relay }, dead ? 'another relay is gone' : 'the link to another relay broke');
    if (dead) this.links.removePeer(relay);
    for (const room of this.rooms.values()) {
      if (dead && room.relays.has(relay)) this.leases.prune(room.id);
      room.onPeerLost(relay, dead);
      this.staleRevocations.add(room.id);
    }
  }

  /** Retries the lease writes that failed, and reloads the revocations that a broken link may have lost. */
  async repair(): Promise<void> {
    this.leases.retryFailedPrunes();
    for (const room of [...this.staleRevocations]) {
      await this.deps.revocations.load(this.buckets.revocations, room);
      this.staleRevocations.delete(room);
      this.enforceRevocations(room);
    }
  }

  /** Closes every member, and tells the other relays if NATS is still reachable. */
  end(): void {
    this.ended = true;
    const rooms = [...this.rooms.values()];
    this.rooms.clear();
    for (const room of rooms) {
      const members = [...room.members.values()];
      room.clear();
      for (const member of members) member.close(CLOSE.tryLater, NATS_UNREACHABLE);
      for (const relay of room.relays) this.links.send(relay, emptyRoster(room.id));
    }
    this.links.close();
  }

  private async decideJoin(room: ClusterRoom, request: JoinRequest): Promise<void> {
    const { name, resumeKey } = request.handshake;
    const lease: Lease = { id: randomUUID(), name, relay: this.id, resume: resumeKey?.fingerprint };
    const { revocations, settings } = this.deps;
    const recheck = async (): Promise<boolean> => {
      if (request.grant.claims && !this.ended) await revocations.load(this.buckets.revocations, room.id);
      if (this.ended) request.close(CLOSE.tryLater, NATS_UNREACHABLE);
      return request.recheck();
    };
    if (!(await recheck())) return;
    let relays: string[] = [];
    let accepted = false;
    try {
      let claim = await this.leases.claim(room.id, lease, settings.maxUsers);
      if (claim.refusal) {
        // The name's holder may have just left, or its relay may have died. Wait for pending releases, and retry.
        const settleMessage = (): PeerMessage => ({ room: room.id, op: 'settle' });
        await Promise.all([
          this.flushLeaves(room.id),
          ...claim.relays.map((relay) => this.links.requestWithRetry(relay, settleMessage)),
        ]);
        claim = await this.leases.claim(room.id, lease, settings.maxUsers);
      }
      if (claim.refusal) return request.refuse(claim.refusal);
      room.pendingLease = { name, rank: claim.rank, leaseId: lease.id };
      relays = [...new Set([...claim.relays, ...room.relays])];
      // Each relay closes any earlier holder of the name, and replies with its own roster.
      await Promise.all(relays.map((relay) => this.links.requestWithRetry(relay, () => room.rosterMessage(true))));
      // Check again: a revocation that was stored before the lease was written is not sent to this relay.
      if (!(await recheck())) return;
      if ((room.remoteMembers.get(name)?.rank ?? 0) > claim.rank) {
        return request.close(CLOSE.replaced, 'replaced by a newer connection');
      }
      request.accept(room);
      accepted = true;
    } finally {
      if (!accepted) {
        room.abandonPendingLease();
        this.leases.release(room.id, lease.id);
      }
      if (relays.length > 0) room.sendRoster(new Set([...relays, ...room.relays]));
    }
  }

  private flushLeaves(id: string): Promise<void> {
    for (const member of this.rooms.get(id)?.members.values() ?? [])
      if (!member.open) member.onClientClosed(CLOSE.normal);
    return this.leases.waitForWrites(id);
  }

  private enforceRevocations(id: string): void {
    for (const member of [...(this.rooms.get(id)?.members.values() ?? [])]) this.deps.onRevoked(member);
  }

  private deleteIfEmpty(room: ClusterRoom): void {
    if (room.members.size + room.pendingJoins === 0 && this.rooms.get(room.id) === room) this.rooms.delete(room.id);
  }

  private handle(relay: string, message: PeerMessage, data: Buffer, reply: Reply): void {
    if (message.op === 'settle') void this.flushLeaves(message.room).then(() => reply([]));
    else reply(this.apply(relay, message, data) ?? []);
  }

  private apply(relay: string, message: Exclude<PeerMessage, { op: 'settle' }>, data: Buffer): string[] | undefined {
    const room = this.rooms.get(message.room);
    switch (message.op) {
      case 'here':
        room?.applyRoster(relay, message.holdings);
        if (message.wantsYours) this.links.send(relay, room?.rosterMessage(false) ?? emptyRoster(message.room));
        break;
      case 'floors':
        this.deps.revocations.raise(message.room, message.floors);
        this.enforceRevocations(message.room);
        break;
      case 'text':
        return room?.forwarder.receive(relay, message, data);
      case 'hold':
        room?.forwarder.pauseSender(relay, message);
        break;
      case 'release':
        room?.forwarder.resumeSender(relay, message.id);
        break;
      case 'reserve':
        return room?.transfers.reserve(relay, message);
      case 'cut':
        room?.transfers.cancelInbound(`${relay} ${message.id}`, message.why);
        break;
      default:
        return room?.transfers.receive(relay, message, data);
    }
    return undefined;
  }
}

function emptyRoster(room: string): PeerMessage {
  return { room, op: 'here', holdings: [], wantsYours: false };
}
