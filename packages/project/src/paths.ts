import { lstatSync, mkdirSync } from 'node:fs';
import { isAbsolute, join, resolve } from 'node:path';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';

/** macOS allows 104 bytes for a socket's path, and Linux 108. */
const MAX_SOCKET_PATH = 100;

export const PROJECT_FOLDER: string = join('.claude', 'plugin-data', 'nexscope');

/** As `os.homedir`, which is loaded only if needed, because that would slow every hook. */
const homedir = (): string =>
  (process.platform !== 'win32' && process.env.HOME) || process.getBuiltinModule('node:os').homedir();

/** What a project keeps in its work tree: its config, received files, and links. Nothing there is private. */
export const projectFolder = (project: string): string => join(project, PROJECT_FOLDER);
export const configPath = (project: string): string => join(projectFolder(project), 'config.json');
export const filesDir = (project: string): string => join(projectFolder(project), 'files');

/** Each project's private state is in a data folder of its own, named by its id. */
export const projectsDir = (): string => userDir('projects');
export const journalPath = (dataDir: string): string => join(dataDir, 'history.jsonl');
export const lockPath = (dataDir: string): string => join(dataDir, 'daemon.lock');
export const logPath = (dataDir: string): string => join(dataDir, 'daemon.log');

/** Where `userDir` is unless NEXSCOPE_HOME moves it. */
export const defaultUserDir = (): string => join(homedir(), '.nexscope');

/** The folder for all that is private. Every face must find the same one, so a relative path is refused. */
export function userDir(...parts: string[]): string {
  const moved = process.env.NEXSCOPE_HOME?.trim().replace(/^~(?=$|[/\\])/, homedir);
  if (!moved) return join(defaultUserDir(), ...parts);
  if (isAbsolute(moved)) return resolve(moved, ...parts);
  throw new NexscopeError('bad_config', 'NEXSCOPE_HOME is a relative path. Set it to a full one, or unset it.');
}

/** Stands for a path in a file name. It is 64-bit FNV-1a, because loading node:crypto would slow every hook. */
export function projectKey(project: string): string {
  let hash = 0xcbf29ce484222325n;
  for (const byte of Buffer.from(project)) hash = BigInt.asUintN(64, (hash ^ BigInt(byte)) * 0x100000001b3n);
  return hash.toString(16).padStart(16, '0');
}

export function makePrivateDir(path: string): string {
  mkdirSync(path, { recursive: true, mode: 0o700 });
  return path;
}

const sharedSocketDir = (): string => `/tmp/nexscope-${process.getuid?.() ?? 0}`;

/**
 * Makes the folder for sockets, and says whether it can be used. It is not under TMPDIR or XDG_RUNTIME_DIR, because
 * hosts pass different values and all faces must agree.
 */
export function prepareSocketDir(): boolean {
  try {
    const info =
      lstatSync(sharedSocketDir(), { throwIfNoEntry: false }) ?? lstatSync(makePrivateDir(sharedSocketDir()));
    return info.isDirectory() && info.uid === process.getuid?.() && (info.mode & 0o077) === 0;
  } catch (error) {
    if (['EACCES', 'EPERM', 'EROFS', 'ENOSPC'].includes(errorCode(error) ?? '')) return false;
    throw error;
  }
}

/** Under /tmp, because a project or a home may be on a drive that has no sockets, or have too long a path. */
export function socketPath(dataDir: string): string {
  if (process.platform === 'win32') return `\\\\.\\pipe\\nexscope-${projectKey(dataDir)}`;
  if (prepareSocketDir()) return join(sharedSocketDir(), `${projectKey(dataDir)}.sock`);
  const inside = join(dataDir, 'daemon.sock');
  if (Buffer.byteLength(inside) <= MAX_SOCKET_PATH) return inside;
  throw new NexscopeError(
    'unsafe_socket_dir',
    `${sharedSocketDir()} is not a private folder of yours, so the daemon's socket cannot go there. Remove it, then try again.`,
  );
}

/** Where programs find the socket from the project's path alone. It is a link to `socketPath`. */
export function publishedSocketPath(project: string): string {
  const beside = join(projectFolder(project), 'daemon.sock');
  return Buffer.byteLength(beside) <= MAX_SOCKET_PATH ? beside : join(sharedSocketDir(), `${projectKey(project)}.sock`);
}

/** The file whose change wakes a seat, for hosts that can watch one. */
export const doorbellPath = (seatId: string): string => userDir('wake', seatId.replace(/[^\w-]/g, '-'));
