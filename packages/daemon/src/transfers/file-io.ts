// Copies, hashes and flushes files of any size in constant memory.
import { createHash } from 'node:crypto';
import { constants } from 'node:fs';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { basename, dirname } from 'node:path';
import { errorCode, errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes, MIB } from '@nexscope/protocol/limits';
import { syncFolder } from '@nexscope/system/atomic-file';
import type { StoredFile } from '../state/events.ts';
import { diskError } from '../util/disk-error.ts';

const SYNC_EVERY_BYTES: number = 8 * MIB;

/** Flushes a file while it is being written, so that the final flush, which a caller waits for, is short. */
export class BackgroundSync {
  private unflushed = 0;
  private running: Promise<void> | undefined;
  private failure: unknown;

  constructor(private readonly path: string) {}

  wrote(bytes: number): void {
    this.unflushed += bytes;
    if (this.running || this.unflushed < SYNC_EVERY_BYTES) return;
    this.unflushed = 0;
    this.running = this.flush();
  }

  /** Throws if a flush failed. The system reports a lost write only once, so a later flush would seem to succeed. */
  async finish(): Promise<void> {
    await this.running;
    if (this.failure) throw this.failure;
  }

  private async flush(): Promise<void> {
    try {
      const handle = await open(this.path, 'r+');
      await handle.datasync().finally(() => handle.close());
    } catch (error) {
      // A file that has been renamed gets its last flush under its new name.
      if (errorCode(error) !== 'ENOENT') this.failure = error;
    }
    this.running = undefined;
  }
}

/** Reads through one buffer, so that a file of any size costs the same memory. */
export async function hashFile(
  source: FileHandle,
  each?: (block: Buffer) => Promise<void>,
): Promise<{ sha256: string; size: number }> {
  const hash = createHash('sha256');
  const buffer = Buffer.allocUnsafe(MIB);
  for (let size = 0; ; ) {
    const { bytesRead } = await source.read(buffer, 0, buffer.length, size);
    if (bytesRead === 0) return { sha256: hash.digest('hex'), size };
    size += bytesRead;
    const block = buffer.subarray(0, bytesRead);
    const handed = each?.(block);
    hash.update(block);
    await handed;
  }
}

async function openSource(path: string): Promise<FileHandle> {
  try {
    // Without O_NONBLOCK, opening a named pipe would wait for ever.
    return await open(path, constants.O_RDONLY | constants.O_NONBLOCK);
  } catch (cause) {
    const code = errorCode(cause);
    if (code === 'ENOENT' || code === 'ENOTDIR') {
      throw new NexscopeError('no_such_file', `${path} does not exist. Check the path; nothing was sent.`, { cause });
    }
    const message = `${path} cannot be read (${code ?? errorMessage(cause)}). Check its permissions; nothing was sent.`;
    throw new NexscopeError('unreadable_file', message, { cause });
  }
}

async function copy(
  source: FileHandle,
  destination: string,
  check: (size: number) => void,
): ReturnType<typeof hashFile> {
  const target = await open(destination, 'w', 0o600);
  try {
    let size = 0;
    const backgroundSync = new BackgroundSync(destination);
    const result = await hashFile(source, async (block) => {
      size += block.length;
      check(size);
      await target.writeFile(block);
      backgroundSync.wrote(block.length);
    });
    await backgroundSync.finish();
    await target.datasync();
    syncFolder(dirname(destination));
    return result;
  } finally {
    await target.close();
  }
}

/** `say` copies a file, so the recipient gets its content at that time, however long the message is queued. */
export async function copyToOutbox(path: string, destination: string, maxBytes: number): Promise<StoredFile> {
  function check(size: number): void {
    if (size <= maxBytes) return;
    const limit = `the limit of ${formatBytes(maxBytes)} (NEXSCOPE_MAX_FILE)`;
    throw new NexscopeError('file_too_large', `${path} is too large: it is over ${limit}. Split it, or send a link.`);
  }
  const source = await openSource(path);
  try {
    const before = await source.stat();
    if (!before.isFile()) {
      const kind = before.isDirectory()
        ? 'a folder. Pack it into one file, such as a .tar.gz'
        : 'not a regular file. Copy it to one';
      throw new NexscopeError('not_a_file', `${path} is ${kind}, and send that.`);
    }
    check(before.size);
    const { sha256, size } = await copy(source, destination, check);
    if ((await source.stat()).mtimeMs !== before.mtimeMs) {
      throw new NexscopeError(
        'file_changed',
        `${path} changed while it was being read. Send it again once it is still.`,
      );
    }
    return { name: basename(path), size, sha256, path };
  } catch (error) {
    await rm(destination, { force: true });
    throw diskError(error, dirname(destination));
  } finally {
    await source.close();
  }
}
