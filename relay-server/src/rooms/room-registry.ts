import { CLOSE } from '@nexscope/protocol/errors';
import type { Grant } from '../auth/credentials.ts';
import type { Handshake } from '../auth/handshake.ts';
import { findCrowding, type Refusal } from '../auth/join-checks.ts';
import type { RevocationStore } from '../auth/revocation-store.ts';
import type { Settings } from '../config/options.ts';
import type { Member } from '../connection/member.ts';
import { Room } from './room.ts';

/** A client with a good credential and a valid name. It gets one verdict: `seat`, `refuse` or `dismiss`. */
export interface Applicant {
  handshake: Handshake;
  grant: Grant;
  /** Leaves its frames unread, for a verdict that takes time. */
  wait(): void;
  /** False once it has gone, or has been refused because its token lapsed meanwhile. */
  stillApplies(): boolean;
  seat(room: Room): void;
  refuse(refusal: Refusal): void;
  /** Closes it with no error frame. */
  dismiss(code: number, reason: string): void;
}

/** Where the rooms, their names and their revocations are kept: in this process, or among several relays. */
export interface Backing {
  readonly revocations: RevocationStore;
  /** The rooms that have a member on this relay, by id. */
  readonly rooms: ReadonlyMap<string, Room>;
  /** Why nobody can be admitted at present, if that is so. */
  readonly trouble: string | undefined;
  admit(applicant: Applicant): void;
  /** Takes a member that has left out of its room. */
  unseat(room: Room, member: Member): void;
  /** Hears of each member whose floor another relay has raised. */
  onRevoked?: (member: Member) => void;
  close(): Promise<void>;
}

export class SingleProcess implements Backing {
  readonly rooms: Map<string, Room> = new Map();
  readonly trouble: undefined;

  constructor(
    private readonly settings: Settings,
    readonly revocations: RevocationStore,
  ) {}

  admit({ handshake: { name, resume }, grant, seat, refuse }: Applicant): void {
    // A client may be back before the close of its last socket has been reported here.
    const last = this.rooms.get(grant.room)?.members.get(name);
    if (last && !last.open) last.finish(CLOSE.normal);
    const room = this.rooms.get(grant.room) ?? new Room(this.settings);
    const holder = room.members.get(name);
    const resumes = holder && resume !== undefined && holder.resume?.equals(resume) === true;
    const refusal = findCrowding(name, resumes, room.members.size, this.settings.maxUsers);
    if (refusal) refuse(refusal);
    else {
      this.rooms.set(grant.room, room);
      seat(room);
    }
  }

  unseat(room: Room, member: Member): void {
    room.remove(member);
    if (room.members.size === 0 && this.rooms.get(member.grant.room) === room) this.rooms.delete(member.grant.room);
  }

  close(): Promise<void> {
    return this.revocations.close();
  }
}
