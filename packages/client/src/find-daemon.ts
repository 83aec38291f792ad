// Reaches a project's daemon, and replaces one that is dead, hung or older than this program.

import { existsSync } from 'node:fs';
import { inSandbox } from '@nexscope/hosts/table';
import { notJoined, readRecord } from '@nexscope/project/join-record';
import { journalPath, lockPath, socketPath } from '@nexscope/project/paths';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import { type Launched, launchInBackground } from '@nexscope/system/background-process';
import { isNewer, VERSION } from '@nexscope/system/installation';
import { lockHolder } from '@nexscope/system/process-lock';
import { API_VERSION, type Caller } from './api.ts';
import { Connection } from './connection.ts';

const HUNG_AFTER_MS = 5000;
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

/** Connects and says hello, and gives nothing if no daemon answers. It starts, ends and deletes nothing. */
export async function connectToRunning(
  requester: Requester,
): Promise<{ connection: Connection; version: string } | undefined> {
  let connection: Connection;
  try {
    connection = await Connection.open(socketPath(requester.project));
  } catch (error) {
    const code = errorCode(error);
    if (code === 'EPERM' || code === 'EACCES') throw sandboxed(error);
    if (['ENOENT', 'ECONNREFUSED', 'ECONNRESET', 'ENOTSOCK', 'ENOTDIR', 'EAGAIN'].includes(code ?? ''))
      return undefined;
    throw error;
  }
  const timer = setTimeout(() => connection.close(), HUNG_AFTER_MS);
  try {
    const { version } = await connection.call('hello', { api: API_VERSION, caller: requester.caller });
    return { connection, version };
  } catch (error) {
    connection.close();
    if (errorCode(error) !== 'daemon_lost') throw error;
    return undefined;
  } finally {
    clearTimeout(timer);
  }
}

function assertShouldStart(project: string, startWhen: StartWhen): void {
  const hasHistory = (): boolean => existsSync(journalPath(project));
  if (startWhen === 'always' || (startWhen === 'history' && hasHistory())) return;
  const record = readRecord(project);
  // A record that outlived its folder must not join a new clone at the same path.
  if (!record?.joined || !existsSync(lockPath(project))) throw notJoined(record);
}

function endHungDaemon(pid: number): void {
  try {
    process.kill(pid, 'SIGKILL');
  } catch (error) {
    if (errorCode(error) === 'EPERM') throw sandboxed(error);
    if (errorCode(error) !== 'ESRCH') throw error;
  }
}

export async function findDaemon(requester: Requester, startWhen: StartWhen = 'joined'): Promise<Connection> {
  const began = Date.now();
  let launched: Launched | undefined;
  let silent: { pid: number; since: number } | undefined;
  try {
    while (Date.now() - began < GIVE_UP_AFTER_MS) {
      const asked = Date.now();
      const found = await connectToRunning(requester);
      if (found) {
        if (!isNewer(VERSION, found.version)) return found.connection;
        await found.connection.call('shutdown', {}).catch((error) => {
          if (errorCode(error) !== 'daemon_lost') throw error;
        });
        await found.connection.closed;
        continue;
      }
      assertShouldStart(requester.project, startWhen);
      if (inSandbox(process.env)) throw sandboxed(undefined);
      if (launched?.ended instanceof Error) throw launched.ended;

      const holder = lockHolder(lockPath(requester.project));
      if (holder === undefined) {
        if (!launched || launched.ended) launched = launchInBackground(['daemon', requester.project]);
      } else if (silent?.pid !== holder) {
        silent = { pid: holder, since: asked };
      }
      if (holder !== undefined && Date.now() - (silent?.since ?? 0) >= HUNG_AFTER_MS) endHungDaemon(holder);
      await pause(RETRY_MS);
    }
  } finally {
    launched?.detach();
  }
  throw new NexscopeError('daemon_unreachable', 'The daemon did not come up within a minute. Run "nexscope doctor".');
}
