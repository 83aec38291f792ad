// Moves version 1 data out of the project. Everything is copied before anything is deleted, and `binding.migration`
// says which half is due, so a kill or a full disk at any step loses nothing, and the next daemon goes on.
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { withNote } from '@nexscope/project/bind-folder';
import { allBound, type Binding, type Bound, updateBinding } from '@nexscope/project/binding';
import { type JoinRecord, readableRecord, recordPath, writeRecord } from '@nexscope/project/join-record';
import { journalPath, lockPath, projectFolder } from '@nexscope/project/paths';
import {
  allOldRecords,
  blockOldDaemons,
  hadOldDaemon,
  hasOldJournal,
  hasOldRecord,
  oldRecordPath,
  readOldRecord,
} from '@nexscope/project/version-1';
import { formatBytes, MIB } from '@nexscope/protocol/limits';
import { readIfPresent, writeDurably } from '@nexscope/system/atomic-file';
import { isTracked } from '@nexscope/system/git';
import { activePath, parseEvent, readRange, segmentNumbers, segmentPath } from '../journal/format.ts';
import { keepKeysOf } from '../policy/rooms.ts';
import type { JournalEvent } from '../state/events.ts';
import type { Clock } from '../util/clock.ts';
import { digest } from '../util/ids.ts';
import { takeOverFromOldDaemon } from './old-daemon.ts';
import {
  copyOldFiles,
  deleteOldFiles,
  isGatewayFile,
  oldFilesIn,
  oldGatewayRuns,
  releasedFilesIn,
} from './old-files.ts';

/** Less is moved before anyone would wonder. */
const REPORT_FROM_BYTES: number = 4 * MIB;

export const setAsideDir = (dataDir: string): string => join(dataDir, 'set-aside');

export interface Migration {
  project: string;
  bound: Bound;
  clock: Clock;
  report(line: string): void;
}

function firstEvents(project: string): JournalEvent[] {
  if (!hasOldJournal(project)) return [];
  const folder = projectFolder(project);
  const [first] = segmentNumbers(folder);
  const lines = readRange(first ? segmentPath(folder, first) : activePath(folder), 0, 2 * MIB).toString();
  return lines.split('\n', 2000).flatMap((line) => parseEvent(line) ?? []);
}

export function journalId(project: string): string | undefined {
  const [first] = firstEvents(project);
  return first && digest(first);
}

/** Version 1 lost track of a folder that was renamed. Its record is the one whose folder is gone, with its name. */
function recordOfRenamed(project: string): JoinRecord | undefined {
  const messages = firstEvents(project).flatMap((event) => ('message' in event ? event : []));
  const own = messages.flatMap(({ t, message }) =>
    t !== 'received' ? message.from : message.to.length === 1 ? message.to : [],
  );
  const found = allOldRecords().filter((record) => own.includes(record.name) && !existsSync(record.project));
  return found.length === 1 ? found[0] : undefined;
}

function isCopyOfAnother({ project, bound }: Migration): boolean {
  const id = journalId(project);
  if (id === undefined) return false;
  return (
    allBound().some((other) => other.id !== bound.id && other.binding.migratedJournal === id) ||
    allOldRecords().some((record) => record.project !== project && journalId(record.project) === id)
  );
}

/** `wins`: the old record is the one in force. Either way, the keys of both are kept. */
function moveRecord({ project, bound }: Migration, old: JoinRecord | undefined, wins: boolean): void {
  const ours = readableRecord(bound.dataDir);
  if (old) writeRecord(bound.dataDir, { ...(wins || !ours ? keepKeysOf(ours, old) : keepKeysOf(old, ours)), project });
  const damaged = !old && hasOldRecord(project) && readIfPresent(oldRecordPath(project));
  if (damaged) writeDurably(join(bound.dataDir, 'record.damaged-version-1.json'), damaged);
  for (const path of new Set([project, old?.project ?? project])) if (hasOldRecord(path)) rmSync(oldRecordPath(path));
  blockOldDaemons(project);
}

