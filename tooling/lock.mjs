// Rewrites both lockfiles after a dependency has changed: pnpm's for development, npm's for installs.
import { copyFileSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pnpm, root, runInstaller } from './pnpm.mjs';

const SHRINKWRAP = 'npm-shrinkwrap.json';

pnpm(['install', '--no-frozen-lockfile']);

// npm would describe pnpm's symlinks if it saw them, so it works in an empty folder.
const scratch = mkdtempSync(join(tmpdir(), 'nexscope-lock-'));
for (const file of ['package.json', SHRINKWRAP]) {
  if (existsSync(join(root, file))) copyFileSync(join(root, file), join(scratch, file));
}
const flags = ['--package-lock-only', '--omit-lockfile-registry-resolved', '--prefer-offline', '--no-audit'];
runInstaller('npm', ['install', ...flags], scratch);
const made = existsSync(join(scratch, SHRINKWRAP)) ? SHRINKWRAP : 'package-lock.json';
copyFileSync(join(scratch, made), join(root, SHRINKWRAP));
rmSync(scratch, { recursive: true });
