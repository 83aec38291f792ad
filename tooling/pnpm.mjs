import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const root = fileURLToPath(new URL('..', import.meta.url));

/**
 * Runs an installer, and once more if it fails, because registries drop connections.
 * @param {string} command
 * @param {string[]} args
 * @param {string} cwd
 * @returns {void}
 */
export function runInstaller(command, args, cwd) {
  const run = () => spawnSync(command, args, { cwd, stdio: ['ignore', 2, 2], shell: process.platform === 'win32' });
  if (run().status === 0 || run().status === 0) return;
  console.error(`"${command} ${args.join(' ')}" failed twice. Check the connection to the npm registry, then retry.`);
  process.exit(1);
}

/**
 * Runs the pinned pnpm, which need not be installed.
 * @param {string[]} args
 * @returns {void}
 */
export function pnpm(args) {
  runInstaller('npx', ['--yes', '--prefer-offline', 'pnpm@10.34.10', ...args, '--prefer-offline'], root);
}
