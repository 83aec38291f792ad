// Reaches a project's daemon, and replaces one that is dead, hung, older than this program or without its Node.

import { existsSync } from 'node:fs';
import { inSandbox } from '@nexscope/hosts/table';
import type { Bound } from '@nexscope/project/binding';
import { locate } from '@nexscope/project/identity';
import { notJoined, readRecord } from '@nexscope/project/join-record';
import { explainDenied, ownerOf, userName } from '@nexscope/project/ownership';
import { journalPath, lockPath, socketPath } from '@nexscope/project/paths';
import { notAProject } from '@nexscope/project/project-data';
import { hadOldDaemon, hasOldJournal, readOldRecord } from '@nexscope/project/version-1';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import { type Launched, launchInBackground } from '@nexscope/system/background-process';
import { isNewer, nodeIsGone, VERSION } from '@nexscope/system/installation';
import { findHolder, type Holder, RENEW_EVERY_MS } from '@nexscope/system/process-lock';
import { API_VERSION, type Caller } from './api.ts';
import { Connection } from './connection.ts';

const HUNG_AFTER_MS = 5000;
/** Another user's daemon, which cannot be ended from here, notices within this time that it is to make way. */
const MAKES_WAY_MS: number = 2 * RENEW_EVERY_MS;
const GIVE_UP_AFTER_MS = 60_000;
const RETRY_MS = 15;

/** When a missing daemon is started: for a joined project, also for one with history to read, or always. */
export type StartWhen = 'joined' | 'history' | 'always';

export interface Requester {
  project: string;
  caller: Caller;
}

export const pause = (ms: number): Promise<void> => new Promise((resolve) => setTimeout(resolve, ms));

function sandboxed(cause: unknown): NexscopeError {
  return new NexscopeError(
    'sandboxed',
    "This shell's sandbox does not allow the daemon's socket. Use the nexscope_* MCP tools, which run outside the " +
      'sandbox, or run this command in your own terminal.',
    { cause },
  );
}

export interface Running {
  connection: Connection;
  version: string;
  nodeIsGone?: boolean;
}

/** Connects and says hello, and gives nothing if no daemon answers. It starts, ends and deletes nothing. */
export async function connectAt(socket: string, { project, caller }: Requester): Promise<Running | undefined> {
  let connection: Connection;
  try {
    connection = await Connection.open(socket);
  } catch (error) {
    const code = errorCode(error);
    if (code === 'EPERM' || code === 'EACCES') throw sandboxed(error);
    if (['ENOENT', 'ECONNREFUSED', 'ECONNRESET', 'ENOTSOCK', 'ENOTDIR', 'EAGAIN'].includes(code ?? ''))
      return undefined;
    throw error;
  }
  const timer = setTimeout(() => connection.close(), HUNG_AFTER_MS);
  try {
    return { connection, ...(await connection.call('hello', { api: API_VERSION, caller, project })) };
  } catch (error) {
    connection.close();
    if (errorCode(error) !== 'daemon_lost') throw error;
    return undefined;
  } finally {
    clearTimeout(timer);
  }
}

export async function connectToRunning(requester: Requester): Promise<Running | undefined> {
  const bound = locate(requester.project);
  return bound && connectAt(socketPath(bound.dataDir), requester);
}

/** Ends the daemon without leaving the room. */
export async function shutDown(connection: Connection): Promise<void> {
  await connection.call('shutdown', {}).catch((error) => {
    if (errorCode(error) !== 'daemon_lost') throw error;
  });
  await connection.closed;
}

function assertShouldStart(project: string, bound: Bound | undefined, startWhen: StartWhen): void {
  if (startWhen === 'always' || bound?.binding.migration) return;
  if (bound) {
    const record =
      startWhen === 'history' && existsSync(journalPath(bound.dataDir)) ? 'any' : readRecord(bound.dataDir);
    if (record !== 'any' && !record?.joined) throw notJoined(record);
  } else if (startWhen !== 'history' || !hasOldJournal(project)) {
    const record = hadOldDaemon(project) ? readOldRecord(project) : undefined;
    if (!record?.joined) throw record ? notJoined(record) : notAProject(project);
  }
}

function endHungDaemon({ pid, since }: { pid: number; since: number }): void {
  try {
    process.kill(pid, 'SIGKILL');
  } catch (error) {
    if (errorCode(error) === 'ESRCH') return;
    if (errorCode(error) !== 'EPERM') throw error;
    const owner = ownerOf(`/proc/${pid}`);
    if (owner === undefined || owner === process.getuid?.()) throw sandboxed(error);
    if (Date.now() - since < MAKES_WAY_MS) return;
    const cause = `This project's daemon runs as ${userName(owner)}, so you cannot reach it.`;
    throw new NexscopeError('wrong_owner', `${cause} End it with "sudo kill ${pid}", then try again.`, {
      cause: error,
    });
  }
}

function otherSide({ pid, lease }: Holder): NexscopeError {
  const where = `on the host ${lease?.host}, as process ${pid}, where the project is ${lease?.project}`;
  const next =
    'Use nexscope there, or run "nexscope stop" there first. For a second member, set another NEXSCOPE_HOME.';
  return new NexscopeError(
    'other_side',
    `This project's daemon runs in another container or machine: ${where}. ${next}`,
  );
}

const isOutdated = (running: Running): boolean =>
  isNewer(VERSION, running.version) || (running.nodeIsGone === true && !nodeIsGone());

async function reachDaemon(requester: Requester, startWhen: StartWhen): Promise<Connection> {
  const { project, caller } = requester;
  const began = Date.now();
  let launched: Launched | undefined;
  let silent: (Holder & { since: number }) | undefined;
  try {
    while (Date.now() - began < GIVE_UP_AFTER_MS) {
      const asked = Date.now();
      // Most hooks run in folders that are no project, and must not pay for a search.
      const bound = locate(project, caller.face !== 'hook');
      // Root finds a user's daemon in that user's folder of sockets.
      const theirs = process.getuid?.() === 0 && silent?.renewedAt === undefined ? silent?.lease?.socket : undefined;
      const found = bound && (await connectAt(theirs ?? socketPath(bound.dataDir), requester));
      if (found) {
        if (!isOutdated(found)) return found.connection;
        await shutDown(found.connection);
        continue;
      }
      assertShouldStart(project, bound, startWhen);
      if (inSandbox(process.env)) throw sandboxed(undefined);
      if (launched?.ended instanceof Error) throw launched.ended;

      const holder = bound && findHolder(lockPath(bound.dataDir));
      if (!holder && (!launched || launched.ended)) launched = launchInBackground(['daemon', project]);
      if (holder?.pid !== silent?.pid) silent = holder && { ...holder, since: asked };
      // One on the other side is never ended. It is alive if it renews its lease, and otherwise that soon runs out.
      if (holder && holder.renewedAt !== silent?.renewedAt) throw otherSide(holder);
      if (silent && silent.renewedAt === undefined && Date.now() - silent.since >= HUNG_AFTER_MS) endHungDaemon(silent);
      await pause(RETRY_MS);
    }
  } finally {
    launched?.detach();
  }
  throw new NexscopeError('daemon_unreachable', 'The daemon did not come up within a minute. Run "nexscope doctor".');
}

export async function findDaemon(requester: Requester, startWhen: StartWhen = 'joined'): Promise<Connection> {
  try {
    return await reachDaemon(requester, startWhen);
  } catch (error) {
    throw explainDenied(error, requester.project);
  }
}
