// project.json, in a data folder: which folder the data belongs to, and how to know that folder again.
import { statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import { listIfPresent, readTextIfPresent, writeDurably } from '@nexscope/system/atomic-file';
import { PROJECT_ID } from './markers.ts';
import { projectsDir } from './paths.ts';

export const DATA_VERSION = 2;

export interface RepositoryIdentity {
  /** Its first commits. In a shallow clone they are the oldest that it has. */
  roots: string[];
  shallow: boolean;
  /** The addresses of its remotes, without scheme and login. */
  remotes: string[];
}

export interface Binding {
  version: number;
  project: string;
  /** From `stampOf`: of the project, and of our folder in it. */
  stamp?: string;
  folderStamp?: string;
  /** That of the folder which had the data before a copy was taken for it. If it turns up, its `start` takes the data back. */
  originalStamp?: string;
  /** Its config came with a backup, a clone or an adoption, and no `start` has applied it yet. */
  foundConfig?: true;
  /** The folder is a copy of another project's, and so is its config. */
  copied?: true;
  /** Where the folder was before its last move. */
  movedFrom?: string;
  /** The same, until the folder is first used in its new place. So long, a backup that is put there is the project. */
  formerly?: string;
  repository?: RepositoryIdentity;
  /** How far the move of version 1 data has got. Missing once that is done. */
  migration?: 'pending' | 'copied';
  /** A gateway of version 1 was still running, so its tasks are still in the project. */
  oldGateway?: true;
  /** Identifies the version 1 journal that was moved here, so that a copy of it is known as one. */
  migratedJournal?: string;
  /** What the next `start` tells the user about the folder. */
  notes?: string[];
}

export interface Bound {
  id: string;
  dataDir: string;
  binding: Binding;
}

const bindingPath = (dataDir: string): string => join(dataDir, 'project.json');

/** A folder's inode and birth time. A rename keeps both, and a copy has others. Nothing if it cannot be seen. */
export function stampOf(folder: string): string | undefined {
  try {
    const info = statSync(folder, { bigint: true });
    return info.isDirectory() ? `${info.ino}-${info.birthtimeNs}` : undefined;
  } catch (error) {
    if (errorCode(error) === undefined) throw error;
    return undefined;
  }
}

function parseBinding(text: string): Binding | undefined {
  try {
    const binding = JSON.parse(text) as Binding;
    return typeof binding.project === 'string' ? binding : undefined;
  } catch {
    return undefined; // The markers still say whose folder it is.
  }
}

/** Nothing if this installation has no such project. A damaged binding names no folder, and is written anew. */
export function readBound(id: string): Bound | undefined {
  const dataDir = join(projectsDir(), id);
  const stored = readTextIfPresent(bindingPath(dataDir));
  if (!stored && listIfPresent(dataDir).length === 0) return undefined;
  return { id, dataDir, binding: parseBinding(stored ?? '') ?? { version: DATA_VERSION, project: '' } };
}

export function assertReadable({ dataDir, binding: { version } }: Bound): void {
  if (version <= DATA_VERSION) return;
  const cause = `${dataDir} was written by a newer nexscope (format ${version}; this one reads ${DATA_VERSION}).`;
  throw new NexscopeError('journal_too_new', `${cause} It is untouched. Run "nexscope update".`);
}

export const allBound = (): Bound[] =>
  listIfPresent(projectsDir()).flatMap((name) => (PROJECT_ID.test(name) && readBound(name)) || []);

/** Applies the changes to what is on disk now, and writes only if that differs. */
export function updateBinding(bound: Bound, changes: Partial<Binding>): void {
  const stored = readTextIfPresent(bindingPath(bound.dataDir));
  const binding = { ...(parseBinding(stored ?? '') ?? bound.binding), ...changes };
  const text = `${JSON.stringify(binding, null, 2)}\n`;
  try {
    if (text.trim() !== stored?.trim()) writeDurably(bindingPath(bound.dataDir), text);
  } catch (error) {
    if (!stored || binding.migration || (errorCode(error) !== 'ENOSPC' && errorCode(error) !== 'EDQUOT')) throw error;
    // On a full disk a daemon must still start, to prune. Writing over the old bytes needs no space.
    writeFileSync(
      bindingPath(bound.dataDir),
      text + ' '.repeat(Math.max(0, Buffer.byteLength(stored) - Buffer.byteLength(text))),
      {
        flag: 'r+',
      },
    );
  }
  bound.binding = binding;
}
