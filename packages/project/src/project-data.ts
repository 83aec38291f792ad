// What faces read of a project without its daemon.
import { NexscopeError } from '@nexscope/protocol/errors';
import { quoteInline } from '@nexscope/text/quote';
import { readBound } from './binding.ts';
import { locate, markersOf } from './identity.ts';
import { type JoinRecord, notJoined, readRecord } from './join-record.ts';
import { projectsDir, userDir } from './paths.ts';
import { hadOldDaemon, readOldRecord } from './version-1.ts';

/** Also that of version 1, until a daemon has moved it. */
export function recordOf(project: string): JoinRecord | undefined {
  const bound = locate(project);
  const old = (): JoinRecord | undefined => (bound || hadOldDaemon(project) ? readOldRecord(project) : undefined);
  return (bound && readRecord(bound.dataDir)) ?? old();
}

/** If the folder is marked as a project whose data is not here: where that data should be, and what to do. */
export function missingData(project: string): string | undefined {
  const marker = markersOf(project).find(({ id }) => !readBound(id));
  if (!marker) return undefined;
  const { id, host, home } = marker;
  const shown = (text: string): string => quoteInline(text.slice(0, 200));
  const adopt = `run "nexscope projects adopt --force ${id}" if this folder has joined anew.`;
  if (host === process.getBuiltinModule('node:os').hostname() && home === userDir())
    return `This folder's data is missing from ${projectsDir()}. If you have a backup of ${id}, put it back, and ${adopt}`;
  const cause = `This folder is a member for the host ${shown(host)}, with its data in ${shown(home)}.`;
  return `${cause} Use nexscope there, or set NEXSCOPE_HOME to that folder. If you have moved machines, copy that folder to ${userDir()}, and ${adopt}`;
}

/** The error for a folder that has no data here. */
export function notAProject(project: string): NexscopeError {
  const missing = missingData(project);
  if (!missing) return notJoined(undefined);
  const message = `This project is not in a room here. ${missing} "nexscope start" makes a new member.`;
  return new NexscopeError('not_joined', message, { reason: 'data_elsewhere' });
}

export function dataDirOf(project: string): string {
  const bound = locate(project);
  if (!bound) throw notAProject(project);
  return bound.dataDir;
}
