// Finds or creates the room for a join, and decides whether the name is free. cluster/cluster.ts has the other
// implementation, for several relays.
import { CLOSE } from '@nexscope/protocol/errors';
import type { Grant } from '../auth/credentials.ts';
import type { Handshake } from '../auth/handshake.ts';
import { checkNameAndCapacity, type Refusal } from '../auth/join-checks.ts';
import type { RevocationStore } from '../auth/revocation-store.ts';
import type { Settings } from '../config/options.ts';
import type { Member } from '../connection/member.ts';
import { Room } from './room.ts';

/** An authenticated client with a valid name. The registry calls one of `accept`, `refuse` and `close`. */
export interface JoinRequest {
  handshake: Handshake;
  grant: Grant;
  /** Stops reading the client's frames, for a decision that is asynchronous. */
  pause(): void;
  /** Returns false if the client has disconnected, or closes it and returns false if it may no longer join. */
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
  /** Why no client can join at present, if that is so. `/health` then answers 503. */
  readonly unavailableReason: string | undefined;
  join(request: JoinRequest): void;
  /** Removes a member whose connection has ended from its room. */
  leave(room: Room, member: Member): void;
  /** Called for each member whose invite may have been revoked through another relay. */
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
    // A client may reconnect before its previous socket has emitted `close`.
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
