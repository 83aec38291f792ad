// `nexscope projects` and its subcommands.

import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { Caller } from '@nexscope/client/api';
import { callDaemon } from '@nexscope/client/call-daemon';
import { findDaemon, shutDown } from '@nexscope/client/find-daemon';
import { adoptInto, deleteData, markStopped } from '@nexscope/daemon/folder/manage';
import { systemClock } from '@nexscope/daemon/util/clock';
import { readBound, updateBinding } from '@nexscope/project/binding';
import { findProject } from '@nexscope/project/find-project';
import { realPath } from '@nexscope/project/own-data';
import { explainDenied } from '@nexscope/project/ownership';
import { listProjects, type ProjectEntry } from '@nexscope/project/project-list';
import { NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes } from '@nexscope/protocol/limits';
import { quoteInline, visible } from '@nexscope/text/quote';

export function list(folder: string): ProjectEntry[] {
  try {
    return listProjects();
  } catch (error) {
    throw explainDenied(error, folder);
  }
}

export function table(entries: ProjectEntry[]): string {
  if (entries.length === 0) return 'You have no projects. "nexscope start" in a folder makes one.';
  const rows = [
    ['ID', 'NAME', 'ROOM', 'STATE', 'SIZE', 'FOLDER'],
    ...entries.map(({ id, name = '-', room = '-', state, bytes, project }) =>
      [id, name, room, state, formatBytes(bytes), project].map(visible),
    ),
  ];
  const width = (column: number): number => Math.max(...rows.map((row) => row[column]?.length ?? 0));
  return rows
    .map((row) =>
      row
        .map((cell, column) => cell.padEnd(width(column)))
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

/** By its id, its folder, its member's name or its folder's name, in that order. */
function choose(typed: string, folder: string): ProjectEntry {
  const all = list(folder);
  const path = resolve(folder, typed);
  const real = existsSync(path) ? realPath(path) : path;
  const tests: ((entry: ProjectEntry) => boolean)[] = [
    ({ id }) => id === typed,
    ({ project }) => project === real,
    ({ name, project }) => name === typed || basename(project) === typed,
  ];
  const [found, ...more] = tests.map((test) => all.filter(test)).find((matches) => matches.length > 0) ?? [];
  if (found && more.length === 0) return found;
  const cause = found
    ? `${quoteInline(typed)} could be ${[found, ...more].map(({ id }) => id).join(' or ')}. Give the id.`
    : `You have no project ${quoteInline(typed)}.`;
  throw new NexscopeError('unknown_project', `${cause} "nexscope projects" lists them.`);
}

async function stopOne(entry: ProjectEntry, caller: Caller): Promise<void> {
  const needsDaemon = entry.state === 'running' || (entry.version1 && entry.state === 'idle');
  if (needsDaemon && existsSync(entry.project)) await callDaemon({ project: entry.project, caller }, 'stop', {});
  else await markStopped(entry);
}

export async function stop(typed: string | undefined, folder: string, caller: Caller): Promise<ProjectEntry[]> {
  const inRoom = ({ state }: ProjectEntry): boolean => state === 'running' || state === 'idle';
  const entries = typed === undefined ? list(folder).filter(inRoom) : [choose(typed, folder)];
  const results = await Promise.allSettled(entries.map((entry) => stopOne(entry, caller)));
  for (const result of results) if (result.status === 'rejected') throw result.reason;
  return entries;
}

export async function forget(typed: string, force: boolean, folder: string, caller: Caller): Promise<ProjectEntry> {
  const entry = choose(typed, folder);
  const { id, project, state, hasKeys, version1 } = entry;
  if (hasKeys) {
    const where =
      state === 'missing' ? `In an empty folder, run "nexscope projects adopt ${id}". Then` : 'In that project,';
    const next = `${where} run "nexscope room leave ROOM" for each sealed room that "nexscope room list" shows.`;
    throw new NexscopeError(
      'holds_keys',
      `${project} holds the keys of a sealed room, which only "room leave" forgets. ${next}`,
    );
  }
  if (state === 'running' || state === 'idle') {
    throw new NexscopeError('project_in_use', `${project} is in a room. Run "nexscope projects stop ${id}" first.`);
  }
  if (version1 && state !== 'missing') {
    // A daemon moves its data out of the project.
    const connection = await findDaemon({ project, caller }, 'always');
    await connection.call('rooms', {}).finally(() => shutDown(connection));
    return forget(project, force, folder, caller);
  }
  await deleteData(entry, force, systemClock);
  return entry;
}

export async function adopt(typed: string, folder: string): Promise<ProjectEntry> {
  const entry = choose(typed, folder);
  const project = findProject(folder);
  if (entry.state !== 'missing') {
    const next = 'To move it here, move its folder. Nothing was changed.';
    throw new NexscopeError('project_in_use', `${entry.id} still has its folder, ${entry.project}. ${next}`);
  }
  const own = list(folder).find((each) => each.project === project && each.state !== 'missing');
  if (own?.state === 'running' || own?.state === 'idle') {
    const cause = `This folder is already the member ${own.name}, whose data would be left with no folder.`;
    throw new NexscopeError('project_in_use', `${cause} If you mean that, run "nexscope stop" first.`);
  }
  const replaced = own && readBound(own.id);
  if (replaced) updateBinding(replaced, { stamp: undefined, repository: undefined });
  await adoptInto(entry, project);
  return { ...entry, project, state: 'stopped' };
}
