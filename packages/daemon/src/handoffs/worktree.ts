// Turns accepted hand-offs into worktrees: all of them, or none.
import { copyFileSync, existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gitDir } from '@nexscope/project/checkout';
import { errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { gitIn, unlessFailed } from '@nexscope/system/git';
import type { Core } from '../core/core.ts';
import { worktreeOf } from '../core/views.ts';
import { type Checkout, inQuarantine, projectCheckout, type Quarantine } from '../outbound/handoff/quarantine.ts';
import type { StoredMessage } from '../state/events.ts';
import type { Held } from '../state/state.ts';
import { unpack } from './unpack.ts';

/**
 * A marker in the git folder of a complete worktree. A task that returns to the inbox can be accepted a second time.
 */
const FINISHED = 'nexscope-handoff';

type Undo = (() => unknown)[];

const inProgress: WeakSet<StoredMessage> = new WeakSet();

function copyPacks({ folder }: Quarantine, { common }: Checkout, undo: Undo): void {
  const [from, to] = [folder, common].map((each) => join(each, 'objects', 'pack')) as [string, string];
  mkdirSync(to, { recursive: true });
  // Git finds a pack by its .idx file, so that is copied last.
  for (const name of readdirSync(from).sort().reverse()) {
    if (existsSync(join(to, name))) continue;
    undo.push(() => rmSync(join(to, name), { force: true }));
    copyFileSync(join(from, name), join(to, name));
  }
}

async function makeWorktree(core: Core, held: Held, undo: Undo): Promise<void> {
  const repository = await projectCheckout(core);
  const { path, branch } = worktreeOf(core.project, held.message);
  const finished = (): string => join(gitDir(path) ?? path, FINISHED);
  if (existsSync(finished())) return;
  const git = gitIn(repository.root);
  if (existsSync(path) || (await unlessFailed(git(['rev-parse', '--verify', '--quiet', `refs/heads/${branch}`])))) {
    const cause = `The folder ${path} or the branch ${branch} exists already.`;
    throw new NexscopeError('worktree_exists', `${cause} Move or remove it, then accept again.`);
  }
  await inQuarantine(core, repository, async (quarantine) => {
    const { tip, head } = await unpack(core, quarantine, held);
    copyPacks(quarantine, repository, undo);
    await git(['branch', '--no-track', branch, head]);
    undo.push(() => git(['update-ref', '-d', `refs/heads/${branch}`]));
    await git(['worktree', 'add', '--quiet', '--no-checkout', path, branch]);
    undo.push(() => git(['worktree', 'remove', '--force', path]));
    // Check out with the quarantine's git, whose config has no filter that a .gitattributes could run.
    await quarantine.git(['read-tree', '--reset', '-u', tip], { env: { GIT_WORK_TREE: path } });
    await gitIn(path)(['read-tree', '--no-sparse-checkout', head]);
    writeFileSync(finished(), '');
  });
}

/** Calls `release` once every hand-off among `chosen` has its worktree. With no hand-off, it calls it at once. */
export async function withWorktrees<Result>(core: Core, chosen: Held[], release: () => Result): Promise<Result> {
  const handoffs = chosen.filter(({ message }) => message.handoff);
  if (handoffs.some(({ message }) => inProgress.has(message)))
    throw new NexscopeError('nothing_held', 'That hand-off is being accepted already. Wait for that to end.');
  const undo: Undo = [];
  for (const { message } of handoffs) inProgress.add(message);
  try {
    for (const held of handoffs) await makeWorktree(core, held, undo);
    const { inbox, settled } = core.store.state;
    if (!chosen.every(({ position }) => inbox.has(position) || settled.has(position)))
      throw new NexscopeError('nothing_held', 'Those messages no longer wait. Look at the inbox again.', {
        reason: 'no_longer_held',
      });
    return release();
  } catch (error) {
    for (const step of undo.reverse()) {
      try {
        await step();
      } catch (failure) {
        core.log.error({ why: errorMessage(failure) }, "could not remove a part of a hand-off's worktree");
      }
    }
    throw error;
  } finally {
    for (const { message } of handoffs) inProgress.delete(message);
  }
}
