// `nexscope projects` and its subcommands.

import { existsSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import type { Caller } from '@nexscope/client/api';
import { callDaemon } from '@nexscope/client/call-daemon';
import { connectAt, findDaemon, pause, shutDown } from '@nexscope/client/find-daemon';
import { adoptInto, deleteData, markStopped } from '@nexscope/daemon/folder/manage';
import { systemClock } from '@nexscope/daemon/util/clock';
import { updateBinding } from '@nexscope/project/binding';
import { findProject } from '@nexscope/project/find-project';
import { locate } from '@nexscope/project/identity';
import { realPath } from '@nexscope/project/own-data';
import { explainDenied } from '@nexscope/project/ownership';
import { lockPath, socketPath } from '@nexscope/project/paths';
import { listProjects, type ProjectEntry } from '@nexscope/project/project-list';
import { NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes } from '@nexscope/protocol/limits';
import { lockHolder } from '@nexscope/system/process-lock';
import { quoteInline, visible } from '@nexscope/text/quote';

/** A daemon notices within seconds that its folder is gone. A greeting makes it look at once, and leave. */
async function nudge({ dataDir, project, pid = 0 }: ProjectEntry): Promise<void> {
  const running = await connectAt(socketPath(dataDir), { project, caller: { role: 'agent', face: 'cli' } });
  running?.connection.close();
  for (let tries = 0; !running && tries < 100 && lockHolder(lockPath(dataDir)) === pid; tries++) await pause(20);
}

export async function list(folder: string): Promise<ProjectEntry[]> {
  try {
    const entries = listProjects();
    const stale = entries.filter(
      ({ id, project, pid, version1 }) => pid && !version1 && (!existsSync(project) || locate(project)?.id !== id),
    );
    if (stale.length === 0) return entries;
    await Promise.all(stale.map(nudge));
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
  const missing = entries.some(({ state }) => state === 'missing');
  const hint = '"nexscope projects adopt ID" gives the current folder the data of a project that is missing.';
  return [
    ...rows.map((row) =>
      row
        .map((cell, column) => cell.padEnd(width(column)))
        .join('  ')
        .trimEnd(),
    ),
    ...(missing ? [hint] : []),
  ].join('\n');
}

/** By its id, its folder, its member's name or its folder's name, in that order. */
async function choose(typed: string, folder: string): Promise<ProjectEntry> {
  const all = await list(folder);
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

/** A daemon moves version 1 data out of its project. */
async function migrateNow({ project }: ProjectEntry, caller: Caller): Promise<void> {
  const connection = await findDaemon({ project, caller }, 'always');
  await connection.call('rooms', {}).finally(() => shutDown(connection));
}

async function stopOne(entry: ProjectEntry, caller: Caller): Promise<void> {
  if (entry.version1 && entry.state === 'stopped') return migrateNow(entry, caller);
  const needsDaemon = entry.state === 'running' || (entry.version1 && entry.state === 'idle');
  if (needsDaemon && existsSync(entry.project)) await callDaemon({ project: entry.project, caller }, 'stop', {});
  else await markStopped(entry);
}

export async function stop(typed: string | undefined, folder: string, caller: Caller): Promise<ProjectEntry[]> {
  const inRoom = ({ state }: ProjectEntry): boolean => state === 'running' || state === 'idle';
  const entries = typed === undefined ? (await list(folder)).filter(inRoom) : [await choose(typed, folder)];
  const results = await Promise.allSettled(entries.map((entry) => stopOne(entry, caller)));
  for (const result of results) if (result.status === 'rejected') throw result.reason;
  return entries;
}

export async function forget(typed: string, force: boolean, folder: string, caller: Caller): Promise<ProjectEntry> {
  const entry = await choose(typed, folder);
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
    await migrateNow(entry, caller);
    return forget(project, force, folder, caller);
  }
  await deleteData(entry, force, systemClock);
  return entry;
}

export async function adopt(typed: string, force: boolean, folder: string, caller: Caller): Promise<ProjectEntry> {
  let entry = await choose(typed, folder);
  const project = findProject(folder);
  if (entry.project === project && entry.state !== 'missing') return entry;
  const own = (await list(folder)).find((each) => each.project === project && each.state !== 'missing');
  const inUse = [entry, ...(own ? [own] : [])].filter(
    ({ state, version1 }) => state === 'running' || state === 'idle' || (version1 && state === 'stopped'),
  );
  if (inUse.length > 0 && !force) {
    const cause = inUse.map((each) => `${each.project} is the member ${each.name}.`).join(' ');
    const next =
      'Add --force to stop that and go on. No data is deleted, and "nexscope projects" lists what is left with no folder.';
    throw new NexscopeError('project_in_use', `${cause} ${next}`);
  }
  for (const each of inUse) await stopOne(each, caller);
  // Version 1 data has a new id once it has been moved.
  if (entry.version1 && inUse.includes(entry)) entry = await choose(entry.project, folder);
  const replaced = locate(project);
  if (replaced) updateBinding(replaced, { stamp: undefined, originalStamp: undefined, repository: undefined });
  await adoptInto(entry, project);
  return { ...entry, project, state: 'stopped' };
}
