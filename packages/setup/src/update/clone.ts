import { NexscopeError } from '@nexscope/protocol/errors';
import { decoded, gitIn } from '@nexscope/system/git';
import type { Env } from '@nexscope/system/programs';
import { shellCommand } from '@nexscope/text/quote';

/** `git pull --ff-only`, in its two steps, so that each way of failing gets its own words. */
export async function updateClone(root: string, callerEnv: Env): Promise<string[]> {
  const run = gitIn(root, { userEnv: callerEnv, env: { GIT_TERMINAL_PROMPT: '0' } });
  const git = async (...args: string[]): Promise<string> => decoded(await run(args)).trim();
  const command = (...args: string[]): string => shellCommand(['git', '-C', root, ...args]);

  if (await git('status', '--porcelain', '--untracked-files=no')) {
    throw new NexscopeError(
      'update_local_changes',
      `The clone has uncommitted changes. Commit or stash them, then update again. To see them: ${command('status')}`,
    );
  }
  const branch = await git('branch', '--show-current');
  const upstream = branch && (await git('for-each-ref', '--format=%(upstream:short)', `refs/heads/${branch}`));
  if (!upstream) {
    throw new NexscopeError(
      'update_no_upstream',
      branch
        ? `The branch ${branch} has no upstream. Set one, then update again: ${command('branch', '--set-upstream-to', 'REMOTE/BRANCH')}`
        : `The clone is on no branch. Switch to one, then update again: ${command('switch', 'BRANCH')}`,
    );
  }

  await git('fetch', '--quiet');
  const counts = await git('rev-list', '--left-right', '--count', 'HEAD...@{upstream}');
  const [ahead = 0, behind = 0] = counts.split(/\s+/).map(Number);
  if (behind === 0) return [`The clone at ${root} has everything that ${upstream} has.`];
  if (ahead > 0) {
    throw new NexscopeError(
      'update_diverged',
      `The branch ${branch} and ${upstream} each have commits that the other lacks. Join them yourself: ${command('pull', '--rebase')}`,
    );
  }
  // By default git overwrites ignored files, and a project's room data is ignored.
  await git('merge', '--ff-only', '--no-overwrite-ignore', '--quiet', '@{upstream}');
  return [`Pulled ${behind} ${behind === 1 ? 'commit' : 'commits'} from ${upstream} into ${root}.`];
}
