// The one way to run git. Unless it runs for the user, it uses no hook, file monitor, submodule or network.
import { spawnSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { devNull } from 'node:os';
import { basename, dirname } from 'node:path';
import { Readable } from 'node:stream';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes } from '@nexscope/protocol/limits';
import { quoteInline } from '@nexscope/text/quote';
import {
  type Env,
  type Exit,
  findProgram,
  MAX_OUTPUT_BYTES,
  programFailed,
  requireProgram,
  type SpawnOptions,
  spawnProgram,
} from './programs.ts';

const TIMEOUT_MS = 120_000;
const BLOCKING_TIMEOUT_MS = 3000;
const QUOTED_ERROR_CHARS = 400;
const DEFAULT_PATH = '/usr/bin:/bin';
const RESTRICTIONS: string[] = [
  `core.hooksPath=${devNull}`,
  'core.fsmonitor=false',
  'core.splitIndex=false',
  'submodule.recurse=false',
  'protocol.allow=never',
  'gc.auto=0',
].flatMap((setting) => ['-c', setting]);
/** Set inside git hooks, where they would point our commands at another repository. */
const REPOSITORY_VARIABLE = /^GIT_(DIR|WORK_TREE|INDEX_FILE|COMMON_DIR|OBJECT_DIRECTORY)$/;

export interface GitSettings {
  /** Variables to add for every command. */
  env?: Env;
  /** Runs git as the user would in this environment, with their hooks and remotes. Errors are then `program_*`. */
  userEnv?: Env;
  /** Two minutes by default. It does not apply with `userEnv`. */
  timeoutMs?: number;
}

export interface GitOptions {
  env?: Env;
  input?: string | Readable;
}

/** Input and output are bytes, one to a character, because a path need not be UTF-8. */
export type Git = (args: string[], options?: GitOptions) => Promise<string>;

export const decoded = (bytes: string): string => Buffer.from(bytes, 'latin1').toString();
export const fields = (output: string, separator = '\n'): string[] => output.split(separator).filter(Boolean);

export class GitError extends NexscopeError {
  static override [Symbol.hasInstance](value: unknown): boolean {
    return errorCode(value) === 'git_failed';
  }

  /** `summary` says what failed, with no advice. */
  constructor(readonly summary: string) {
    super('git_failed', `${summary}. Mend that, then try again.`);
  }
}

const noGit = (): NexscopeError => new NexscopeError('no_git', 'git could not be started. Install it, then try again.');

function failureOf(args: string[], { failure, stderr }: Exit, timeoutMs = TIMEOUT_MS): NexscopeError {
  if (failure?.kind === 'not_started') return noGit();
  const limits = `it took over ${timeoutMs / 1000} s, or printed over ${formatBytes(MAX_OUTPUT_BYTES)}`;
  const why = failure?.kind === 'stopped' ? limits : quoteInline(stderr.slice(0, QUOTED_ERROR_CHARS).trim());
  return new GitError(`git ${args[0]} failed: ${why}`);
}

/** The program, if it is installed, the arguments that come before a command's own, and the options to spawn it with. */
function invocation(
  cwd: string,
  { env, userEnv, timeoutMs = TIMEOUT_MS }: GitSettings,
): [string | undefined, string[], SpawnOptions] {
  const inherited = Object.fromEntries(
    Object.entries(userEnv ?? process.env).filter(([name]) => !REPOSITORY_VARIABLE.test(name)),
  );
  if (userEnv) return [requireProgram('git', userEnv), [], { cwd, env: { ...inherited, ...env } }];
  const restricted = { ...inherited, LC_ALL: 'C', GIT_NO_REPLACE_OBJECTS: '1', GIT_OPTIONAL_LOCKS: '0', ...env };
  const program = findProgram('git', { PATH: process.env.PATH ?? DEFAULT_PATH });
  return [program, RESTRICTIONS, { cwd, env: restricted, timeoutMs, killSignal: 'SIGKILL' }];
}

export function gitIn(cwd: string, settings: GitSettings = {}): Git {
  return async (args, { env, input } = {}) => {
    const [program, leading, options] = invocation(cwd, { ...settings, env: { ...settings.env, ...env } });
    if (program === undefined) throw noGit();
    const source = typeof input === 'string' ? Readable.from([Buffer.from(input, 'latin1')]) : input;
    const exit = await spawnProgram(program, [...leading, ...args], { ...options, input: source });
    if (exit.failure)
      throw settings.userEnv ? programFailed(['git', ...args], exit) : failureOf(args, exit, options.timeoutMs);
    return exit.stdout.toString('latin1');
  };
}

/** For a question that git answers with No by failing. */
export async function unlessFailed(answer: Promise<string>): Promise<string | undefined> {
  try {
    return decoded(await answer).replace(/\n$/, '');
  } catch (error) {
    if (error instanceof GitError) return undefined;
    throw error;
  }
}

/**
 * Whether git tracks a file, which means that whoever can push to the repository may have written it.
 * It blocks, so that the caller's check and its action have nothing between them.
 */
export function isTracked(path: string): boolean {
  return [...new Set([path, realpathSync(path)])].some((each) => {
    const [program, leading, { cwd, env }] = invocation(dirname(each), {});
    if (program === undefined) return false;
    const args = [...leading, 'ls-files', '--error-unmatch', '--', basename(each)];
    return spawnSync(program, args, { cwd, env, stdio: 'ignore', timeout: BLOCKING_TIMEOUT_MS }).status === 0;
  });
}