async function copyData(migration: Migration, hadDaemon: boolean): Promise<void> {
  const { project, bound, report } = migration;
  // A record here is from an attempt that was killed after it had removed the old one.
  const resumed = existsSync(recordPath(bound.dataDir));
  const own = readOldRecord(project);
  const known = own !== undefined || resumed;
  const done = (changes: Partial<Binding>): void => updateBinding(bound, { migration: undefined, ...changes });
  // A journal that came with a clone was written by whoever can push to it.
  if (!known && hasOldJournal(project) && isTracked(journalPath(projectFolder(project)))) return done({});
  const old = known ? own : recordOfRenamed(project);
  if (!known && !old && isCopyOfAnother(migration)) {
    const note = "This folder is a copy of another project. It is a new member, with none of that one's mail or keys.";
    return done({ copied: true, notes: withNote(bound.binding, note) });
  }

  const files = [...oldFilesIn(project), ...releasedFilesIn(project)];
  const total = files.reduce((sum, { size }) => sum + size, 0);
  const onProgress = (bytes: number): void => {
    if (total >= REPORT_FROM_BYTES)
      report(`Moving this project's data to ${bound.dataDir}: ${formatBytes(bytes)} of ${formatBytes(total)}.`);
  };
  onProgress(0);
  const gatewayRuns = oldGatewayRuns(project);
  await copyOldFiles(project, files, bound.dataDir, onProgress);
  // A record that outlived its folder joins nothing by itself.
  moveRecord(migration, old && { ...old, joined: old.joined && hadDaemon }, true);
  const note =
    old &&
    !hasOldJournal(project) &&
    'Rejoined as the member that was at this path, with its keys. Its history was deleted with its folder.';
  done({
    migration: 'copied',
    migratedJournal: journalId(project) ?? bound.binding.migratedJournal,
    ...(gatewayRuns && { oldGateway: true }),
    ...(note && { notes: withNote(bound.binding, note) }),
  });
}

/** A backup or a copy has brought old files that are not this member's present data. They are kept, but not opened. */
async function setAside(migration: Migration): Promise<void> {
  const { project, bound, clock } = migration;
  moveRecord(migration, readOldRecord(project), false);
  if (!hasOldJournal(project) || isTracked(journalPath(projectFolder(project)))) return;
  const files = oldFilesIn(project).filter((file) => !(bound.binding.oldGateway && isGatewayFile(file)));
  await copyOldFiles(project, files, join(setAsideDir(bound.dataDir), String(clock.now())));
  deleteOldFiles(project, bound.binding.oldGateway === true);
}

export const hasOldData = (project: string, { migration }: Binding): boolean =>
  migration !== undefined || hasOldJournal(project) || hasOldRecord(project) || hadOldDaemon(project);

export async function migrate(migration: Migration): Promise<void> {
  const { project, bound, clock } = migration;
  const hadDaemon = hadOldDaemon(project);
  const lock = hadDaemon ? await takeOverFromOldDaemon(project, clock) : undefined;
  try {
    if (bound.binding.migration === 'pending') await copyData(migration, hadDaemon);
    if (bound.binding.migration === 'copied') {
      deleteOldFiles(project, bound.binding.oldGateway === true);
      updateBinding(bound, { migration: undefined });
    }
    await setAside(migration);
  } finally {
    lock?.release();
  }
  rmSync(lockPath(projectFolder(project)), { recursive: true, force: true });
}

/** A gateway of version 1 goes on using its tasks in the project, so they move once it has ended. */
export async function moveGatewayTasks({ project, bound }: Migration): Promise<void> {
  if (!bound.binding.oldGateway || oldGatewayRuns(project)) return;
  await copyOldFiles(project, oldFilesIn(project).filter(isGatewayFile), bound.dataDir);
  updateBinding(bound, { oldGateway: undefined });
  rmSync(join(projectFolder(project), 'a2a'), { recursive: true, force: true });
}
