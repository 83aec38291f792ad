// Installs the workspace, unless node_modules already matches the lockfile.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pnpm, root } from './pnpm.mjs';

const installed = join(root, 'node_modules/.pnpm/lock.yaml');
const current =
  existsSync(join(root, 'node_modules/.bin/vitest')) &&
  existsSync(installed) &&
  readFileSync(installed).equals(readFileSync(join(root, 'pnpm-lock.yaml')));

if (!current) pnpm(['install', '--frozen-lockfile']);
