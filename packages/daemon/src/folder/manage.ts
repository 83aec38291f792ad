// Stops, forgets and takes up a project whose daemon does not run. Each holds the project's lock meanwhile.
import { existsSync, lstatSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { bindFolder, createDataDir, writeFolderMarker, writeGitMarker } from '@nexscope/project/bind-folder';
import { assertReadable, type Bound, readBound, updateBinding } from '@nexscope/project/binding';
import { readableRecord, writeRecord } from '@nexscope/project/join-record';
import { folderMarkerPath } from '@nexscope/project/markers';
import {
  journalPath,
  lockPath,
  logPath,
  projectFolder,
  publishedSocketPath,
  socketPath,
} from '@nexscope/project/paths';
import type { ProjectEntry } from '@nexscope/project/project-list';
import { oldRecordPath, readOldRecord, unblockOldDaemons } from '@nexscope/project/version-1';
import { NexscopeError } from '@nexscope/protocol/errors';
import { tryLock } from '@nexscope/system/process-lock';
import { plural } from '@nexscope/text/words';
import { openLog } from '../core/log.ts';
import { Store } from '../journal/store.ts';
import { allRooms } from '../state/rooms.ts';
import type { Clock } from '../util/clock.ts';

/** A record of version 1 whose folder is gone gets a data folder first. */
function boundOf({ id, project, version1 }: ProjectEntry): Bound {
  const old = version1 && readOldRecord(project);
  const bound = old ? createDataDir(project, { stamp: undefined }) : readBound(id);
  if (!bound) throw new NexscopeError('unknown_project', `${id} was removed meanwhile. Run "nexscope projects" again.`);
  assertReadable(bound);
  if (!old) return bound;
  writeRecord(bound.dataDir, { ...old, joined: false });
  rmSync(oldRecordPath(project));
  return bound;
}

async function whileLocked(entry: ProjectEntry, work: (bound: Bound) => Promise<void> | void): Promise<void> {
  const bound = boundOf(entry);
  const lock = tryLock(lockPath(bound.dataDir));
  if (!lock) {
    const next = `Run "nexscope projects stop ${entry.id}", close its agent windows, then try again.`;
    throw new NexscopeError('project_in_use', `The daemon of ${entry.project} is running. ${next}`);
  }
  try {
    await work(bound);
  } finally {
    lock.release();
  }
}

export const markStopped = (entry: ProjectEntry): Promise<void> =>
  entry.version1
    ? Promise.resolve()
    : whileLocked(entry, ({ dataDir }) => {
        const record = readableRecord(dataDir);
        if (record?.joined) writeRecord(dataDir, { ...record, joined: false });
      });

async function countWaiting(dataDir: string, clock: Clock): Promise<number> {
  if (!existsSync(journalPath(dataDir))) return 0;
  const store = await Store.open(dataDir, openLog(logPath(dataDir)), clock);
  store.close();
  return allRooms(store.state).reduce(
    (sum, { inbox, tasks, outbox }) => sum + inbox.size + tasks.size + outbox.size,
    0,
  );
}

/** Leaves the config and the received files, which are the user's. */
function unmark(project: string): void {
  writeGitMarker(project, undefined);
  writeFolderMarker(project, undefined);
  const folder = projectFolder(project);
  for (const path of [join(folder, 'daemon.sock'), logPath(folder), publishedSocketPath(project)]) {
    if (lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) rmSync(path);
  }
  unblockOldDaemons(project);
}

export const deleteData = (entry: ProjectEntry, force: boolean, clock: Clock): Promise<void> =>
  whileLocked(entry, async ({ dataDir }) => {
    const waiting = force ? 0 : await countWaiting(dataDir, clock);
    if (waiting > 0) {
      const cause = `${entry.project} has ${plural(waiting, 'message')} held, queued or given to an agent.`;
      throw new NexscopeError('mail_waits', `${cause} Deal with them first, or add --force to delete them too.`);
    }
    if (entry.state !== 'missing') unmark(entry.project);
    else if (!existsSync(entry.project)) unblockOldDaemons(entry.project);
    rmSync(socketPath(dataDir), { force: true });
    rmSync(dataDir, { recursive: true });
  });

/** The folder's own data, if it has any, stays and is then listed as missing. */
export const adoptInto = (entry: ProjectEntry, project: string): Promise<void> =>
  whileLocked(entry, (bound) => {
    const record = readableRecord(bound.dataDir);
    if (record?.joined) writeRecord(bound.dataDir, { ...record, joined: false });
    if (entry.state !== 'missing') unmark(entry.project);
    updateBinding(bound, { stamp: undefined, originalStamp: undefined });
    bindFolder(bound, project, `Rejoined as the member that was in ${entry.project}, with its mail and keys.`);
    if (existsSync(folderMarkerPath(project))) writeFolderMarker(project, bound.id);
  });
