// What a relay and a room's owner agree on, so that the owner can make invites and the relay needs no database.
import { hkdfSync } from 'node:crypto';

/** A room's id is the name that its owner chose, a dot, and a random part that keeps namesakes apart. */
export const ROOM_PATTERN = /^[a-zA-Z0-9_-]{1,32}\.[0-9a-f]{16}$/;
export const TOKEN_ALGORITHM = 'HS256';
/** How many names one room can have revoked. */
export const MAX_REVOKED = 10_000;

/** The claims of a member's JWT. */
export interface RoomClaims {
  room: string;
  /** The member's name. */
  sub: string;
  /** Rises when the name is revoked. The relay admits no token below the name's floor. */
  gen: number;
  /** The id of the room key that the invite carries. The relay does not read it. */
  key: string;
  owner?: true;
  exp?: number;
}

/** Signs one room's tokens. It opens no other room, and does not reveal the relay's secret. */
export function roomSecret(relaySecret: string, room: string): Buffer {
  return Buffer.from(hkdfSync('sha256', relaySecret, 'nexscope room 1', room, 32));
}
