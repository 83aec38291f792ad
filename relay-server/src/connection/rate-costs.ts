// What each kind of frame costs against NEXSCOPE_MAX_RATE. A plain message costs 1.
import { KIB } from '@nexscope/protocol/limits';

const BYTES_PER_FRAME: number = 64 * KIB;
/** The time of `JSON.parse` depends on the number of values more than on the bytes. */
const VALUES_PER_FRAME = 256;
/** Added to the frame cost of `info`, because it goes to the whole room and only the latest matters. */
export const INFO_COST = 9;

/** A file's chunks have a rate limit of their own. In chunks of 64 KiB it is over 600 MiB a second. */
export const CHUNKS_PER_SECOND = 10_000;
const SMALL_CHUNK_BYTES: number = 4 * KIB;

export function frameCost(bytes: number, values = 0): number {
  return 1 + Math.floor(bytes / BYTES_PER_FRAME) + Math.floor(values / VALUES_PER_FRAME);
}

/** Back-pressure slows large chunks. Small ones never fill a socket, so they are charged for each recipient. */
export function chunkCost(bytes: number, recipients: number): number {
  return bytes < SMALL_CHUNK_BYTES ? 1 + recipients : 1;
}
