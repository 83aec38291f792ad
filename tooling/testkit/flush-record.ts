// Records what would survive a power cut, by the least that POSIX promises: a file's content as of its last fsync or
// fdatasync, and a folder's names as of the folder's last fsync.
// The record is a folder. `roots.json` lists what is watched. For each file or folder, `ID.flushed` has its content or
// its names, and `ID.link` is a hard link that keeps a file's inode from being used again.
import fs, { type BigIntStats } from 'node:fs';
import { join } from 'node:path';

interface Found {
  path: string;
  info: BigIntStats;
}

/** A name in a folder: a file, a folder, or a symbolic link. */
type Entry = { id: string; target?: undefined } | { id?: undefined; target: string };

/** A folder cannot be linked, so its id has its time of birth. */
const idOf = (info: BigIntStats): string =>
  info.isDirectory() ? `folder-${info.ino}-${info.birthtimeNs}` : `file-${info.ino}`;
const infoOf = (path: string): BigIntStats => fs.lstatSync(path, { bigint: true });
const rootsOf = (record: string): string[] => JSON.parse(fs.readFileSync(join(record, 'roots.json'), 'utf8'));

/** Returns nothing if the action fails with this code. Another thread may add or remove a file at any time. */
function unless<Result>(code: 'ENOENT' | 'EEXIST', action: () => Result): Result | undefined {
  try {
    return action();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === code) return undefined;
    throw error;
  }
}

/** The path, and every file and folder below it. */
function* walk(path: string): Generator<Found> {
  const info = unless('ENOENT', () => infoOf(path));
  if (info?.isFile() || info?.isDirectory()) yield { path, info };
  if (!info?.isDirectory()) return;
  for (const name of unless('ENOENT', () => fs.readdirSync(path)) ?? []) yield* walk(join(path, name));
}

function keepInode(record: string, { path, info }: Found): void {
  unless('EEXIST', () => fs.linkSync(path, join(record, `${idOf(info)}.link`)));
}

function entryOf(record: string, path: string): Entry | undefined {
  const info = infoOf(path);
  if (info.isSymbolicLink()) return { target: fs.readlinkSync(path) };
  if (info.isFile()) keepInode(record, { path, info });
  return info.isFile() || info.isDirectory() ? { id: idOf(info) } : undefined;
}

function namesIn(record: string, folder: string): string {
  const entries = fs
    .readdirSync(folder)
    .map((name) => [name, unless('ENOENT', () => entryOf(record, join(folder, name)))]);
  return JSON.stringify(Object.fromEntries(entries));
}

/** Reads a file or folder now, and returns the function that records that as flushed. */
function capture(record: string, { path, info }: Found): () => void {
  if (info.isFile()) keepInode(record, { path, info });
  const content = info.isFile() ? fs.readFileSync(path) : namesIn(record, path);
  return () => {
    const temporary = join(record, `${process.pid}.tmp`);
    fs.writeFileSync(temporary, content);
    fs.renameSync(temporary, join(record, `${idOf(info)}.flushed`));
  };
}

/** As `capture`, for an open file. Returns nothing for one that is not watched. */
export function captureOpen(record: string, fd: number): (() => void) | undefined {
  const id = idOf(fs.fstatSync(fd, { bigint: true }));
  for (const root of rootsOf(record)) {
    for (const found of walk(root)) if (idOf(found.info) === id) return unless('ENOENT', () => capture(record, found));
  }
  return undefined;
}

/** Begins a new record, in which all that exists now counts as flushed. */
export function beginRecord(record: string, roots: string[]): void {
  fs.rmSync(record, { recursive: true, force: true });
  fs.mkdirSync(record);
  fs.writeFileSync(join(record, 'roots.json'), JSON.stringify(roots));
  for (const root of roots) for (const found of walk(root)) capture(record, found)();
}

const flushedOf = (record: string, id: string): Buffer | undefined =>
  unless('ENOENT', () => fs.readFileSync(join(record, `${id}.flushed`)));

function rollBackFile(record: string, path: string, id: string, tornShare: number): void {
  unless('EEXIST', () => fs.linkSync(join(record, `${id}.link`), path));
  const flushed = flushedOf(record, id) ?? Buffer.alloc(0);
  const current = fs.readFileSync(path);
  if (flushed.equals(current)) return;
  const appended = current.subarray(
    current.subarray(0, flushed.length).equals(flushed) ? flushed.length : current.length,
  );
  fs.writeFileSync(path, Buffer.concat([flushed, appended.subarray(0, Math.floor(appended.length * tornShare))]));
}

/** It works in place, so that what survives keeps its inode. */
function rollBackFolder(record: string, folder: string, id: string, tornShare: number): void {
  const entries = new Map<string, Entry>(Object.entries(JSON.parse(flushedOf(record, id)?.toString() ?? '{}')));
  for (const name of fs.readdirSync(folder)) {
    const path = join(folder, name);
    if (entries.get(name)?.id !== idOf(infoOf(path))) fs.rmSync(path, { recursive: true });
  }
  for (const [name, entry] of entries) {
    const path = join(folder, name);
    if (entry.target !== undefined) fs.symlinkSync(entry.target, path);
    else if (entry.id.startsWith('file')) rollBackFile(record, path, entry.id, tornShare);
    else {
      fs.mkdirSync(path, { recursive: true, mode: 0o700 });
      rollBackFolder(record, path, entry.id, tornShare);
    }
  }
}

/** Drops all that was not flushed, except for `tornShare` of what was appended to each file. */
export function rollBack(record: string, tornShare: number): void {
  for (const root of rootsOf(record)) rollBackFolder(record, root, idOf(infoOf(root)), tornShare);
}
