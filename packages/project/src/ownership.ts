// Explains a file that another user owns, which is what one command run with sudo leaves behind.
import { lstatSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import { listIfPresent } from '@nexscope/system/atomic-file';
import { shellCommand } from '@nexscope/text/quote';
import { checkoutOf, foldersUpward } from './checkout.ts';
import { gitMarkerPath } from './markers.ts';
import { projectFolder, userDir } from './paths.ts';

const DENIED: ReadonlySet<unknown> = new Set(['EACCES', 'EPERM']);
/** Deep enough to reach the files of a data folder's subfolders. */
const DEPTH = 4;

/** Nothing for a path that is missing, or that lies in a folder which we may not enter. */
function ifVisible<Result>(look: () => Result): Result | undefined {
  try {
    return look();
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    return undefined;
  }
}

export const ownerOf = (path: string): number | undefined => ifVisible(() => lstatSync(path).uid);

export function userName(uid: number): string {
  const lines = ifVisible(() => readFileSync('/etc/passwd', 'utf8').split('\n')) ?? [];
  const name = lines.map((line) => line.split(':')).find((fields) => fields[2] === String(uid))?.[0];
  return name ?? String(uid);
}

function findForeign(path: string, me: number, depth: number): string | undefined {
  const info = ifVisible(() => lstatSync(path));
  if (!info || info.isSymbolicLink()) return undefined;
  if (info.uid !== me) return path;
  const names = (depth > 0 && info.isDirectory() && ifVisible(() => listIfPresent(path))) || [];
  for (const name of names) {
    const found = findForeign(join(path, name), me, depth - 1);
    if (found) return found;
  }
  return undefined;
}

/** Which of our files belong to another user, and the command that takes them back. */
export function foreignFiles(project: string): { cause: string; command: string } | undefined {
  const me = process.getuid?.();
  if (me === undefined || me === 0 || ownerOf(project) === undefined) return undefined;
  const checkout = ifVisible(() => checkoutOf(project));
  const folder = projectFolder(project);
  // The folders above ours count only if they were made with it, in a project that is this user's.
  const above = ownerOf(project) === me ? [...foldersUpward(dirname(folder))].slice(0, 2) : [];
  const inProject = above.findLast((path) => (ownerOf(path) ?? me) !== me) ?? folder;
  const roots = [userDir(), inProject, ...(checkout ? [gitMarkerPath(project, checkout)] : [])];
  const faults = roots.flatMap((root) => {
    const path = findForeign(root, me, DEPTH);
    return path ? { root, path } : [];
  });
  if (!faults[0]) return undefined;
  const owner = userName(ownerOf(faults[0].path) ?? 0);
  return {
    cause: `${faults[0].path} belongs to ${owner}, probably because a command was run as ${owner}.`,
    command: shellCommand(['sudo', 'chown', '-R', userName(me), ...faults.map(({ root }) => root)]),
  };
}

/** Replaces a denied access with an error that names the owner, if that is its cause. */
export function explainDenied(error: unknown, project: string): unknown {
  const denied = DENIED.has(errorCode(error)) || DENIED.has(errorCode((error as Error | undefined)?.cause));
  const found = denied ? foreignFiles(project) : undefined;
  if (!found) return error;
  return new NexscopeError('wrong_owner', `${found.cause} To take it back, run: ${found.command}`, { cause: error });
}
