import { randomUUID } from 'node:crypto';
import type { NatsConnection } from '@nats-io/transport-node';
import { CLOSE } from '@nexscope/protocol/errors';
import type { Logger } from 'pino';
import type { Settings } from '../config/options.ts';
import type { Member } from '../connection/member.ts';
import type { Applicant } from '../rooms/room-registry.ts';
import type { SharedFloors } from './cluster-revocations.ts';
import { SharedRoom } from './cluster-room.ts';
import type { Buckets } from './kv-buckets.ts';
import { type Lease, Leases } from './name-leases.ts';
import { Links } from './peer-links.ts';
import type { Answer, Note } from './peer-messages.ts';

export const OUT_OF_REACH = 'NATS is out of reach';

interface Parts {
  nats: NatsConnection;
  settings: Settings;
  floors: SharedFloors;
  logger: Logger;
  onRevoked(member: Member): void;
  onError(error: unknown): void;
}

/** A relay's rooms under one id. The term ends when the relay cannot prove life, and its leases end with it. */
export class Term {
  readonly id: string = randomUUID();
  readonly rooms: Map<string, SharedRoom> = new Map();
  readonly links: Links;
  private readonly leases: Leases;
  /** Rooms that may have missed a revocation. */
  private readonly stale: Set<string> = new Set();
  private ended = false;

  constructor(
    private readonly parts: Parts,
    readonly buckets: Buckets,
  ) {
    this.leases = new Leases(buckets, this.id, parts.onError);
    this.links = new Links(parts.nats, this.id, {
      onNote: (relay, note, data, answer) => this.handle(relay, note, data, answer),
      onBreak: (relay) => this.sever(relay, false),
      onError: parts.onError,
    });
  }

  admit(applicant: Applicant): void {
    const id = applicant.grant.room;
    const room = this.rooms.get(id) ?? new SharedRoom(id, this.parts.settings, this.links, this.leases);
    this.rooms.set(id, room);
    room.applicants++;
    applicant.wait();
    room.line = room.line
      .then(() => this.judge(room, applicant))
      .catch((error: unknown) => {
        this.parts.onError(error);
        applicant.dismiss(CLOSE.tryLater, OUT_OF_REACH);
      })
      .then(() => {
        room.applicants--;
        this.closeIfEmpty(room);
      });
  }

  unseat(member: Member): void {
    const room = this.rooms.get(member.grant.room);
    room?.afar.inTurn(member, () => {
      room.remove(member);
      this.closeIfEmpty(room);
    });
  }

  /** Resolves once the floors are stored, and each relay with a member in the room applies them. */
  async publishFloors(room: string): Promise<void> {
    const floors = await this.parts.floors.save(this.buckets.revoked, room);
    const relays = await this.leases.relaysIn(room);
    await Promise.all(relays.map((relay) => this.links.insist(relay, () => ({ room, op: 'floors', floors }))));
  }

  sever(relay: string, dead: boolean): void {
    this.parts.logger.warn({ relay }, dead ? 'another relay is gone' : 'the link to another relay broke');
    if (dead) this.links.bury(relay);
    for (const room of this.rooms.values()) {
      if (dead && room.relays.has(relay)) this.leases.tidy(room.id);
      room.sever(relay, dead);
      this.stale.add(room.id);
    }
  }

  /** Makes up for what was lost or failed. */
  async mend(): Promise<void> {
    this.leases.retry();
    for (const room of [...this.stale]) {
      await this.parts.floors.load(this.buckets.revoked, room);
      this.stale.delete(room);
      this.enforce(room);
    }
  }

  /** Drops every member. The other relays hear of it if they can. */
  end(): void {
    this.ended = true;
    const rooms = [...this.rooms.values()];
    this.rooms.clear();
    for (const room of rooms) {
      const members = [...room.members.values()];
      room.empty();
      for (const member of members) member.close(CLOSE.tryLater, OUT_OF_REACH);
      for (const relay of room.relays) this.links.tell(relay, nobodyIn(room.id));
    }
    this.links.close();
  }

