import { locate } from '@nexscope/project/identity';
import { missingData, recordOf } from '@nexscope/project/project-data';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import { endsDaemon, type Status } from './api.ts';
import type { Listeners } from './connection.ts';
import { findDaemon, type Requester, type StartWhen } from './find-daemon.ts';
import type { Operation, Params, Results } from './operations.ts';

const ATTEMPTS = 3;
const START_WHEN: Partial<Record<Operation, StartWhen>> = {
  start: 'always',
  createRoom: 'always',
  joinRoom: 'always',
  leaveRoom: 'history',
  switchRoom: 'history',
  rooms: 'history',
  inbox: 'history',
  dismiss: 'history',
  unfollow: 'history',
  history: 'history',
  prune: 'history',
};
/** These change nothing, or carry an id that makes a second attempt harmless. */
const REPEATABLE = new Set<Operation>(['start', 'stop', 'status', 'who', 'mode', 'inbox', 'history', 'say', 'append']);
const SENDS = new Set<Operation>(['say', 'append']);

const lostQuestion = (cause: unknown): NexscopeError =>
  new NexscopeError(
    'daemon_lost',
    'The daemon went away during the wait, and the question may have been sent. If "history" lists it, do not ask again: ' +
      'to go on waiting, ask with only its thread.',
    { cause },
  );

export interface CallOptions<Result> {
  /** Hands the result on. What it carries stays unread unless this succeeds. */
  deliver?: (result: Result) => Promise<void> | void;
  listeners?: Listeners;
  signal?: AbortSignal;
}

/** Ids need to be unique, not secret, and loading node:crypto would slow `say`. */
function newMessageId(): string {
  const part = (): string => (Math.floor(Math.random() * 2 ** 40) + 2 ** 40).toString(16).slice(1);
  return `m-${part()}${part()}`;
}

function notJoinedStatus(project: string): Status {
  const record = recordOf(project);
  const mode = record?.settings.mode ?? 'manual';
  const dataDir = locate(project)?.dataDir;
  const other = dataDir === undefined ? missingData(project) : undefined;
  const nobody = { joined: false, connected: false, name: null, pid: null };
  return { ...nobody, mode, project, dataDir, problem: record?.leftBecause, ...(other && { warnings: [other] }) };
}

/** Runs one operation on a connection of its own. */
export async function callDaemon<Op extends Operation>(
  requester: Requester,
  operation: Op,
  params: Params<Op>,
  { listeners = {}, signal, deliver }: CallOptions<Results[Op]> = {},
): Promise<Results[Op]> {
  const complete = SENDS.has(operation) ? { msgId: newMessageId(), ...params } : params;
  for (let attempt = 1; ; attempt++) {
    try {
      const connection = await findDaemon(requester, START_WHEN[operation]);
      const close = (): void => connection.close();
      connection.listeners = listeners;
      signal?.addEventListener('abort', close);
      try {
        signal?.throwIfAborted();
        const result = await connection.call(operation, complete);
        if (endsDaemon(operation, result)) await connection.closed;
        await deliver?.(result);
        if ('needsConfirm' in result && result.needsConfirm) await connection.call('confirm', {});
        return result;
      } finally {
        signal?.removeEventListener('abort', close);
        close();
      }
    } catch (error) {
      const code = errorCode(error);
      if (code === 'not_joined' && (operation === 'status' || operation === 'stop')) {
        const status = notJoinedStatus(requester.project) as Results[Op];
        await deliver?.(status);
        return status;
      }
      if (code === 'daemon_lost' && operation === 'ask') throw lostQuestion(error);
      if (code !== 'daemon_lost' || !REPEATABLE.has(operation) || attempt === ATTEMPTS || signal?.aborted) throw error;
    }
  }
}
