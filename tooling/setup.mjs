// Installs the dependencies, unless node_modules already matches the lockfile, and links our own packages into it.
import { existsSync, mkdirSync, readdirSync, readFileSync, realpathSync, rmSync, symlinkSync } from 'node:fs';
import { basename, join, relative } from 'node:path';
import { readPackages } from '../packages/cli/bin/packages.cjs';
import { pnpm, root } from './pnpm.mjs';

const installed = join(root, 'node_modules/.pnpm/lock.yaml');
const current =
  existsSync(join(root, 'node_modules/.bin/vitest')) &&
  existsSync(installed) &&
  readFileSync(installed).equals(readFileSync(join(root, 'pnpm-lock.yaml')));

if (!current) pnpm(['install', '--frozen-lockfile']);

// Through these links, tsc, tsx, vitest and editors resolve `@nexscope/NAME/FILE` by each package's `exports`.
const scope = join(root, 'node_modules/@nexscope');
const packages = [...readPackages(root), { name: '@nexscope/testkit', folder: 'tooling/testkit' }];
const wanted = new Map(packages.map(({ name, folder }) => [basename(name), realpathSync(join(root, folder))]));
mkdirSync(scope, { recursive: true });
for (const name of readdirSync(scope)) {
  const link = join(scope, name);
  if (existsSync(link) && realpathSync(link) === wanted.get(name)) wanted.delete(name);
  else rmSync(link, { recursive: true });
}
for (const [name, folder] of wanted) symlinkSync(relative(realpathSync(scope), folder), join(scope, name), 'junction');