  private async judge(room: SharedRoom, applicant: Applicant): Promise<void> {
    const { name, resume } = applicant.handshake;
    const lease: Lease = { id: randomUUID(), name, relay: this.id, resume: resume?.fingerprint };
    const { floors, settings } = this.parts;
    const applies = async (): Promise<boolean> => {
      if (applicant.grant.claims && !this.ended) await floors.load(this.buckets.revoked, room.id);
      if (this.ended) applicant.dismiss(CLOSE.tryLater, OUT_OF_REACH);
      return applicant.stillApplies();
    };
    if (!(await applies())) return;
    let relays: string[] = [];
    let seated = false;
    try {
      let claim = await this.leases.claim(room.id, lease, settings.maxUsers);
      if (claim.refusal) {
        // The holder may have left a moment ago, or its relay may have died.
        const settle = (): Note => ({ room: room.id, op: 'settle' });
        await Promise.all([this.settle(room.id), ...claim.relays.map((relay) => this.links.insist(relay, settle))]);
        claim = await this.leases.claim(room.id, lease, settings.maxUsers);
      }
      if (claim.refusal) return applicant.refuse(claim.refusal);
      room.pending = { name, rank: claim.rank, lease: lease.id };
      relays = [...new Set([...claim.relays, ...room.relays])];
      // Each answers with its own members, having closed any earlier holder of the name.
      await Promise.all(relays.map((relay) => this.links.insist(relay, () => room.here(true))));
      // Asked again, because a revocation that was stored before the lease was not sent here.
      if (!(await applies())) return;
      if ((room.remotes.get(name)?.rank ?? 0) > claim.rank) {
        return applicant.dismiss(CLOSE.replaced, 'replaced by a newer connection');
      }
      applicant.seat(room);
      seated = true;
    } finally {
      if (!seated) {
        room.withdraw();
        this.leases.release(room.id, lease.id);
      }
      if (relays.length > 0) room.report(new Set([...relays, ...room.relays]));
    }
  }

  private settle(id: string): Promise<void> {
    for (const member of this.rooms.get(id)?.members.values() ?? []) if (!member.open) member.finish(CLOSE.normal);
    return this.leases.settled(id);
  }

  private enforce(id: string): void {
    for (const member of [...(this.rooms.get(id)?.members.values() ?? [])]) this.parts.onRevoked(member);
  }

  private closeIfEmpty(room: SharedRoom): void {
    if (room.members.size + room.applicants === 0 && this.rooms.get(room.id) === room) this.rooms.delete(room.id);
  }

  private handle(relay: string, note: Note, data: Buffer, answer: Answer): void {
    if (note.op === 'settle') void this.settle(note.room).then(() => answer([]));
    else answer(this.apply(relay, note, data) ?? []);
  }

  private apply(relay: string, note: Exclude<Note, { op: 'settle' }>, data: Buffer): string[] | undefined {
    const room = this.rooms.get(note.room);
    switch (note.op) {
      case 'here':
        room?.hear(relay, note.holdings);
        if (note.wantsYours) this.links.tell(relay, room?.here(false) ?? nobodyIn(note.room));
        break;
      case 'floors':
        this.parts.floors.raise(note.room, note.floors);
        this.enforce(note.room);
        break;
      case 'text':
        return room?.afar.receive(relay, note, data);
      case 'hold':
        room?.afar.hold(relay, note);
        break;
      case 'release':
        room?.afar.release(relay, note.id);
        break;
      case 'reserve':
        return room?.transfers.reserve(relay, note);
      case 'cut':
        room?.transfers.cutInbound(`${relay} ${note.id}`, note.why);
        break;
      default:
        return room?.transfers.receive(relay, note, data);
    }
    return undefined;
  }
}

function nobodyIn(room: string): Note {
  return { room, op: 'here', holdings: [], wantsYours: false };
}
