// Makes a package: a git bundle whose tip is a snapshot of the working tree, on top of the unpushed commits.
// The checkout's index, files, refs and objects stay as they are.
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { NexscopeError } from '@nexscope/protocol/errors';
import { decoded, fields, type Git, gitIn, unlessFailed } from '@nexscope/system/git';
import { quoteInline } from '@nexscope/text/quote';
import { nameList } from '@nexscope/text/words';
import type { Contents } from './contents.ts';
import type { Checkout, Quarantine } from './quarantine.ts';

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

async function snapshotTree({ root, own }: Checkout, { folder }: Quarantine, warnings: string[]): Promise<string> {
  const index = join(folder, 'snapshot-index');
  // Keep the index's mtime, which git uses to find the entries whose cached stat it must not trust.
  if (existsSync(join(own, 'index'))) cpSync(join(own, 'index'), index, { preserveTimestamps: true });
  const git = gitIn(root, { env: { GIT_INDEX_FILE: index, GIT_OBJECT_DIRECTORY: join(folder, 'objects') } });
  await git(['add', '--update']);
  const untracked = fields(await git(['ls-files', '-z', '--others', '--exclude-standard']), '\0');
  const nested = untracked.filter((path) => path.endsWith('/')).map((path) => quoteInline(decoded(path)));
  if (nested.length > 0) warnings.push(`Left out, as repositories of their own: ${nameList(nested)}.`);
  const input = untracked.flatMap((path) => (path.endsWith('/') ? [] : `${path}\0`)).join('');
  await git(['update-index', '--add', '--remove', '--replace', '-z', '--stdin'], { input });
  return (await git(['write-tree'])).trim();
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
