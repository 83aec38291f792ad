import { cpSync, existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { type Env, run } from './run.ts';

const CHECKOUT: string = fileURLToPath(new URL('../..', import.meta.url));

/**
 * Makes `folder` a git repository of the working tree, committed or not, and returns its URL.
 * Ignored files stay behind, as they would for anyone who installs from git.
 */
export async function snapshotRepository(folder: string, checkout: string = CHECKOUT): Promise<string> {
  // No HOME, so that the developer's signing and hook settings do not apply.
  const env: Env = { PATH: process.env.PATH ?? '' };
  const list = ['ls-files', '-z', '--cached', '--others', '--exclude-standard'];
  const files = (await run('git', list, { cwd: checkout, env })).stdout.split('\0').filter(Boolean);
  mkdirSync(folder, { recursive: true });
  for (const file of files) {
    // The index still lists a file whose deletion has not been staged.
    if (existsSync(join(checkout, file))) cpSync(join(checkout, file), join(folder, file), { verbatimSymlinks: true });
  }
  const author = ['-c', 'user.name=Snapshot', '-c', 'user.email=snapshot@example.invalid'];
  for (const args of [
    ['init', '-q', '-b', 'main'],
    ['add', '--all', '--force'],
    [...author, 'commit', '-qm', 'Snapshot'],
  ]) {
    await run('git', args, { cwd: folder, env });
  }
  return pathToFileURL(folder).href;
}
