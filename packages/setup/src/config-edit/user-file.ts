// Reads and writes a text file that belongs to the user. Every edit is worked out before any file is written.
import {
  accessSync,
  chmodSync,
  constants,
  lstatSync,
  mkdirSync,
  readlinkSync,
  realpathSync,
  rmSync,
  statSync,
} from 'node:fs';
import { dirname, resolve } from 'node:path';
import { errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { readIfPresent, writeAtomically } from '@nexscope/system/atomic-file';

const BOM = '\uFEFF';

export interface UserFile {
  readonly path: string;
  /** The bytes that were read, if the file exists. */
  readonly original: Buffer | undefined;
  /** Without the byte order mark. `undefined` stands for no file. */
  text: string | undefined;
  /** By default a file keeps its mode, and a new one is private. */
  readonly mode?: number;
}

export function readUserFile(path: string): UserFile {
  try {
    const original = readIfPresent(path);
    return { path, original, text: original && new TextDecoder('utf-8', { fatal: true }).decode(original) };
  } catch (cause) {
    const message = `${path} cannot be read as UTF-8 text (${errorMessage(cause)}). Mend the file, then try again.`;
    throw new NexscopeError('host_config_unreadable', message, { cause });
  }
}

function bytesOf({ original, text }: UserFile): Buffer | undefined {
  return text === undefined ? undefined : Buffer.from(original?.toString('utf8', 0, 3) === BOM ? BOM + text : text);
}

const sameBytes = (a: Buffer | undefined, b: Buffer | undefined): boolean => (a && b ? a.equals(b) : a === b);

/** Unlike `realpath`, this also follows a link whose target does not exist yet. */
function linkTarget(path: string): string {
  const isLink = lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
  return isLink ? linkTarget(resolve(realpathSync(dirname(path)), readlinkSync(path))) : path;
}

function writing(file: UserFile, act: (target: string) => void): void {
  try {
    act(linkTarget(file.path));
  } catch (cause) {
    const message = `${file.path} cannot be written (${errorMessage(cause)}). Make it writable, then try again.`;
    throw new NexscopeError('host_config_unwritable', message, { cause });
  }
}

function replace(target: string, bytes: Buffer, wanted: number | undefined): void {
  const mode = wanted ?? (statSync(target, { throwIfNoEntry: false })?.mode ?? 0o600) & 0o777;
  mkdirSync(dirname(target), { recursive: true });
  writeAtomically(target, bytes, mode);
  chmodSync(target, mode); // The umask may have removed bits from the new file's mode.
}

/** Writes the files whose text has changed, and gives those files. */
export function saveUserFiles(files: UserFile[], dryRun = false): UserFile[] {
  const changed = files.filter((file) => !sameBytes(file.original, bytesOf(file)));
  for (const file of changed) {
    if (!sameBytes(file.original, readUserFile(file.path).original)) {
      throw new NexscopeError('host_config_changed', `Another program has just changed ${file.path}. Try again.`);
    }
    // A rename would replace a read-only file without complaint.
    if (file.original) writing(file, (target) => accessSync(target, constants.W_OK));
  }
  for (const file of dryRun ? [] : changed) {
    const bytes = bytesOf(file);
    writing(file, (target) => (bytes ? replace(target, bytes, file.mode) : rmSync(target)));
  }
  return changed;
}

/** Says what saving did to a file, or would do. */
export function changeLine({ path, text, original }: UserFile, dryRun: boolean): string {
  const [would, did] =
    text === undefined ? ['remove', 'Removed'] : original ? ['edit', 'Edited'] : ['create', 'Created'];
  return `${dryRun ? `Would ${would}` : did} ${path}`;
}
