// Where version 1 kept its data: the journal in the project, and the join record under a hash of the project's path.
import { existsSync, mkdirSync, rmdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { listIfPresent } from '@nexscope/system/atomic-file';
import { type JoinRecord, parseRecord } from './join-record.ts';
import { defaultUserDir, journalPath, lockPath, makePrivateDir, projectFolder, projectKey } from './paths.ts';

/** Version 1 does not know NEXSCOPE_HOME. */
const oldRecordsDir = (): string => join(defaultUserDir(), 'projects');
export const oldRecordPath = (project: string): string => join(oldRecordsDir(), `${projectKey(project)}.json`);

const isFile = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isFile() ?? false;

export const hasOldRecord = (project: string): boolean => isFile(oldRecordPath(project));
export const hasOldJournal = (project: string): boolean => existsSync(journalPath(projectFolder(project)));
/** A daemon leaves its lock's folder behind, and a clone has none. */
export const hadOldDaemon = (project: string): boolean => existsSync(lockPath(projectFolder(project)));

export function readOldRecord(project: string): JoinRecord | undefined {
  const record = hasOldRecord(project) ? parseRecord(oldRecordPath(project)) : undefined;
  return record?.project === project ? record : undefined;
}

export function allOldRecords(): JoinRecord[] {
  const paths = listIfPresent(oldRecordsDir())
    .filter((name) => /^[0-9a-f]{16}\.json$/.test(name))
    .map((name) => join(oldRecordsDir(), name));
  return paths.filter(isFile).flatMap((path) => parseRecord(path) ?? []);
}

/**
 * Puts a folder where version 1 reads the join record. Its daemon then fails before it opens a journal or a socket,
 * whatever has happened to the project's folder. Its faces still reach our daemon, through the link to the socket.
 */
export function blockOldDaemons(project: string): void {
  // With NEXSCOPE_HOME set, the usual folder exists only if version 1 has run for this user.
  if (!existsSync(defaultUserDir()) || existsSync(oldRecordPath(project))) return;
  makePrivateDir(oldRecordsDir());
  mkdirSync(oldRecordPath(project), { recursive: true, mode: 0o700 });
}

export function unblockOldDaemons(project: string): void {
  if (statSync(oldRecordPath(project), { throwIfNoEntry: false })?.isDirectory()) rmdirSync(oldRecordPath(project));
}
