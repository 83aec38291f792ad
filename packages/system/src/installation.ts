import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { version } from '../../../package.json';

/** Filled in when a bundle is made, because a bundle may lie in a cache far from its source. */
declare const NEXSCOPE_ROOT: string | undefined;

/** The folder of this copy of nexscope: a clone, an npm package or a plugin. */
export const ROOT: string =
  typeof NEXSCOPE_ROOT === 'string' ? NEXSCOPE_ROOT : join(import.meta.dirname, '..', '..', '..');
export const LAUNCHER: string = join(ROOT, 'packages', 'cli', 'bin', 'nexscope.cjs');
export const VERSION: string = version;

/** A package manager may have removed the Node that runs this process, when it installed another. */
export const nodeIsGone = (): boolean => !existsSync(process.execPath);

/** The Node with which to start another process of ours. */
export const nodeProgram = (): string => (nodeIsGone() ? 'node' : process.execPath);

export function isNewer(candidate: string, than: string): boolean {
  const [a, b] = [candidate, than].map((text) => text.split('.').map((part) => Number.parseInt(part, 10)));
  const difference = [0, 1, 2].map((index) => (a?.[index] ?? 0) - (b?.[index] ?? 0)).find(Boolean);
  return (difference ?? 0) > 0;
}
