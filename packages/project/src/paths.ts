import { lstatSync, mkdirSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { NexscopeError } from '@nexscope/protocol/errors';

/** macOS allows 104 bytes for a socket's path, and Linux 108. */
const MAX_SOCKET_PATH = 100;

export const DATA_FOLDER: string = join('.claude', 'plugin-data', 'nexscope');

/** As `os.homedir`, which is loaded only if needed, because that would slow every hook. */
const homedir = (): string =>
  (process.platform !== 'win32' && process.env.HOME) || process.getBuiltinModule('node:os').homedir();

export const dataDir = (project: string): string => join(project, DATA_FOLDER);
export const configPath = (project: string): string => join(dataDir(project), 'config.json');
export const journalPath = (project: string): string => join(dataDir(project), 'history.jsonl');
export const lockPath = (project: string): string => join(dataDir(project), 'daemon.lock');
export const logPath = (project: string): string => join(dataDir(project), 'daemon.log');

/** Where `userDir` is unless NEXSCOPE_HOME moves it. */
export const defaultUserDir = (): string => join(homedir(), '.nexscope');

/** The folder for all that is private. Every face must find the same one, so a relative path is refused. */
export function userDir(...parts: string[]): string {
  const moved = process.env.NEXSCOPE_HOME?.trim().replace(/^~(?=$|[/\\])/, homedir);
  if (!moved) return join(defaultUserDir(), ...parts);
  if (isAbsolute(moved)) return resolve(moved, ...parts);
  throw new NexscopeError('bad_config', 'NEXSCOPE_HOME is a relative path. Set it to a full one, or unset it.');
}

/** Names a project in a file name. It is 64-bit FNV-1a, because loading node:crypto would slow every hook. */
export function projectKey(project: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(project)) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(16).padStart(16, '0');
}

export function makePrivateDir(path: string): string {
  mkdirSync(path, { recursive: true, mode: 0o700 });
  return path;
}

/** Not under TMPDIR or XDG_RUNTIME_DIR: hosts pass different values, and all faces must agree. */
function sharedSocketDir(): string {
  const uid = process.getuid?.() ?? 0;
  const folder = makePrivateDir(`/tmp/nexscope-${uid}`);
  const info = lstatSync(folder);
  if (!info.isDirectory() || info.uid !== uid || (info.mode & 0o077) !== 0) {
    throw new NexscopeError(
      'unsafe_socket_dir',
      `${folder} is not a private folder of yours, so the daemon's socket cannot go there. Remove it, then try again.`,
    );
  }
  return folder;
}

export function socketPath(project: string): string {
  if (process.platform === 'win32') return `\\\\.\\pipe\\nexscope-${projectKey(homedir() + project)}`;
  const beside = join(dataDir(project), 'daemon.sock');
  return Buffer.byteLength(beside) <= MAX_SOCKET_PATH ? beside : join(sharedSocketDir(), `${projectKey(project)}.sock`);
}

/** The file whose change wakes a seat, for hosts that can watch one. */
export const doorbellPath = (seatId: string): string => userDir('wake', seatId.replace(/[^\w-]/g, '-'));
