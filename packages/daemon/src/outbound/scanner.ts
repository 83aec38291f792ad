// Runs the secret rules in a child process that ends when unused. They are larger than the whole daemon, and a slow
// regular expression must not block it.
import { type ChildProcess, spawn } from 'node:child_process';
import { LAUNCHER, nodeProgram } from '@nexscope/system/installation';
import type { Clock, Timer } from '../util/clock.ts';
import type { Finding, ScanRequest } from './secrets.ts';

const IDLE_MS = 60_000;
const TIMEOUT_MS = 60_000;
/** secretlint keeps profiling data for every scan, so the child is restarted after this many. */
const SCANS_PER_CHILD = 500;

export class SecretScanner {
  private child: ChildProcess | undefined;
  private scans = 0;
  private timer: Timer | undefined;
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly clock: Clock) {}

  /** Rejects if the scan could not be finished. */
  scan(request: ScanRequest): Promise<Finding | undefined> {
    const result = this.queue.then(() => this.run(request));
    this.queue = Promise.allSettled([result]);
    return result;
  }

  private end(): void {
    this.child?.kill('SIGKILL');
    this.child = undefined;
    this.scans = 0;
  }

  private run(request: ScanRequest): Promise<Finding | undefined> {
    this.timer?.cancel();
    if (!this.child?.connected || this.scans >= SCANS_PER_CHILD) this.end();
    const child =
      this.child ??
      spawn(nodeProgram(), [LAUNCHER, 'secret-scanner'], { stdio: ['ignore', 'ignore', 'ignore', 'ipc'] });
    this.child = child;
    this.scans++;
    return new Promise<Finding | undefined>((resolve, reject) => {
      this.timer = this.clock.setTimeout(() => this.end(), TIMEOUT_MS);
      child.removeAllListeners('error').removeAllListeners('exit').on('error', reject);
      child.once('exit', (status, signal) => reject(new Error(`the scanner ended (${signal ?? status})`)));
      child.once('message', ({ found }: { found?: Finding }) => resolve(found));
      child.send(request);
    }).finally(() => {
      this.timer?.cancel();
      this.timer = this.clock.setTimeout(() => this.end(), IDLE_MS);
    });
  }
}
