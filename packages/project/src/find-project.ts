import { existsSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { NexscopeError } from '@nexscope/protocol/errors';
import { checkoutOf, foldersUpward } from './checkout.ts';
import { gitMarkerPath } from './markers.ts';
import { configPath } from './paths.ts';

export function realFolder(path: string): string {
  if (!statSync(path, { throwIfNoEntry: false })?.isDirectory()) {
    // Node remembers the path that its folder had, so a long-lived face would not follow a rename.
    if (path === process.cwd() && statSync('.').nlink > 0) return realpathSync.native('.');
    throw new NexscopeError('no_such_folder', `${path} is not a folder. Name the project's folder.`);
  }
  return realpathSync.native(path);
}

function mainCheckout(git: string): string | undefined {
  const pointer = join(git, 'commondir');
  if (!existsSync(pointer)) return undefined;
  const common = resolve(git, readFileSync(pointer, 'utf8').trim());
  return basename(common) === '.git' ? realFolder(dirname(common)) : undefined;
}

/** The project that a folder belongs to. One that `git clean` has emptied still has its marker in git's folder. */
export function findProject(cwd: string): string {
  const start = realFolder(cwd);
  const checkout = checkoutOf(start);
  for (const folder of foldersUpward(start)) {
    if (existsSync(configPath(folder)) || (checkout && existsSync(gitMarkerPath(folder, checkout)))) return folder;
    if (folder === checkout?.root) return mainCheckout(checkout.git) ?? folder;
  }
  return start;
}
