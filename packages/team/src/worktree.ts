// A helper's own git worktree, beside the project.

import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { gitDir } from '@nexscope/project/checkout';
import type { Helper } from '@nexscope/project/join-record';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import { decoded, gitIn } from '@nexscope/system/git';
import type { TeamContext } from './context.ts';

type Location = Pick<Helper, 'folder' | 'worktree'>;

const git = async ({ env }: TeamContext, cwd: string, ...args: string[]): Promise<string> =>
  decoded(await gitIn(cwd, { userEnv: env })(args)).trim();

const tipOf = (context: TeamContext, branch: string): Promise<string> =>
  git(context, context.requester.project, 'for-each-ref', '--format=%(objectname)', `refs/heads/${branch}`);

/** Chooses a folder and a branch that are free, and changes nothing. */
export async function planWorktree(context: TeamContext, name: string): Promise<Location> {
  const { project } = context.requester;
  // A worktree belongs to the member at its main checkout.
  if (gitDir(project) !== join(project, '.git'))
    throw new NexscopeError('no_repository', `${project} is not a repository's main checkout. Leave out --worktree.`);
  const base = await git(context, context.cwd, 'rev-parse', '--verify', '--quiet', 'HEAD').catch((error: unknown) => {
    if (errorCode(error) !== 'program_failed') throw error;
    throw new NexscopeError('no_repository', 'A worktree needs a commit to start from. Make one first.', {
      cause: error,
    });
  });
  for (let number = 1; ; number++) {
    const label = number === 1 ? name : `${name}-${number}`;
    const [folder, branch] = [`${project}-${label}`, `helper/${label}`];
    if (!existsSync(folder) && !(await tipOf(context, branch))) return { folder, worktree: { branch, base } };
  }
}

export async function addWorktree(context: TeamContext, { folder, worktree }: Location): Promise<void> {
  if (worktree)
    await git(context, context.requester.project, 'worktree', 'add', '-b', worktree.branch, folder, worktree.base);
}

/** Removes the worktree and its branch unless they hold work, and says which it did. */
export async function dropWorktree(
  context: TeamContext,
  { folder, worktree }: Location,
): Promise<{ kept: boolean; line: string } | undefined> {
  if (!worktree || !existsSync(folder)) return undefined;
  const { branch, base } = worktree;
  const tips = [await git(context, folder, 'rev-parse', 'HEAD'), await tipOf(context, branch)];
  const changed = await git(context, folder, 'status', '--porcelain', '--untracked-files=normal');
  if (changed || tips.some((tip) => tip && tip !== base)) {
    const holds = changed ? 'changes' : 'new commits';
    return { kept: true, line: `Kept its worktree, which has ${holds}: ${folder} (branch ${branch}).` };
  }
  await git(context, context.requester.project, 'worktree', 'remove', folder);
  if (tips[1]) await git(context, context.requester.project, 'branch', '-D', branch);
  return { kept: false, line: 'Removed its worktree, which had no changes.' };
}
