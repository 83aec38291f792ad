import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { NexscopeError } from '@nexscope/protocol/errors';
import { configPath } from './paths.ts';

export function realFolder(path: string): string {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    throw new NexscopeError('no_such_folder', `${path} is not a folder. Name the project's folder.`);
  }
  return realpathSync.native(path);
}

/** The folder that holds a checkout's HEAD. In a linked worktree or a submodule, `.git` is a file that points to it. */
export function gitDir(checkout: string): string | undefined {
  const dotGit = join(checkout, '.git');
  const info = statSync(dotGit, { throwIfNoEntry: false });
  if (!info) return undefined;
  if (info.isDirectory()) return dotGit;
  return resolve(checkout, /^gitdir: (.*)$/m.exec(readFileSync(dotGit, 'utf8'))?.[1] ?? '.git');
}

function mainCheckout(git: string): string | undefined {
  const pointer = join(git, 'commondir');
  if (!existsSync(pointer)) return undefined;
  const common = resolve(git, readFileSync(pointer, 'utf8').trim());
  return basename(common) === '.git' ? realFolder(dirname(common)) : undefined;
}

export function* foldersUpward(start: string): Generator<string> {
  for (let folder = start; ; folder = dirname(folder)) {
    yield folder;
    if (folder === dirname(folder)) return;
  }
}

/** The project that a folder belongs to. It reads git's files itself, because starting git would slow every hook. */
export function findProject(cwd: string): string {
  const start = realFolder(cwd);
  for (const folder of foldersUpward(start)) {
    if (existsSync(configPath(folder))) return folder;
    const git = gitDir(folder);
    if (git) return mainCheckout(git) ?? folder;
  }
  return start;
}
