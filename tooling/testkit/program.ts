import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { until } from './until.ts';

export const CHECKOUT: string = fileURLToPath(new URL('../..', import.meta.url));
export const LAUNCHER: string = fileURLToPath(new URL('../../packages/cli/bin/nexscope.cjs', import.meta.url));

export type Env = Record<string, string>;

export interface Outcome {
  status: number | null;
  stdout: string;
  stderr: string;
}

/** A `nexscope` process, and all that it has printed. */
export class Program {
  readonly child: ChildProcessWithoutNullStreams;
  readonly ended: Promise<Outcome>;
  stdout = '';
  stderr = '';

  constructor(
    args: string[],
    { launcher = LAUNCHER, ...place }: { cwd: string; env: Env; launcher?: string },
    input: string | Buffer = '',
  ) {
    this.child = spawn(process.execPath, [launcher, ...args], place);
    this.child.stdout.setEncoding('utf8').on('data', (text: string) => {
      this.stdout += text;
    });
    this.child.stderr.setEncoding('utf8').on('data', (text: string) => {
      this.stderr += text;
    });
    // A command may end before it has read all of its input.
    this.child.stdin.on('error', () => undefined).end(input);
    this.ended = new Promise((resolve) => {
      this.child.on('close', (status) => resolve({ status, stdout: this.stdout, stderr: this.stderr }));
    });
  }

  /** Waits until either stream has printed this. */
  prints(pattern: RegExp): Promise<RegExpExecArray> {
    return until(
      () => `${pattern} in:\n${this.stdout}${this.stderr}`,
      () => pattern.exec(this.stdout) ?? pattern.exec(this.stderr),
    );
  }

  kill(signal: NodeJS.Signals = 'SIGKILL'): Promise<Outcome> {
    this.child.kill(signal);
    return this.ended;
  }
}
