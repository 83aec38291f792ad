// Whether the file that a held message was copied from still has the same content.
import { constants } from 'node:fs';
import { open, stat } from 'node:fs/promises';
import type { OutboundPreview } from '@nexscope/client/api';
import { errorCode } from '@nexscope/protocol/errors';
import type { StoredFile } from '../state/events.ts';
import { hashFile } from '../transfers/file-io.ts';
import type { Clock } from '../util/clock.ts';

/** File times can be this coarse, so a file that was written more recently may change again under the same times. */
const TIME_RESOLUTION_MS = 2000;

const lastHashes: WeakMap<StoredFile, { stamp: string; sha256: string }> = new WeakMap();

async function hashOf(path: string): Promise<string> {
  // Without O_NONBLOCK, opening a named pipe would wait for ever.
  const handle = await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
  return (await hashFile(handle).finally(() => handle.close())).sha256;
}

async function hasChanged(clock: Clock, file: StoredFile): Promise<boolean> {
  const now = clock.now();
  const stats = await stat(file.path);
  if (!stats.isFile() || stats.size !== file.size) return true;
  const stamp = [stats.dev, stats.ino, stats.mtimeMs, stats.ctimeMs].join();
  const last = lastHashes.get(file);
  const sha256 = last?.stamp === stamp ? last.sha256 : await hashOf(file.path);
  if (now - stats.ctimeMs > TIME_RESOLUTION_MS) lastHashes.set(file, { stamp, sha256 });
  return sha256 !== file.sha256;
}

/** Throws if the file is there and cannot be read. */
export async function fileSource(clock: Clock, file: StoredFile): Promise<OutboundPreview['source']> {
  try {
    return (await hasChanged(clock, file)) ? 'changed' : undefined;
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return 'missing';
    throw error;
  }
}
