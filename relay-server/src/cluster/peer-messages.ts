// The messages that relays send each other. A client's frame follows its message as raw bytes. Relays of other
// versions read the `op` values and field names, so they cannot be renamed.
import type { Profile } from '../rooms/room.ts';

/** A name that a relay holds. */
export interface HeldName {
  name: string;
  /** The KV revision that wrote its lease. If two relays hold one name, the higher rank wins. */
  rank: number;
  /** Absent until the member has joined. */
  profile?: Profile;
}

/** `here` is the roster: all names that the sender holds in the room. `wantsYours` asks for the receiver's. */
export type PeerMessage = { room: string } & (
  | { op: 'here'; holdings: HeldName[]; wantsYours: boolean }
  /** Replied to once the leases of members who have left are released. */
  | { op: 'settle' }
  /** Revocations: the minimum generation of each name. */
  | { op: 'floors'; floors: Record<string, number> }
  /** A `msg`, `signal` or `info` frame. The reply lists the names that it reached. */
  | { op: 'text'; from: string; to: string[]; signal: boolean; shared?: { info: unknown } }
  /** Pauses a sender, until a `release` with the same id. */
  | { op: 'hold'; id: number; name: string; rank: number }
  | { op: 'release'; id: number }
  /** Locks the recipients of a file. The reply has the name of one that is busy, or is empty. */
  | { op: 'reserve'; id: number; from: string; to: string[]; msgId: string; resumed: boolean }
  | { op: 'start' | 'chunk' | 'end'; id: number }
  /** Cancels a file stream. */
  | { op: 'cut'; id: number; why: string }
);

export type Reply = (names: string[]) => void;
