// Finds git's folders by reading its files, because starting git would slow every hook.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

const STICKY = 0o1000;

export const hasHead = (git: string): boolean => existsSync(join(git, 'HEAD'));

export interface Checkout {
  root: string;
  git: string;
}

/** The folder that holds a checkout's HEAD. In a linked worktree or a submodule, `.git` is a file that points to it. */
export function gitDir(checkout: string): string | undefined {
  const dotGit = join(checkout, '.git');
  const info = statSync(dotGit, { throwIfNoEntry: false });
  if (!info) return undefined;
  // Codex's sandbox makes an empty /tmp/.git while a command runs. That must not make one project of all in /tmp.
  if (info.isDirectory()) return hasHead(dotGit) || !(statSync(checkout).mode & STICKY) ? dotGit : undefined;
  return resolve(checkout, /^gitdir: (.*)$/m.exec(readFileSync(dotGit, 'utf8'))?.[1] ?? '.git');
}

export function* foldersUpward(start: string): Generator<string> {
  for (let folder = start; ; folder = dirname(folder)) {
    yield folder;
    if (folder === dirname(folder)) return;
  }
}

/** The nearest checkout that holds a folder. */
export function checkoutOf(folder: string): Checkout | undefined {
  for (const root of foldersUpward(folder)) {
    const git = gitDir(root);
    if (git) return { root, git };
  }
  return undefined;
}
