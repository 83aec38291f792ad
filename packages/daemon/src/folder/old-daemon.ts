// Ends a daemon of version 1 data, which keeps its lock and its socket in the project, and takes its lock.

import { spawnSync } from 'node:child_process';
import { existsSync, lstatSync } from 'node:fs';
import { connectAt, shutDown } from '@nexscope/client/find-daemon';
import { lockPath, projectFolder, publishedSocketPath } from '@nexscope/project/paths';
import { hasOldRecord } from '@nexscope/project/version-1';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import { listIfPresent, readIfPresent } from '@nexscope/system/atomic-file';
import { type Lock, lockHolder, tryLock } from '@nexscope/system/process-lock';
import { type Clock, sleep } from '../util/clock.ts';

const KILL_AFTER_MS = 10_000;
const GIVE_UP_AFTER_MS = 30_000;
const RETRY_MS = 15;

/** The project that a daemon was started for. */
function projectOf(pid: number): string | undefined {
  const line =
    readIfPresent(`/proc/${pid}/cmdline`)?.toString().replaceAll('\0', ' ') ??
    spawnSync('/bin/ps', ['-ww', '-o', 'command=', '-p', String(pid)], { encoding: 'utf8' }).stdout;
  return /nexscope\.cjs daemon (.*)\s$/s.exec(line ?? '')?.[1];
}

/** The lock of a copied project names the original's daemon, whose own lock is still in place. */
function servesAnotherFolder(pid: number, project: string): boolean {
  const theirs = projectOf(pid);
  if (theirs === undefined || theirs === project) return false;
  return listIfPresent(lockPath(projectFolder(theirs))).some((name) => name.startsWith(`${pid}-`));
}

function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch (error) {
    if (errorCode(error) !== 'ESRCH') throw error;
  }
}

/** It asks through the socket first, which also reaches a daemon in a container. Ours is a link there, never a socket. */
async function askToEnd(project: string): Promise<void> {
  const socket = publishedSocketPath(project);
  if (!existsSync(socket) || !lstatSync(socket).isSocket()) return;
  const running = await connectAt(socket, { project, caller: { role: 'agent', face: 'migration' } });
  if (!running) return;
  const { connection } = running;
  // One that cannot tell its status, or that has just gone, is in no room.
  const [answer] = await Promise.allSettled([connection.call('status', {})]);
  const theirs = answer.status === 'fulfilled' && answer.value.joined ? answer.value.project : undefined;
  if (theirs === undefined || hasOldRecord(theirs)) return shutDown(connection);
  connection.close();
  const cause = `A daemon of an earlier version serves this folder as ${theirs}, for another user or container, and has its data here.`;
  throw new NexscopeError('other_side', `${cause} Update nexscope there, and run "nexscope start" there first.`);
}

/** An open window starts its daemon again at once, so this repeats until the lock is ours. A copy needs no lock. */
export async function takeOverFromOldDaemon(project: string, clock: Clock): Promise<Lock | undefined> {
  const path = lockPath(projectFolder(project));
  for (const began = clock.monotonic(); clock.monotonic() - began < GIVE_UP_AFTER_MS; await sleep(clock, RETRY_MS)) {
    await askToEnd(project);
    const lock = tryLock(path);
    if (lock) return lock;
    const pid = lockHolder(path);
    if (pid === undefined) continue;
    if (servesAnotherFolder(pid, project)) return undefined;
    if (projectOf(pid) !== undefined) signal(pid, clock.monotonic() - began < KILL_AFTER_MS ? 'SIGTERM' : 'SIGKILL');
  }
  const message = `The daemon of an earlier version still holds ${path}. Close this project's agent windows, then try again.`;
  throw new NexscopeError('daemon_unreachable', message);
}
