// What the installer of every host offers, and how it finds and runs the host's own programs.
import { spawn } from 'node:child_process';
import { statSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, isAbsolute, join } from 'node:path';
import { errorCode, errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { shellCommand } from '../shell-quote.ts';

export type Env = Record<string, string | undefined>;

export interface SetupOptions {
  env: Env;
  cwd: string;
  /** Report what would change, and change nothing. */
  dryRun?: boolean;
  /** The name under which the host knows the MCP server. */
  name?: string;
  /** Also add the room's manners to the host's instruction file. */
  agentsMd?: boolean;
}

export interface SetupReport {
  /** In a dry run, whether anything would change. */
  changed: boolean;
  lines: string[];
}

export interface Finding {
  check: string;
  level: 'ok' | 'warn' | 'fail';
  detail: string;
  mend?: string;
  /** Set when the host has our hooks: what to do if none has ever run. */
  ifNoHookRan?: string;
}

export interface HostSetup {
  install(options: SetupOptions): Promise<SetupReport>;
  uninstall(options: SetupOptions): Promise<SetupReport>;
  /** Only reads files, and starts no program. */
  inspect(options: SetupOptions): Promise<Finding[]>;
}

const PROGRAM_TIMEOUT_MS = 10 * 60_000;
const QUOTED_OUTPUT_CHARS = 1500;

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

/** Runs a program with no shell and no input, and gives its standard output. */
export async function runProgram(name: string, args: string[], place: { env: Env; cwd: string }): Promise<string> {
  const { env, cwd } = place;
  const child = spawn(requireProgram(name, env), args, {
    env,
    cwd,
    stdio: ['ignore', 'pipe', 'pipe'],
    timeout: PROGRAM_TIMEOUT_MS,
  });
  let stdout = '';
  let output = '';
  child.stdout.setEncoding('utf8').on('data', (chunk: string) => {
    stdout += chunk;
    output += chunk;
  });
  child.stderr.setEncoding('utf8').on('data', (chunk: string) => {
    output += chunk;
  });
  const failure = await new Promise<string | undefined>((resolve) => {
    child.once('error', (error) => resolve(`could not start (${errorMessage(error)})`));
    child.once('close', (status, signal) =>
      resolve(status === 0 ? undefined : `failed (${signal ?? `exit ${status}`})`),
    );
  });
  if (failure === undefined) return stdout;
  const said = output.trim().slice(-QUOTED_OUTPUT_CHARS);
  const message = `"${shellCommand([name, ...args])}" ${failure}${said ? `:\n${said}\n` : '. '}Mend that, then try again.`;
  throw new NexscopeError('program_failed', message.replace(/(https?:\/\/)[^\s/@]+@/g, '$1***@'));
}

/** For `inspect`, where a file that cannot be read is a finding and not a failure. */
export function findingsOf(check: string, look: () => Finding[]): Finding[] {
  try {
    return look();
  } catch (error) {
    if (error instanceof NexscopeError) return [{ check, level: 'fail', detail: error.message }];
    throw error;
  }
}
