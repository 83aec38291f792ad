// Tells nexscope's own data from a project's files, whichever links a path goes through.
import { realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, sep } from 'node:path';
import { errorCode } from '@nexscope/protocol/errors';
import { defaultUserDir, PROJECT_FOLDER, userDir } from './paths.ts';

/** Follows links as far as the path exists. */
export function realPath(path: string): string {
  try {
    return realpathSync.native(path);
  } catch (error) {
    if (dirname(path) === path || errorCode(error) === undefined) throw error;
    return join(realPath(dirname(path)), basename(path));
  }
}

export function isWithin(folder: string, path: string): boolean {
  const way = relative(folder, path);
  return way !== '..' && !way.startsWith(`..${sep}`) && !isAbsolute(way);
}

/** Whether a path leads into nexscope's own data, of any project, other than to a received file. */
export function isOwnData(path: string): boolean {
  const real = realPath(path);
  // Compared without case, because macOS and Windows open the path whatever its case.
  const [, ...inside] = `${real}${sep}`.toLowerCase().split(`${sep}${PROJECT_FOLDER}${sep}`);
  return (
    inside.some((rest) => !rest.startsWith(`files${sep}`)) ||
    [userDir(), defaultUserDir()].some((folder) => isWithin(realPath(folder), real))
  );
}
