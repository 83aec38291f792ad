// A lock is a folder that holds one file, named for its owner. Renaming a folder onto another succeeds only
// while that one is empty, and a dead owner's file is removed by its own name, so no race removes a live lock.

import {
  closeSync,
  fstatSync,
  futimesSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { errorCode } from '@nexscope/protocol/errors';
import { listIfPresent } from './atomic-file.ts';
import { type Namespaces, namespaces, startTime } from './process-identity.ts';

/** A pid means nothing in another container or on another machine. From there, a holder lives while it renews. */
export const RENEW_EVERY_MS = 5000;
const LEASE_MS: number = 3 * RENEW_EVERY_MS;

export interface Lock {
  /** False once its file was deleted or replaced, as by a restore from a backup. */
  isHeld(): boolean;
  /** Call it every `RENEW_EVERY_MS`, if the lock was taken with a lease. */
  renew(): void;
  release(): void;
}

/** What a holder with a lease says about itself. */
export interface Lease {
  host: string;
  project: string;
  socket: string;
}

export interface Holder {
  pid: number;
  lease?: Lease;
  /** Set if it runs in another container or on another machine: when it last renewed its lease. */
  renewedAt?: number;
}

interface Entry extends Partial<Namespaces> {
  /** A copy of the file has another inode. It names a process that holds the original, and so holds nothing. */
  inode?: string;
  lease?: Lease;
}

const isGone = (error: unknown): boolean => errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR';

function readEntry(path: string): { entry: Entry; inode: string; changedAt: number } | undefined {
  try {
    const { ino, mtimeMs } = statSync(path, { bigint: true });
    const text = readFileSync(path, 'utf8');
    // Earlier versions leave the file empty, and so can a power cut.
    const entry: Entry = /^\{.*\}$/.test(text) ? JSON.parse(text) : {};
    return { entry, inode: String(ino), changedAt: Number(mtimeMs) };
  } catch (error) {
    if (isGone(error) || error instanceof SyntaxError) return undefined;
    throw error;
  }
}

function liveHolder(lock: string, owner: string): Holder | undefined {
  const [, digits, started] = /^(\d+)-(\w+)$/.exec(owner) ?? [];
  const found = digits === undefined ? undefined : readEntry(join(lock, owner));
  if (!found) return undefined;
  const { entry, inode, changedAt } = found;
  const holder = { pid: Number(digits), lease: entry.lease };
  const here = entry.lease && namespaces();
  if (here && entry.pids !== here.pids)
    return Math.abs(Date.now() - changedAt) < LEASE_MS ? { ...holder, renewedAt: changedAt } : undefined;
  if ((entry.inode ?? inode) !== inode || startTime(holder.pid) !== started) return undefined;
  return here && entry.mounts !== here.mounts ? { ...holder, renewedAt: changedAt } : holder;
}

export function findHolder(lock: string): Holder | undefined {
  return listIfPresent(lock)
    .map((owner) => liveHolder(lock, owner))
    .find(Boolean);
}

/** The pid of the living process that holds a lock, unless that runs in another container or on another machine. */
export function lockHolder(lock: string): number | undefined {
  const holder = findHolder(lock);
  return holder?.renewedAt === undefined ? holder?.pid : undefined;
}

/** The file stays open, so that no later file can get its inode. */
function heldLock(file: string): Lock {
  const fd = openSync(file, 'r+');
  const { ino } = fstatSync(fd, { bigint: true });
  const isHeld = (): boolean => statSync(file, { bigint: true, throwIfNoEntry: false })?.ino === ino;
  return {
    isHeld,
    renew: () => futimesSync(fd, new Date(), new Date()),
    release() {
      const held = isHeld();
      closeSync(fd);
      if (held) rmSync(file, { force: true });
    },
  };
}

export function tryLock(lock: string, lease?: Lease): Lock | undefined {
  const me = `${process.pid}-${startTime(process.pid)}`;
  const claim = `${lock}.${me}`;
  mkdirSync(claim, { recursive: true, mode: 0o700 });
  try {
    writeFileSync(join(claim, me), '', { mode: 0o600 });
    const inode = String(statSync(join(claim, me), { bigint: true }).ino);
    writeEntry(join(claim, me), { inode, ...(lease && { lease, ...namespaces() }) });
    for (;;) {
      try {
        renameSync(claim, lock);
        return heldLock(join(lock, me));
      } catch (error) {
        if (errorCode(error) === 'ENOTDIR') rmSync(lock, { force: true });
        else if (errorCode(error) !== 'ENOTEMPTY' && errorCode(error) !== 'EEXIST') throw error;
      }
      for (const owner of listIfPresent(lock)) {
        if (liveHolder(lock, owner)) return undefined;
        rmSync(join(lock, owner), { force: true, recursive: true });
      }
    }
  } finally {
    rmSync(claim, { force: true, recursive: true });
  }
}

/** On a full disk the file stays empty and still locks, because a daemon must start there to read and to prune. */
function writeEntry(path: string, entry: Entry): void {
  try {
    writeFileSync(path, JSON.stringify(entry));
  } catch (error) {
    if (errorCode(error) !== 'ENOSPC' && errorCode(error) !== 'EDQUOT') throw error;
  }
}
