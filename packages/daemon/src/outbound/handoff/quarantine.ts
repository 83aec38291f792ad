// A throwaway repository that can read the project's objects, and has none of its config, refs or filters.
// It is inside nexscope's data folder, which neither a model nor the project's git reads.
import { copyFileSync, existsSync, mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { devNull } from 'node:os';
import { join, resolve } from 'node:path';
import { realPath } from '@nexscope/project/own-data';
import { NexscopeError } from '@nexscope/protocol/errors';
import { type Git, gitIn, unlessFailed } from '@nexscope/system/git';
import type { Core } from '../../core/core.ts';

export interface Checkout {
  /** The top folder of the checkout, and the relative path from there to the folder that was asked about. */
  root: string;
  prefix: string;
  /** The checkout's own git folder, and the one that all worktrees share. */
  own: string;
  common: string;
  format: string;
}

export interface Quarantine {
  folder: string;
  git: Git;
}

export async function checkoutAt(folder: string): Promise<Checkout | undefined> {
  if (!existsSync(folder)) return undefined;
  const asked = ['--show-toplevel', '--show-prefix', '--absolute-git-dir', '--git-common-dir', '--show-object-format'];
  const answer = await unlessFailed(gitIn(folder)(['rev-parse', ...asked]));
  const [root, prefix = '', own = '', common = '', format = ''] = answer?.split('\n') ?? [];
  return root ? { root, prefix, own, common: realPath(resolve(folder, common)), format } : undefined;
}

export async function projectCheckout({ project }: Core): Promise<Checkout> {
  const repository = await checkoutAt(project);
  if (repository) return repository;
  const cause = `A hand-off needs a git repository, and git finds none at ${project}.`;
  throw new NexscopeError('not_a_repository', `${cause} Run "git status" there to see why, or "git init".`);
}

export async function inQuarantine<Result>(
  { files }: Core,
  { common, format }: Checkout,
  work: (quarantine: Quarantine) => Promise<Result>,
): Promise<Result> {
  // `FileStore.recover` clears incoming/ at each start, which removes what a crash leaves here.
  const folder = mkdtempSync(join(files.folder('incoming'), 'quarantine-'));
  try {
    const alone = { GIT_CONFIG_GLOBAL: devNull, GIT_CONFIG_NOSYSTEM: '1', HOME: folder, XDG_CONFIG_HOME: folder };
    const git = gitIn(folder, { env: { ...alone, GIT_DIR: folder } });
    await git(['init', '--quiet', '--bare', '--template=', `--object-format=${format}`]);
    mkdirSync(join(folder, 'objects', 'info'), { recursive: true });
    writeFileSync(join(folder, 'objects', 'info', 'alternates'), `${join(common, 'objects')}\n`);
    if (existsSync(join(common, 'shallow'))) copyFileSync(join(common, 'shallow'), join(folder, 'shallow'));
    return await work({ folder, git });
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
