import { LAUNCHER, nodeProgram } from '@nexscope/system/installation';
import { shellCommand } from '@nexscope/text/quote';
import { defaultUserDir, userDir } from './paths.ts';

/** A line that runs nexscope on this project and its data from any terminal. `variables` are `NAME=value`. */
export function ownCommand(project: string, args: string[], variables: string[] = []): string {
  const all = [...(userDir() === defaultUserDir() ? [] : [`NEXSCOPE_HOME=${userDir()}`]), ...variables];
  return shellCommand([...(all.length > 0 ? ['env', ...all] : []), nodeProgram(), LAUNCHER, '-C', project, ...args]);
}
