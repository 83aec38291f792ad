// The entry point of the daemon's process, one for each project: takes the lock, serves the socket, and exits.
import { once } from 'node:events';
import { chmodSync, existsSync, mkdirSync, rmSync, watch, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { dirname, join } from 'node:path';
import { type JoinRecord, readRecord } from '@nexscope/project/join-record';
import { dataDir, lockPath, logPath, makePrivateDir, socketPath } from '@nexscope/project/paths';
import { errorCode } from '@nexscope/protocol/errors';
import { type Lock, tryLock } from '@nexscope/system/process-lock';
import type { Logger } from 'pino';
import { openLog } from './core/log.ts';
import { serve } from './core/server.ts';
import { assemble, type Daemon, dispatcherFor } from './daemon.ts';
import { systemClock } from './util/clock.ts';
import { diskError } from './util/disk-error.ts';

const MAX_CONNECTIONS = 1000;
/** How long a daemon that is in no room waits for the caller that started it. */
const UNUSED_AFTER_MS = 10_000;

function prepareFolder(project: string): Lock | undefined {
  const folder = dataDir(project);
  try {
    chmodSync(makePrivateDir(folder), 0o700);
    for (const name of ['.gitignore', '.ignore']) {
      if (!existsSync(join(folder, name))) writeFileSync(join(folder, name), '*\n');
    }
    return tryLock(lockPath(project));
  } catch (error) {
    throw diskError(error, folder);
  }
}

function loadRecord(project: string, log: Logger): JoinRecord | undefined {
  try {
    return readRecord(project);
  } catch (error) {
    if (errorCode(error) !== 'bad_record') throw error;
    log.warn('the join record is damaged; "start" writes a new one');
    return undefined;
  }
}

export async function runDaemon(project: string): Promise<void> {
  // Create the parent folders before the umask changes, because they belong to the project.
  if (existsSync(project)) mkdirSync(dirname(dataDir(project)), { recursive: true });
  process.umask(0o077);
  const folderIsNew = !existsSync(lockPath(project));
  const lock = existsSync(project) ? prepareFolder(project) : undefined;
  if (!lock) return;
  const clock = systemClock;
  const log = openLog(logPath(project));
  const path = socketPath(project);
  let daemon: Daemon | undefined;
  let connections = 0;
  let calls = 0;
  let loaded = false;
  let quitting = false;

  const exit = (status: number): never => {
    // Once the lock's file is gone, the folder and the socket may be another daemon's.
    if (existsSync(lock.file)) {
      if (status === 0) daemon?.store.tryOrLog('close the journal', () => daemon?.store.close());
      rmSync(path, { force: true });
      lock.release();
    }
    log.info({ status }, 'exiting');
    return process.exit(status);
  };
  const quit = (): void => {
    if (quitting) return;
    quitting = true;
    daemon?.link.close();
    // Long enough for the last answers and the WebSocket's close frame to be written.
    clock.setTimeout(() => exit(0), 20);
  };
  const quitIfUnused = (): void => {
    if (loaded && connections === 0 && calls === 0 && !daemon?.membership.joined) quit();
  };
  process.on('SIGTERM', quit).on('SIGINT', quit).on('SIGHUP', quit);
  process.on('uncaughtException', (error) => {
    log.fatal({ err: error }, 'crashed');
    exit(1);
  });
  // The process that started this one stops reading once the socket answers.
  process.stderr.on('error', (error) => log.debug({ cause: error.message }, 'standard error is closed'));

  const stored = loadRecord(project, log);
  // A record that outlived its folder must not join a new clone at the same path.
  const record = folderIsNew ? undefined : stored;
  const checkFolder = (): void => {
    if (existsSync(lock.file) || quitting) return;
    if (!existsSync(lockPath(project))) {
      daemon?.store.tryOrLog('record the leaving', () => daemon?.membership.leave("The project's folder was deleted."));
    }
    quit();
  };
  const ready = assemble({ project, record, log, clock, checkFolder }).then((assembled) => {
    daemon = assembled;
    assembled.link.on('evicted', () => assembled.membership.joined || assembled.membership.joining || quit());
    assembled.store.tryOrLog('watch the folder', () => {
      // A recursive delete removes the lock's file a moment before its folder.
      watch(dirname(lock.file), () => clock.setTimeout(checkFolder, 200)).on('error', checkFolder);
    });
    return assembled;
  });
  const settled = ready
    .catch((error: unknown) => log.error({ err: error }, 'could not open the journal'))
    .then(() => {
      loaded = true;
    });

  const dispatch = dispatcherFor(ready, quit);
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    if (quitting) return void socket.destroy();
    connections++;
    socket.on('close', () => {
      connections--;
      quitIfUnused();
    });
    serve(
      socket,
      async (...request) => {
        if (quitting) return new Promise(() => socket.destroy());
        calls++;
        try {
          return await dispatch(...request);
        } finally {
          calls--;
          quitIfUnused();
        }
      },
      log,
    );
  });
  server.maxConnections = MAX_CONNECTIONS;
  if (process.platform !== 'win32') rmSync(path, { force: true, recursive: true });
  await once(server.listen(path), 'listening');
  if (process.platform !== 'win32') chmodSync(path, 0o600);
  clock.setTimeout(() => settled.then(quitIfUnused), UNUSED_AFTER_MS);
  log.info({ joined: record?.joined ?? false }, 'started');
}
