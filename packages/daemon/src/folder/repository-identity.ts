// Tells a new clone of a project's repository from another repository at the same path.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { RepositoryIdentity } from '@nexscope/project/binding';
import { checkoutOf } from '@nexscope/project/checkout';
import { readIfPresent } from '@nexscope/system/atomic-file';
import { fields, gitIn, unlessFailed } from '@nexscope/system/git';

const MAX_ROOTS = 4;
const MAX_REMOTES = 16;

/** The same for the ssh and the https address of one repository. It drops a login, which may be a token. */
export function normalizeRemote(url: string): string {
  const path = url.replace(/^[a-z+]+:\/\//i, '').replace(/^[^/]*@/, '');
  return path
    .replace(/^([^/:]+):(\d+\/)?/, '$1/')
    .replace(/(\/?\.git)?\/*$/, '')
    .toLowerCase();
}

/** A linked worktree's git folder names the one that it shares. */
function isShallow(git: string): boolean {
  const common = readIfPresent(join(git, 'commondir'))?.toString().trim() ?? '.';
  return existsSync(resolve(git, common, 'shallow'));
}

/** Nothing outside git, and before the first commit or remote. `known` spares a walk through the whole history. */
export async function identifyRepository(
  project: string,
  known?: RepositoryIdentity,
): Promise<RepositoryIdentity | undefined> {
  const checkout = checkoutOf(project);
  if (!checkout) return undefined;
  const ask = async (...args: string[]): Promise<string[]> => fields((await unlessFailed(gitIn(project)(args))) ?? '');
  const [urls, roots] = await Promise.all([
    ask('config', '--get-regexp', '^remote\\..*\\.url$'),
    known?.roots.length && !known.shallow ? known.roots : ask('rev-list', '--max-parents=0', 'HEAD', '--'),
  ]);
  const remotes = urls.slice(0, MAX_REMOTES).map((line) => normalizeRemote(line.slice(line.indexOf(' ') + 1)));
  if (roots.length === 0 && remotes.length === 0) return undefined;
  return { roots: roots.slice(-MAX_ROOTS), shallow: isShallow(checkout.git), remotes };
}

const hostedNames = ({ remotes }: RepositoryIdentity): string[] =>
  remotes.filter((remote) => !/^[./]/.test(remote)).map((remote) => remote.slice(remote.lastIndexOf('/') + 1));

export function isSameRepository(a: RepositoryIdentity, b: RepositoryIdentity): boolean {
  const share = (first: string[], second: string[]): boolean => first.some((each) => second.includes(each));
  const whole = [a, b].every(({ roots, shallow }) => roots.length > 0 && !shallow);
  if (!whole && share(a.remotes, b.remotes)) return true;
  // Two products that began as one starter kit share their first commit.
  const [names, otherNames] = [hostedNames(a), hostedNames(b)];
  return share(a.roots, b.roots) && (names.length === 0 || otherNames.length === 0 || share(names, otherNames));
}
