// What each thing that a member can send counts for against NEXSCOPE_MAX_RATE, in frames. A plain message is 1.
import { KIB } from '@nexscope/protocol/limits';

const BYTES_PER_FRAME: number = 64 * KIB;
/** Parsing costs by the value, not by the byte. */
const VALUES_PER_FRAME = 256;
/** On top of its cost as a frame: it goes to the whole room, and only the latest matters. */
export const INFO_COST = 9;

/** A file's chunks have an allowance of their own. In chunks of 64 KiB it is over 600 MiB a second. */
export const CHUNKS_PER_SECOND = 10_000;
const SMALL_CHUNK_BYTES: number = 4 * KIB;

export function frameCost(bytes: number, values = 0): number {
  return 1 + Math.floor(bytes / BYTES_PER_FRAME) + Math.floor(values / VALUES_PER_FRAME);
}

/** Large chunks are slowed by their readers. Tiny ones never fill a link, so each copy counts. */
export function chunkCost(bytes: number, recipients: number): number {
  return bytes < SMALL_CHUNK_BYTES ? 1 + recipients : 1;
}
