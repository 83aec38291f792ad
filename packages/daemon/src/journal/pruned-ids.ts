// pruned.ids says whether a message whose event has been pruned was stored or refused. It holds no text and no name.
// After a header, each record is the start of a SHA-256 of the sender, `seq` and id, and one byte for the outcome.
import { createHash } from 'node:crypto';
import { type FileHandle, open } from 'node:fs/promises';
import { join } from 'node:path';
import { errorCode } from '@nexscope/protocol/errors';
import { syncFolder } from '@nexscope/system/atomic-file';

export interface MessageId {
  from: string;
  seq: number;
  msgId: string;
}

export type Outcome = 'stored' | 'refused';

const DIGEST_BYTES = 11;
export const PRUNED_ID_BYTES: number = DIGEST_BYTES + 1;
/** As long as a record. Its last byte is no outcome, so readers skip it like the zeros that a power cut may leave. */
const HEADER: Buffer = Buffer.from('nx-pruned-1\n');
const STORED = 1;
const REFUSED = 2;
const RECORDS_IN_A_BLOCK = 16_384;

const pathOf = (folder: string): string => join(folder, 'pruned.ids');

function digestOf({ from, seq, msgId }: MessageId): Buffer {
  return createHash('sha256')
    .update(JSON.stringify([from, seq, msgId]))
    .digest()
    .subarray(0, DIGEST_BYTES);
}

export function prunedIdRecord(id: MessageId, outcome: Outcome): Buffer {
  return Buffer.concat([digestOf(id), Buffer.of(outcome === 'stored' ? STORED : REFUSED)]);
}

/** The records are on disk when this resolves. Call it before their events are removed, and one call at a time. */
export async function appendPrunedIds(folder: string, records: Buffer[]): Promise<void> {
  if (records.length === 0) return;
  const file = await open(pathOf(folder), 'a', 0o600);
  try {
    const { size } = await file.stat();
    const whole = size - (size % PRUNED_ID_BYTES);
    // A torn record would shift all that follow it.
    if (whole < size) await file.truncate(whole);
    await file.appendFile(Buffer.concat(whole === 0 ? [HEADER, ...records] : records));
    await file.datasync();
  } finally {
    await file.close();
  }
  syncFolder(folder);
}

async function openIfPresent(path: string): Promise<FileHandle | undefined> {
  try {
    return await open(path, 'r');
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return undefined;
    throw error;
  }
}

/**
 * What became of each of these messages, or nothing if no pruned event had its id.
 * Search the journal first and this file second: a prune that runs meanwhile moves ids in that direction.
 */
export async function prunedOutcomes(folder: string, ids: MessageId[]): Promise<(Outcome | undefined)[]> {
  const file = ids.length > 0 ? await openIfPresent(pathOf(folder)) : undefined;
  if (!file) return ids.map(() => undefined);
  const digests = ids.map(digestOf);
  // Comparing a number first spares making a string of every record.
  const starts = new Set(digests.map((digest) => digest.readInt32LE(0)));
  const found = new Map<string, Outcome>();
  try {
    const block = Buffer.allocUnsafe(RECORDS_IN_A_BLOCK * PRUNED_ID_BYTES);
    for (let position = 0; ; ) {
      const { bytesRead } = await file.read(block, 0, block.length, position);
      const length = bytesRead - (bytesRead % PRUNED_ID_BYTES);
      if (length === 0) break;
      position += length;
      for (let at = 0; at < length; at += PRUNED_ID_BYTES) {
        if (!starts.has(block.readInt32LE(at))) continue;
        const key = block.toString('hex', at, at + DIGEST_BYTES);
        const outcome = block[at + DIGEST_BYTES];
        if (outcome === STORED) found.set(key, 'stored');
        else if (outcome === REFUSED && !found.has(key)) found.set(key, 'refused');
      }
    }
  } finally {
    await file.close();
  }
  return digests.map((digest) => found.get(digest.toString('hex')));
}
