// A lock is a folder that holds one file, named for its owner. Renaming a folder onto another succeeds only
// while that one is empty, and a dead owner's file is removed by its own name, so no race removes a live lock.
import { mkdirSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { errorCode } from '@nexscope/protocol/errors';
import { startTime } from './process-identity.ts';

export interface Lock {
  /** Vanishes if someone deletes the folder that the lock is in. */
  file: string;
  release(): void;
}

function owners(lock: string): string[] {
  try {
    return readdirSync(lock);
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return [];
    throw error;
  }
}

function livePid(owner: string): number | undefined {
  const [, pid, started] = /^(\d+)-(\w+)$/.exec(owner) ?? [];
  return pid !== undefined && startTime(Number(pid)) === started ? Number(pid) : undefined;
}

/** The pid of the living process that holds a lock. */
export function lockHolder(lock: string): number | undefined {
  return owners(lock).map(livePid).find(Boolean);
}

export function tryLock(lock: string): Lock | undefined {
  const me = `${process.pid}-${startTime(process.pid)}`;
  const claim = `${lock}.${me}`;
  mkdirSync(claim, { recursive: true, mode: 0o700 });
  writeFileSync(join(claim, me), '', { mode: 0o600 });
  try {
    for (;;) {
      try {
        renameSync(claim, lock);
        return { file: join(lock, me), release: () => rmSync(join(lock, me), { force: true }) };
      } catch (error) {
        if (errorCode(error) === 'ENOTDIR') rmSync(lock, { force: true });
        else if (errorCode(error) !== 'ENOTEMPTY' && errorCode(error) !== 'EEXIST') throw error;
      }
      for (const owner of owners(lock)) {
        if (livePid(owner)) return undefined;
        rmSync(join(lock, owner), { force: true, recursive: true });
      }
    }
  } finally {
    rmSync(claim, { force: true, recursive: true });
  }
}
