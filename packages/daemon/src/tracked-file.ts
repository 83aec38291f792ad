import { spawnSync } from 'node:child_process';
import { realpathSync } from 'node:fs';
import { basename, dirname } from 'node:path';

/** Whether git tracks a file, which means that whoever can push to the repository may have written it. */
export function isTracked(path: string): boolean {
  return [...new Set([path, realpathSync(path)])].some((each) => {
    const args = ['-c', 'core.fsmonitor=false', 'ls-files', '--error-unmatch', '--', basename(each)];
    return spawnSync('git', args, { cwd: dirname(each), stdio: 'ignore', timeout: 3000 }).status === 0;
  });
}
