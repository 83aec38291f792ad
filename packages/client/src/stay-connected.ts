// For a face that outlives daemons: it connects whenever the project is in a room, and waits while it is not.
import { type FSWatcher, watch } from 'node:fs';
import { makePrivateDir, projectsDir } from '@nexscope/project/paths';
import { errorCode } from '@nexscope/protocol/errors';
import type { Connection } from './connection.ts';
import { findDaemon, type Requester } from './find-daemon.ts';

const FIRST_PAUSE_MS = 100;
const LONGEST_PAUSE_MS = 30_000;

export interface ConnectionHandlers {
  /** Asked at each attempt, because `start --here` changes which project a folder belongs to. */
  requester(): Requester;
  onConnect(connection: Connection): Promise<unknown>;
  /** The connection ended, or with an error could not be made. */
  onDisconnect(error?: unknown): void;
}

/** Returns the function that ends it. */
export function stayConnected({ requester, onConnect, onDisconnect }: ConnectionHandlers): () => void {
  let connection: Connection | undefined;
  let project: string | undefined;
  let timer: NodeJS.Timeout | undefined;
  let watcher: FSWatcher | undefined;
  let pauseMs = FIRST_PAUSE_MS;
  let busy = false;
  let recordChanged = false;
  let ended = false;

  async function attempt(): Promise<void> {
    clearTimeout(timer);
    busy = true;
    recordChanged = false;
    const began = Date.now();
    let failure: unknown;
    try {
      const target = requester();
      project = target.project;
      connection = await findDaemon(target);
      if (!ended) await onConnect(connection);
      if (!ended) await connection.closed;
    } catch (error) {
      failure = error;
    }
    connection?.close();
    connection = undefined;
    busy = false;
    if (ended) return;
    onDisconnect(failure);
    const notJoined = errorCode(failure) === 'not_joined';
    pauseMs = notJoined || Date.now() - began > 5000 ? FIRST_PAUSE_MS : Math.min(LONGEST_PAUSE_MS, pauseMs * 2);
    if (!notJoined || recordChanged || !watcher)
      timer = setTimeout(attempt, notJoined && !recordChanged ? LONGEST_PAUSE_MS : pauseMs);
  }

  function onRecordChange(): void {
    recordChanged = true;
    try {
      if (!busy) void attempt();
      else if (connection && requester().project !== project) connection.close();
    } catch (error) {
      onDisconnect(error);
    }
  }

  try {
    watcher = watch(makePrivateDir(projectsDir()), onRecordChange).on('error', onDisconnect);
  } catch (error) {
    onDisconnect(error);
  }
  void attempt();
  return () => {
    ended = true;
    clearTimeout(timer);
    watcher?.close();
    connection?.close();
  };
}
