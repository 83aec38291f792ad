// All of this user's projects, read from their data folders. No daemon is started.
import { existsSync, lstatSync } from 'node:fs';
import { basename, join } from 'node:path';
import { listIfPresent } from '@nexscope/system/atomic-file';
import { findHolder } from '@nexscope/system/process-lock';
import { allBound, type Bound } from './binding.ts';
import { findOriginal, locate } from './identity.ts';
import { type JoinRecord, readableRecord, sealedRoomsOf } from './join-record.ts';
import { lockPath, projectFolder } from './paths.ts';
import { allOldRecords, hadOldDaemon, oldRecordPath } from './version-1.ts';

export interface ProjectEntry {
  id: string;
  project: string;
  dataDir: string;
  name?: string;
  /** A sealed room's name, or else the relay's address. */
  room?: string;
  /** It holds the keys of a sealed room. */
  hasKeys: boolean;
  /** Its daemon, unless that runs in another container or on another machine. */
  pid?: number;
  /** `idle`: it is in a room, and the next command or hook starts its daemon. `missing`: its folder is gone. */
  state: 'running' | 'idle' | 'stopped' | 'missing';
  bytes: number;
  /** No daemon has moved its data out of the project yet. */
  version1?: true;
}

function sizeOf(path: string): number {
  const info = lstatSync(path, { throwIfNoEntry: false });
  if (!info?.isDirectory()) return info?.size ?? 0;
  return listIfPresent(path).reduce((sum, name) => sum + sizeOf(join(path, name)), 0);
}

function entryOf(
  id: string,
  project: string,
  dataDir: string,
  present: boolean,
  record: JoinRecord | undefined,
): ProjectEntry {
  const holder = findHolder(lockPath(dataDir));
  const inRoom = record && (record.room || record.roomKey !== '');
  return {
    id,
    project,
    dataDir,
    name: record?.name,
    room: inRoom ? (record.room?.id.split('.')[0] ?? record.settings.relayUrl) : undefined,
    hasKeys: sealedRoomsOf(record).length > 0,
    pid: holder?.renewedAt === undefined ? holder?.pid : undefined,
    state: holder && record?.joined ? 'running' : !present ? 'missing' : record?.joined ? 'idle' : 'stopped',
    bytes: sizeOf(dataDir),
  };
}

function currentEntry(bound: Bound): ProjectEntry {
  const { id, dataDir, binding } = bound;
  const project = findOriginal(bound) ?? binding.project;
  const present = project !== '' && existsSync(project) && locate(project)?.id === id;
  return entryOf(id, project, dataDir, present, readableRecord(dataDir));
}

export function listProjects(): ProjectEntry[] {
  const old = allOldRecords().map((record): ProjectEntry => {
    const { project } = record;
    const id = basename(oldRecordPath(project), '.json');
    return { ...entryOf(id, project, projectFolder(project), hadOldDaemon(project), record), version1: true };
  });
  return [...allBound().map(currentEntry), ...old].sort((a, b) => a.project.localeCompare(b.project));
}
