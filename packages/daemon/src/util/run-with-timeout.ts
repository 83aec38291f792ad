// Runs an external program, and kills it at a timeout or when the daemon exits.
import { spawn } from 'node:child_process';
import { homedir } from 'node:os';
import { errorCode } from '@nexscope/protocol/errors';
import type { Clock } from './clock.ts';

/**
 * Takes a line for the shell, or a program and its arguments. Resolves with why it failed, if it did.
 * Its output is not read: it may repeat a message or a secret address, which the log must not hold.
 */
export function runWithTimeout(
  clock: Clock,
  command: string | string[],
  input: string,
  seconds: number,
): Promise<string | undefined> {
  const [program = '', ...args] = typeof command === 'string' ? [command] : command;
  const grouped = process.platform !== 'win32';
  return new Promise((resolve) => {
    const child = spawn(program, args, {
      shell: typeof command === 'string',
      cwd: homedir(),
      detached: grouped,
      windowsHide: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    const finish = (failure?: string): void => {
      timer.cancel();
      process.off('exit', kill);
      child.stdin?.destroy();
      resolve(failure);
    };
    const kill = (): void => {
      try {
        if (child.pid) process.kill(grouped ? -child.pid : child.pid, 'SIGKILL');
        finish(`killed after ${seconds} s`);
      } catch (error) {
        finish(`ran for over ${seconds} s, and could not be killed (${errorCode(error)})`);
      }
    };
    const timer = clock.setTimeout(kill, seconds * 1000);
    process.on('exit', kill);
    child.on('error', (error) => finish(`could not start (${errorCode(error)})`));
    child.on('exit', (status, signal) => finish(status === 0 ? undefined : `ended with ${status ?? signal}`));
    // A program need not read its input. Its exit status says whether it worked.
    child.stdin?.on('error', () => child.stdin.destroy()).end(input);
  });
}
