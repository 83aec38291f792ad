// Finds and runs other programs, with no shell, for a limited time and with limited output.
import { spawn } from 'node:child_process';
import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, isAbsolute, join } from 'node:path';
import type { Readable } from 'node:stream';
import { errorCode, errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { MIB } from '@nexscope/protocol/limits';
import { shellCommand } from '@nexscope/text/quote';

export type Env = Record<string, string | undefined>;

export const MAX_OUTPUT_BYTES: number = 128 * MIB;
const DEFAULT_TIMEOUT_MS = 10 * 60_000;
const QUOTED_OUTPUT_CHARS = 1500;
/** A character takes at most four bytes. */
const TAIL_BYTES: number = 4 * QUOTED_OUTPUT_CHARS;

export const homeOf = (env: Env): string => env.HOME || env.USERPROFILE || homedir();

function isProgram(path: string): boolean {
  try {
    const info = statSync(path);
    return info.isFile() && (process.platform === 'win32' || (info.mode & 0o111) !== 0);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'EACCES', 'ELOOP'].includes(errorCode(error) ?? '')) return false;
    throw error;
  }
}

/** Relative entries of the PATH are passed over: they would run whatever the current project ships. */
export function findProgram(name: string, env: Env): string | undefined {
  const file = process.platform === 'win32' ? `${name}.exe` : name;
  const folders = (env.PATH ?? env.Path ?? '').split(delimiter).filter((folder) => isAbsolute(folder));
  return folders.map((folder) => join(folder, file)).find(isProgram);
}

export function requireProgram(name: string, env: Env): string {
  const path = findProgram(name, env);
  if (path !== undefined) return path;
  throw new NexscopeError(
    'program_missing',
    `The "${name}" program is not on the PATH. Install it or add its folder to the PATH, then try again.`,
  );
}

export interface SpawnOptions {
  env: Env;
  cwd: string;
  input?: Readable;
  timeoutMs?: number;
  killSignal?: NodeJS.Signals;
}

export interface Exit {
  /** Missing if it ended with status 0. `stopped`: it was killed, as it is when it takes too long or prints too much. */
  failure?: { kind: 'not_started' | 'stopped' | 'status'; text: string };
  stdout: Buffer;
  /** The start of standard error. */
  stderr: string;
  /** The end of both streams together. */
  lastOutput: string;
}

/** Runs the program at `path` to its end. It never rejects. */
export function spawnProgram(path: string, args: string[], options: SpawnOptions): Promise<Exit> {
  const { env, cwd, input, timeoutMs = DEFAULT_TIMEOUT_MS, killSignal } = options;
  const stdio = [input ? 'pipe' : 'ignore', 'pipe', 'pipe'] as const;
  const child = spawn(path, args, { env, cwd, stdio: [...stdio], timeout: timeoutMs, killSignal, windowsHide: true });
  const chunks: Buffer[] = [];
  let size = 0;
  let stderr = '';
  let tail: Buffer[] = [];
  const remember = (chunk: Buffer): void => {
    tail = [Buffer.concat([...tail, chunk.subarray(-TAIL_BYTES)]).subarray(-TAIL_BYTES)];
  };
  child.stdout?.on('data', (chunk: Buffer) => {
    size += chunk.length;
    if (size > MAX_OUTPUT_BYTES) child.kill('SIGKILL');
    else chunks.push(chunk);
    remember(chunk);
  });
  child.stderr?.setEncoding('utf8').on('data', (text: string) => {
    stderr = (stderr + text).slice(0, QUOTED_OUTPUT_CHARS);
    remember(Buffer.from(text));
  });
  if (input && child.stdin) {
    const { stdin } = child;
    // A program need not read all its input. Its exit status says whether it worked.
    stdin.on('error', () => input.destroy());
    input.on('error', (error) => stdin.destroy(error)).pipe(stdin);
  }
  return new Promise((resolve) => {
    const end = (failure?: Exit['failure']): void =>
      resolve({ failure, stdout: Buffer.concat(chunks), stderr, lastOutput: Buffer.concat(tail).toString() });
    child.once('error', (error) => end({ kind: 'not_started', text: `could not start (${errorMessage(error)})` }));
    child.once('close', (status, signal) => {
      if (signal || size > MAX_OUTPUT_BYTES) end({ kind: 'stopped', text: `failed (${signal ?? 'too much output'})` });
      else end(status === 0 ? undefined : { kind: 'status', text: `failed (exit ${status})` });
    });
  });
}

/** The error for a program that ran on the user's behalf. A password in a URL is left out. */
export function programFailed(words: string[], { failure, lastOutput }: Exit): NexscopeError {
  const said = lastOutput.trim().slice(-QUOTED_OUTPUT_CHARS);
  const message = `"${shellCommand(words)}" ${failure?.text}${said ? `:\n${said}\n` : '. '}Mend that, then try again.`;
  return new NexscopeError('program_failed', message.replace(/(https?:\/\/)[^\s/@]+@/g, '$1***@'));
}

/** Runs a program from the PATH with no input, and gives its standard output. For git, use `gitIn`. */
export async function runProgram(
  name: string,
  args: string[],
  { env, cwd }: { env: Env; cwd: string },
): Promise<string> {
  const exit = await spawnProgram(requireProgram(name, env), args, { env, cwd });
  if (exit.failure) throw programFailed([name, ...args], exit);
  return exit.stdout.toString();
}
