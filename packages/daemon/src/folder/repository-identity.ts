// Tells a new clone of a project's repository from another repository at the same path.
import type { RepositoryIdentity } from '@nexscope/project/binding';
import { checkoutOf } from '@nexscope/project/checkout';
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

/** Nothing outside git, and before the first commit or remote. `known` spares a walk through the whole history. */
export async function identifyRepository(
  project: string,
  known?: RepositoryIdentity,
): Promise<RepositoryIdentity | undefined> {
  if (!checkoutOf(project)) return undefined;
  const ask = async (...args: string[]): Promise<string[]> => fields((await unlessFailed(gitIn(project)(args))) ?? '');
  const [urls, [shallow]] = await Promise.all([
    ask('config', '--get-regexp', '^remote\\..*\\.url$'),
    ask('rev-parse', '--is-shallow-repository'),
  ]);
  const remotes = urls.slice(0, MAX_REMOTES).map((line) => normalizeRemote(line.slice(line.indexOf(' ') + 1)));
  const roots =
    known?.roots.length && !known.shallow ? known.roots : await ask('rev-list', '--max-parents=0', 'HEAD', '--');
  if (roots.length === 0 && remotes.length === 0) return undefined;
  return { roots: roots.slice(-MAX_ROOTS), shallow: shallow === 'true', remotes };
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
