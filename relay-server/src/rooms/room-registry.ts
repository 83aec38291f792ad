import { CLOSE } from '@nexscope/protocol/errors';
import type { Grant } from '../auth/credentials.ts';
import type { Handshake } from '../auth/handshake.ts';
import { checkNameAndCapacity, type Refusal } from '../auth/join-checks.ts';
import type { RevocationStore } from '../auth/revocation-store.ts';
import type { Settings } from '../config/options.ts';
import type { Member } from '../connection/member.ts';
import { Room } from './room.ts';

/** A client with a good credential and a valid name. It gets one verdict: `seat`, `refuse` or `dismiss`. */
export interface JoinRequest {
  handshake: Handshake;
  grant: Grant;
  /** Leaves its frames unread, for a verdict that takes time. */
  pause(): void;
  /** False once it has gone, or has been refused because its token lapsed meanwhile. */
  recheck(): boolean;
  accept(room: Room): void;
  refuse(refusal: Refusal): void;
  /** Closes it with no error frame. */
  close(code: number, reason: string): void;
}

/** Where the rooms, their names and their revocations are kept: in this process, or among several relays. */
export interface RoomRegistry {
  readonly revocations: RevocationStore;
  /** The rooms that have a member on this relay, by id. */
  readonly rooms: ReadonlyMap<string, Room>;
  /** Why nobody can be admitted at present, if that is so. */
  readonly unavailableReason: string | undefined;
  join(request: JoinRequest): void;
  /** Takes a member that has left out of its room. */
  leave(room: Room, member: Member): void;
  /** Hears of each member whose floor another relay has raised. */
  onRevoked?: (member: Member) => void;
  close(): Promise<void>;
}

export class LocalRoomRegistry implements RoomRegistry {
  readonly rooms: Map<string, Room> = new Map();
  readonly unavailableReason: undefined;

  constructor(
    private readonly settings: Settings,
    readonly revocations: RevocationStore,
  ) {}

  join({ handshake: { name, resumeKey }, grant, accept, refuse }: JoinRequest): void {
    // A client may be back before the close of its last socket has been reported here.
    const previous = this.rooms.get(grant.room)?.members.get(name);
    if (previous && !previous.open) previous.onClientClosed(CLOSE.normal);
    const room = this.rooms.get(grant.room) ?? new Room(this.settings);
    const holder = room.members.get(name);
    const resumes = holder && resumeKey !== undefined && holder.resumeKey?.equals(resumeKey) === true;
    const refusal = checkNameAndCapacity(name, resumes, room.members.size, this.settings.maxUsers);
    if (refusal) refuse(refusal);
    else {
      this.rooms.set(grant.room, room);
      accept(room);
    }
  }

  leave(room: Room, member: Member): void {
    room.remove(member);
    if (room.members.size === 0 && this.rooms.get(member.grant.room) === room) this.rooms.delete(member.grant.room);
  }

  close(): Promise<void> {
    return this.revocations.close();
  }
}
