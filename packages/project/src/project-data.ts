// What faces read of a project without its daemon.
import { NexscopeError } from '@nexscope/protocol/errors';
import { quoteInline } from '@nexscope/text/quote';
import { readBound } from './binding.ts';
import { locate, markersOf } from './identity.ts';
import { type JoinRecord, notJoined, readRecord } from './join-record.ts';
import { userDir } from './paths.ts';
import { hadOldDaemon, readOldRecord } from './version-1.ts';

/** Also that of version 1, until a daemon has moved it. */
export function recordOf(project: string): JoinRecord | undefined {
  const bound = locate(project);
  const old = (): JoinRecord | undefined => (bound || hadOldDaemon(project) ? readOldRecord(project) : undefined);
  return (bound && readRecord(bound.dataDir)) ?? old();
}

/** Names the installation that has marked this folder as its own, if that is not this one. */
export function otherInstallation(project: string): string | undefined {
  const { hostname } = process.getBuiltinModule('node:os');
  const other = markersOf(project).find(
    ({ id, host, home }) => !readBound(id) && (host !== hostname() || home !== userDir()),
  );
  const shown = (text: string): string => quoteInline(text.slice(0, 200));
  return (
    other && `This folder is also a member for the host ${shown(other.host)}, with its data in ${shown(other.home)}.`
  );
}

/** The error for a folder that has no data here. */
export function notAProject(project: string): NexscopeError {
  const other = markersOf(project).length > 0 && otherInstallation(project);
  if (!other) return notJoined(undefined);
  const next = 'Use nexscope there, or set NEXSCOPE_HOME to that folder. "nexscope start" makes a second member here.';
  return new NexscopeError('not_joined', `This project is not in a room here. ${other} ${next}`, {
    reason: 'other_side',
  });
}

export function dataDirOf(project: string): string {
  const bound = locate(project);
  if (!bound) throw notAProject(project);
  return bound.dataDir;
}
