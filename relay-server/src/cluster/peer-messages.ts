// What relays say to each other. A client's frame travels beside its note, as bytes.
import type { Profile } from '../rooms/room.ts';

/** A name that a relay holds. */
export interface HeldName {
  name: string;
  /** The revision that wrote its lease. Of two holdings of one name, the higher counts. */
  rank: number;
  /** Absent until the member is seated. */
  profile?: Profile;
}

export type PeerMessage = { room: string } & (
  | { op: 'here'; holdings: HeldName[]; wantsYours: boolean }
  /** Answered once the leases of those who have left are given back. */
  | { op: 'settle' }
  | { op: 'floors'; floors: Record<string, number> }
  /** Answered with the names that were reached. */
  | { op: 'text'; from: string; to: string[]; signal: boolean; shared?: { info: unknown } }
  /** Slows a sender down, until a `release` with the same id. */
  | { op: 'hold'; id: number; name: string; rank: number }
  | { op: 'release'; id: number }
  /** Locks the recipients of a file. Answered with the name of one that is busy, or with none. */
  | { op: 'reserve'; id: number; from: string; to: string[]; msgId: string; resumed: boolean }
  | { op: 'start' | 'chunk' | 'end'; id: number }
  | { op: 'cut'; id: number; why: string }
);

export type Reply = (names: string[]) => void;
