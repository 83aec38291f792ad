// Makes a package: a git bundle whose tip is a snapshot of the working tree, on top of the unpushed commits.
// The checkout's index, files, refs and objects stay as they are.
import { join } from 'node:path';
import { NexscopeError } from '@nexscope/protocol/errors';
import { fields, type Git, gitIn, unlessFailed } from '@nexscope/system/git';
import { quoteInline } from '@nexscope/text/quote';
import type { Contents } from '../outbound/handoff/bundle.ts';
import type { Checkout, Quarantine } from '../outbound/handoff/quarantine.ts';
import { snapshotTree } from '../outbound/handoff/snapshot.ts';

const REF = 'refs/heads/handoff';
const SIGNATURE: Record<string, string> = {
  GIT_AUTHOR_NAME: 'nexscope',
  GIT_AUTHOR_EMAIL: 'nexscope@localhost',
  GIT_COMMITTER_NAME: 'nexscope',
  GIT_COMMITTER_EMAIL: 'nexscope@localhost',
};

const commitOf = (git: Git, revision: string): Promise<string | undefined> =>
  unlessFailed(git(['rev-parse', '--verify', '--quiet', '--end-of-options', `${revision}^{commit}`]));

/** The commits that the package builds on, and leaves out. */
async function basesOf(git: Git, head: string, base: string | undefined): Promise<string[]> {
  const known = base === undefined ? '--remotes' : await commitOf(git, base);
  if (!known)
    throw new NexscopeError('bad_base', `${quoteInline(base ?? '')} is no commit. Name one that the recipient has.`);
  const listed = fields(await git(['rev-list', '--boundary', head, '--not', known, '--']));
  return listed.length === 0 ? [head] : listed.filter((line) => line.startsWith('-')).map((line) => line.slice(1));
}

export async function snapshot(
  checkout: Checkout,
  quarantine: Quarantine,
  base: string | undefined,
  warnings: string[],
): Promise<Contents> {
  const git = gitIn(checkout.root);
  const head = await commitOf(git, 'HEAD');
  if (!head) throw new NexscopeError('no_commits', 'This branch has no commit yet. Make one, then hand it off.');
  const bases = await basesOf(git, head, base);
  const branch = (await git(['branch', '--show-current'])).trim();
  const tree = await snapshotTree(checkout, quarantine, warnings);
  const input = `Uncommitted changes\n${branch ? `\nBranch: ${branch}\n` : ''}`;
  return { tip: (await quarantine.git(['commit-tree', '-p', head, tree], { input, env: SIGNATURE })).trim(), bases };
}

/** Returns the bundle's path, which is in the quarantine. */
export async function bundle({ git, folder }: Quarantine, { tip, bases }: Contents): Promise<string> {
  const path = join(folder, 'handoff.bundle');
  await git(['update-ref', REF, tip]);
  await git(['bundle', 'create', '--quiet', path, REF, '--not', ...bases]);
  return path;
}
