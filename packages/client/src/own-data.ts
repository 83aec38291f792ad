// Which files an agent may send or touch by itself.
import { realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { errorCode } from '@nexscope/protocol/errors';
import { DATA_FOLDER, userDir } from './paths.ts';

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
  const [, ...inside] = `${real}${sep}`.toLowerCase().split(`${sep}${DATA_FOLDER}${sep}`);
  return inside.some((rest) => !rest.startsWith(`files${sep}`)) || isWithin(realPath(userDir()), real);
}

const DENIAL =
  "That path is nexscope's own data, which holds messages that your human has not released. Use the nexscope_* " +
  'tools instead. Received files under files/ are open to you, and your human can edit config.json.';

/** The words of a shell command that could name our data. A command can hide a path, so this only stops accidents. */
export function suspectWords(command: string): string[] {
  const words = command.match(/"[^"]*"|'[^']*'|[^\s"'`;|&<>()=]+/g) ?? [];
  const paths = words.map((word) =>
    word.replace(/^["']|["']$/g, '').replace(/^(~|\$HOME|\$\{HOME\})(?=\/)/, homedir()),
  );
  return paths.filter((path) => /plugin-data|\.nexscope/.test(path));
}

/** Why a host's tool may not touch these paths, if it may not. It holds with or without a daemon. */
export function denial(cwd: string, paths: string[]): string | undefined {
  return paths.some((path) => isOwnData(resolve(cwd, path))) ? DENIAL : undefined;
}
