// The entry point of the daemon's process, one for each project: takes the lock, serves the socket, and exits.
import { once } from 'node:events';
import { chmodSync, existsSync, rmSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { hostname } from 'node:os';
import { type JoinRecord, readRecord } from '@nexscope/project/join-record';
import { explainDenied, ownerOf } from '@nexscope/project/ownership';
import { logPath, socketPath, userDir } from '@nexscope/project/paths';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import { launchInBackground } from '@nexscope/system/background-process';
import { nodeIsGone } from '@nexscope/system/installation';
import { RENEW_EVERY_MS } from '@nexscope/system/process-lock';
import { findProgram } from '@nexscope/system/programs';
import type { Logger } from 'pino';
import type { Session } from './core/core.ts';
import { openLog } from './core/log.ts';
import { type Dispatch, serve } from './core/server.ts';
import { assemble, type Daemon, dispatcherFor } from './daemon.ts';
import { type Claim, claimProject } from './folder/claim.ts';
import { Upkeep } from './folder/upkeep.ts';
import { systemClock as clock } from './util/clock.ts';
import { diskError } from './util/disk-error.ts';

const MAX_CONNECTIONS = 1000;
/** How long a daemon that is in no room waits for the caller that started it. */
const UNUSED_AFTER_MS = 10_000;
const REPORT_EVERY_MS = 1000;

function loadRecord(dataDir: string, log: Logger): JoinRecord | undefined {
  try {
    return readRecord(dataDir);
  } catch (error) {
    if (errorCode(error) !== 'bad_record') throw error;
    log.warn('the join record is damaged; "start" writes a new one');
    return undefined;
  }
}

class DaemonProcess {
  private readonly log: Logger;
  private readonly socket: string;
  private readonly upkeep: Upkeep;
  private readonly owner: number | undefined;
  private daemon: Daemon | undefined;
  /** The data has been opened, or could not be. */
  private loaded = false;
  private quitting = false;
  private connections = 0;
  private calls = 0;
  /** The callers who wait for the data to open, and what they were last told. */
  private readonly waiting: Set<Session> = new Set();
  private progress: { text: string; at: number } | undefined;
  /** The project for which the next daemon is started, as this one exits. */
  private successor: string | undefined;

  constructor(
    private readonly project: string,
    private readonly claim: Claim,
    umask: number,
  ) {
    const { bound } = claim;
    this.log = openLog(logPath(bound.dataDir));
    this.socket = socketPath(bound.dataDir);
    this.owner = ownerOf(bound.dataDir);
    this.upkeep = new Upkeep({ project, bound, clock, umask, log: this.log, report: this.report });
  }

  async run(): Promise<void> {
    const { log } = this;
    process.on('SIGTERM', this.quit).on('SIGINT', this.quit).on('SIGHUP', this.quit);
    process.on('uncaughtException', (error) => {
      log.fatal({ err: error }, 'crashed');
      this.exit(1);
    });
    // The process that started this one stops reading once the socket answers.
    process.stderr.on('error', (error) => log.debug({ cause: error.message }, 'standard error is closed'));

    const ready = this.load();
    const settled = ready
      .catch((error: unknown) => log.error({ err: error }, 'could not open the data'))
      .then(() => {
        this.loaded = true;
        this.waiting.clear();
      });
    const dispatch = dispatcherFor(ready, { greet: this.greet, quit: this.quit });
    await this.listen(dispatch);
    clock.setTimeout(() => settled.then(() => this.quitIfUnused()), UNUSED_AFTER_MS);
    clock.setInterval(() => {
      this.tick(dispatch).catch((error: unknown) => log.error({ err: error }, "could not check the project's folder"));
    }, RENEW_EVERY_MS);
  }

  private async load(): Promise<Daemon> {
    const { project, log, upkeep, report } = this;
    try {
      await upkeep.open();
      const record = loadRecord(upkeep.bound.dataDir, log);
      const daemon = await assemble({ project, record, log, clock, upkeep, report });
      daemon.link.on('evicted', () => daemon.membership.joined || daemon.membership.joining || this.quit());
      this.daemon = daemon;
      log.info({ joined: record?.joined ?? false }, 'started');
      return daemon;
    } catch (error) {
      const denied = errorCode(error) === 'EACCES' ? diskError(error, upkeep.bound.dataDir) : error;
      throw explainDenied(denied, project);
    }
  }

  private readonly report = (text: string): void => {
    if (this.progress && clock.monotonic() - this.progress.at < REPORT_EVERY_MS) return;
    this.progress = { text, at: clock.monotonic() };
    for (const session of this.waiting) session.notify('note', { text });
  };

  private async listen(dispatch: Dispatch): Promise<void> {
    const server = createServer({ allowHalfOpen: true }, (socket) => this.accept(socket, dispatch));
    server.maxConnections = MAX_CONNECTIONS;
    if (process.platform !== 'win32') rmSync(this.socket, { force: true, recursive: true });
    await once(server.listen(this.socket), 'listening');
    if (process.platform !== 'win32') chmodSync(this.socket, 0o600);
  }

  private accept(socket: Socket, dispatch: Dispatch): void {
    if (this.quitting) {
      socket.destroy();
      return;
    }
    this.connections++;
    socket.on('close', () => {
      this.connections--;
      this.quitIfUnused();
    });
    const call: Dispatch = async (session, method, params) => {
      if (this.quitting) return new Promise(() => socket.destroy());
      if (!this.loaded && method !== 'hello' && !this.waiting.has(session)) {
        this.waiting.add(session);
        if (this.progress) session.notify('note', { text: this.progress.text });
      }
      this.calls++;
      try {
        return await dispatch(session, method, params);
      } finally {
        this.calls--;
        this.quitIfUnused();
      }
    };
    serve(socket, call, this.log);
  }

  /** Returns false, and ends the process, if its data or its project is no longer where it was. */
  private checkPlace(): boolean {
    if (!this.claim.lock.isHeld() || this.daemon?.store.journal.isIntact() === false) {
      this.log.warn('the data folder was deleted or replaced');
      this.exit(1);
    }
    if (ownerOf(this.claim.bound.dataDir) !== this.owner) {
      this.log.warn('the data folder has another owner now');
      this.exit(1);
    }
    if (this.upkeep.isInPlace()) return true;
    this.log.info("the project's folder was moved, replaced or deleted");
    if (this.daemon?.membership.joined) {
      this.daemon.store.tryOrLog('follow the folder', () => {
        this.successor = this.upkeep.follow();
      });
    }
    this.quit();
    return false;
  }

  private readonly greet = (theirs: string | undefined): Promise<void> | undefined => {
    // The caller's connection ends with this process, and it then starts the daemon that it needs.
    if (!this.checkPlace()) return new Promise(() => undefined);
    if (theirs !== undefined && theirs !== this.project) {
      const cause = `This project's daemon runs on the host ${hostname()}, and sees the folder as ${this.project}, not as ${theirs}.`;
      const next =
        'Use nexscope there, or run "nexscope stop" there first. For a second member, set another NEXSCOPE_HOME.';
      throw new NexscopeError('other_side', `${cause} ${next}`);
    }
    const mending = this.daemon && this.upkeep.onCaller();
    return mending?.catch((error: unknown) => this.log.error({ err: error }, "could not mend the project's folder"));
  };

  private async tick(dispatch: Dispatch): Promise<void> {
    if (this.quitting) return;
    this.claim.lock.renew();
    if (!this.checkPlace() || !this.daemon) return;
    // Cleaners of /tmp remove old sockets. The old server is not closed, because that would remove the new socket.
    if (process.platform !== 'win32' && !existsSync(this.socket)) await this.listen(dispatch);
    if (this.calls === 0 && nodeIsGone() && findProgram('node', process.env)) {
      this.successor = this.project;
      this.quit();
    } else await this.upkeep.tick();
  }

  private quitIfUnused(): void {
    if (this.loaded && this.connections === 0 && this.calls === 0 && !this.daemon?.membership.joined) this.quit();
  }

  private readonly quit = (): void => {
    if (this.quitting) return;
    this.quitting = true;
    this.daemon?.link.close();
    // Long enough for the last answers and the WebSocket's close frame to be written.
    clock.setTimeout(() => this.exit(0), 20);
  };

  private exit(status: number): never {
    const { lock } = this.claim;
    const store = this.daemon?.store;
    // Once the lock's file is gone, the data and the socket may be another daemon's.
    if (lock.isHeld()) {
      if (status === 0) store?.tryOrLog('close the journal', () => store.close());
      rmSync(this.socket, { force: true });
      lock.release();
    }
    if (this.successor !== undefined) launchInBackground(['daemon', this.successor]);
    this.log.info({ status }, 'exiting');
    return process.exit(status);
  }
}

export async function runDaemon(project: string): Promise<void> {
  const umask = process.umask(0o077);
  const claim = await claimProject(project).catch((error: unknown) => {
    throw explainDenied(diskError(error, userDir()), project);
  });
  if (claim) await new DaemonProcess(project, claim, umask).run();
}
