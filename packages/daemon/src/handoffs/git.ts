// Runs git for hand-offs: never with hooks, a file monitor or submodules, and never for long.
import { spawn } from 'node:child_process';
import { devNull } from 'node:os';
import { Readable } from 'node:stream';
import { quoteInline } from '@nexscope/client/quote';
import { NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes, MIB } from '@nexscope/protocol/limits';

const PATIENCE_MS = 120_000;
const MOST_OUTPUT: number = 128 * MIB;
const SETTINGS: string[] = [
  `core.hooksPath=${devNull}`,
  'core.fsmonitor=false',
  'core.splitIndex=false',
  'submodule.recurse=false',
  'protocol.allow=never',
  'gc.auto=0',
].flatMap((setting) => ['-c', setting]);

export interface GitOptions {
  env?: Record<string, string>;
  input?: string | Readable;
}

/** Input and output are bytes, one to a character, because a path need not be UTF-8. */
export type Git = (args: string[], options?: GitOptions) => Promise<string>;

export const decoded = (bytes: string): string => Buffer.from(bytes, 'latin1').toString();
export const fields = (output: string, separator = '\n'): string[] => output.split(separator).filter(Boolean);

export function gitIn(cwd: string, always: Record<string, string> = {}): Git {
  return (args, { env, input = '' } = {}) =>
    new Promise((resolve, reject) => {
      const child = spawn('git', [...SETTINGS, ...args], {
        cwd,
        timeout: PATIENCE_MS,
        killSignal: 'SIGKILL',
        windowsHide: true,
        env: { ...process.env, LC_ALL: 'C', GIT_NO_REPLACE_OBJECTS: '1', GIT_OPTIONAL_LOCKS: '0', ...always, ...env },
      });
      let output = '';
      let complaint = '';
      child.stdout.setEncoding('latin1').on('data', (chunk: string) => {
        if (output.length > MOST_OUTPUT) child.kill('SIGKILL');
        else output += chunk;
      });
      child.stderr.setEncoding('utf8').on('data', (chunk: string) => {
        complaint = (complaint + chunk).slice(0, 400);
      });
      child.on('error', (cause) =>
        reject(new NexscopeError('no_git', 'git could not be started. Install it, then try again.', { cause })),
      );
      child.on('close', (status, signal) => {
        if (status === 0 && output.length <= MOST_OUTPUT) return resolve(output);
        const limits = `it took over ${PATIENCE_MS / 1000} s, or printed over ${formatBytes(MOST_OUTPUT)}`;
        const why = signal || status === 0 ? limits : quoteInline(complaint.trim());
        reject(new NexscopeError('git_failed', `git ${args[0]} failed: ${why}. Mend that, then try again.`));
      });
      const source = typeof input === 'string' ? Readable.from([Buffer.from(input, 'latin1')]) : input;
      // Git need not read all its input. Its exit status says whether it worked.
      child.stdin.on('error', () => source.destroy());
      source.on('error', (error) => child.stdin.destroy(error)).pipe(child.stdin);
    });
}

/** For a question that git answers with No by failing. */
export async function unlessFailed(answer: Promise<string>): Promise<string | undefined> {
  try {
    return decoded(await answer).replace(/\n$/, '');
  } catch (error) {
    if (error instanceof NexscopeError && error.code === 'git_failed') return undefined;
    throw error;
  }
}
