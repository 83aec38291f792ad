// The files that version 1 kept in the project, and how they are copied out of it.
import { existsSync, lstatSync, rmSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { makePrivateDir, PROJECT_FOLDER, projectFolder } from '@nexscope/project/paths';
import { listIfPresent, readIfPresent, syncFolder, writeAtomically } from '@nexscope/system/atomic-file';
import { linkOrCopy } from '@nexscope/system/copy-file';
import { lockHolder } from '@nexscope/system/process-lock';

const PRIVATE = /^(history\..*|state\.json.*|held|outgoing|incoming|a2a|daemon\.log(\.1)?)$/;
const GATEWAY = /^a2a[/\\](tasks|uploads|gateway\.lock)/;
/** Nothing is lost with these. A snapshot is of no use to another version. */
const NOT_COPIED = /^(state\.json|a2a[/\\]gateway\.lock|incoming[/\\](?!\w+\.part$))|\.\d+\.tmp$/;
const OLD_UPLOADS: string = `${sep}${join(PROJECT_FOLDER, 'a2a', 'uploads')}${sep}`;

export interface OldFile {
  /** From our folder in the project. */
  name: string;
  size: number;
}

export const isGatewayFile = ({ name }: OldFile): boolean => GATEWAY.test(name);

export const oldGatewayRuns = (project: string): boolean =>
  lockHolder(join(projectFolder(project), 'a2a', 'gateway.lock')) !== undefined;

/** Links are left out: ours to the log is one, and a repository could hold one that leads anywhere. */
function filesUnder(root: string, name: string): OldFile[] {
  const info = lstatSync(join(root, name), { throwIfNoEntry: false });
  if (info?.isDirectory()) return listIfPresent(join(root, name)).flatMap((each) => filesUnder(root, join(name, each)));
  return info?.isFile() ? [{ name, size: info.size }] : [];
}

const privateNames = (root: string): string[] => listIfPresent(root).filter((name) => PRIVATE.test(name));

export function oldFilesIn(project: string): OldFile[] {
  const root = projectFolder(project);
  return privateNames(root)
    .flatMap((name) => filesUnder(root, name))
    .filter(({ name }) => !NOT_COPIED.test(name));
}

/** They get a second name in the data folder, and stay in the project. */
export const releasedFilesIn = (project: string): OldFile[] =>
  filesUnder(projectFolder(project), 'files').filter(({ name }) => dirname(name) === 'files');

/** The gateway's tasks and the links' jobs name their uploads by full paths. */
function withNewUploadPaths(json: string, target: string): string {
  return json.replace(/"(?:[^"\\]|\\.)*"/g, (literal) => {
    const rest = literal.includes('uploads') ? (JSON.parse(literal) as string).split(OLD_UPLOADS)[1] : undefined;
    const moved = rest && join(target, 'a2a', 'uploads', rest);
    return moved && existsSync(moved) ? JSON.stringify(moved) : literal;
  });
}

/** Copies all or, if it throws, nothing. The originals stay. `onProgress` is given the bytes so far. */
export async function copyOldFiles(
  project: string,
  files: OldFile[],
  target: string,
  onProgress: (bytes: number) => void = () => undefined,
): Promise<void> {
  const created: string[] = [];
  const folders = new Set([target, dirname(target)]);
  const namesUploads = ({ name }: OldFile): boolean => /^a2a[/\\](tasks[/\\]|link-).*\.json$/.test(name);
  let bytes = 0;
  try {
    for (const file of [...files.filter((each) => !namesUploads(each)), ...files.filter(namesUploads)]) {
      const [from, to] = [join(projectFolder(project), file.name), join(target, file.name)];
      makePrivateDir(dirname(to));
      for (let folder = dirname(to); !folders.has(folder); folder = dirname(folder)) folders.add(folder);
      if (!existsSync(to)) created.push(to);
      if (namesUploads(file)) writeAtomically(to, withNewUploadPaths(readIfPresent(from)?.toString() ?? '', target));
      else await linkOrCopy(from, to);
      bytes += file.size;
      onProgress(bytes);
    }
    for (const folder of folders) if (existsSync(folder)) syncFolder(folder);
  } catch (error) {
    // Or a disk that this has filled would stay full.
    for (const path of created) rmSync(path, { force: true });
    throw error;
  }
}

/** The active journal goes last, because its presence is what says that old files are there. */
export function deleteOldFiles(project: string, keepGateway: boolean): void {
  const root = projectFolder(project);
  const inA2a = listIfPresent(join(root, 'a2a')).map((name) => join('a2a', name));
  const names = privateNames(root).flatMap((name) =>
    name === 'a2a' && keepGateway ? inA2a.filter((each) => !GATEWAY.test(each)) : name,
  );
  for (const name of [...names.filter((each) => each !== 'history.jsonl'), 'history.jsonl']) {
    const path = join(root, name);
    if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) rmSync(path, { recursive: true, force: true });
  }
}
