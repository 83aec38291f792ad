// Installs the pinned agent programs, unless they already match the lockfile.
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root, runInstaller } from '../tooling/pnpm.mjs';

/**
 * Stops with advice if a system program is missing, so that no test is ever skipped for want of it.
 * @param {string} program
 * @param {string} versionFlag
 * @returns {void}
 */
function requireProgram(program, versionFlag) {
  // Debian keeps nginx and nats-server in a folder that only root has on its PATH.
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin` };
  if (spawnSync(program, [versionFlag], { env }).status === 0) return;
  console.error(`The end-to-end tests need ${program}. Install it with your system's package manager, then retry.`);
  process.exit(1);
}

requireProgram('tmux', '-V');
requireProgram('git', '--version');
requireProgram('nginx', '-v');
requireProgram('nats-server', '--version');
requireProgram('chromium', '--version');

const hosts = join(root, 'e2e/hosts');
const lockfile = join(hosts, 'package-lock.json');
// Written last, so that an interrupted install is done again.
const installed = join(hosts, 'node_modules/.installed-lock.json');

if (!existsSync(installed) || !readFileSync(installed).equals(readFileSync(lockfile))) {
  // Not `npm ci`, which refuses a lockfile that lacks the optional binary of any platform. This keeps the pins too.
  runInstaller('npm', ['install', '--no-save', '--prefer-offline', '--no-audit', '--no-fund'], hosts);
  copyFileSync(lockfile, installed);
}
