// The rules of this repository that no linter knows: imports, manifests, and paths in the docs.

import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { readPackages } from '../packages/cli/bin/packages.cjs';
import { declarationFaults, importFaults } from './import-rules.ts';

const BREAKS_GIT_INSTALL = /^(build|prepare|prepack|(pre|post)?install)$/;

function manifestFaults(read: (path: string) => string, files: string[]): string[] {
  const manifest = JSON.parse(read('package.json'));
  const shrinkwrap: Record<string, { version: string; integrity?: string }> = JSON.parse(
    read('npm-shrinkwrap.json'),
  ).packages;
  const pnpm = read('pnpm-lock.yaml');
  const faults: string[] = [];
  if (JSON.parse(read('.claude-plugin/plugin.json')).version !== manifest.version)
    faults.push('plugin.json and package.json differ in version');
  if (manifest.workspaces || manifest.devDependencies)
    faults.push('package.json must have no workspaces and no devDependencies');
  for (const script of Object.keys(manifest.scripts)) {
    if (BREAKS_GIT_INSTALL.test(script))
      faults.push(`package.json: a script named ${script} breaks installing from git`);
  }
  for (const [name, version] of Object.entries(manifest.dependencies)) {
    if (shrinkwrap[`node_modules/${name}`]?.version !== version)
      faults.push(`npm-shrinkwrap.json lacks ${name}@${version}; run "npm run lock"`);
  }
  for (const [path, { version, integrity }] of Object.entries(shrinkwrap)) {
    const id = `${path.split('node_modules/').at(-1)}@${version}`;
    if (path !== '' && !(pnpm.includes(id) && pnpm.includes(integrity ?? '')))
      faults.push(`the lockfiles disagree on ${id}; run "npm run lock"`);
  }
  for (const lockfile of files.filter((path) => /(-lock\.(json|yaml)|shrinkwrap\.json)$/.test(path))) {
    if (/"resolved":|tarball:/.test(read(lockfile))) faults.push(`${lockfile} records a registry's address`);
  }
  return faults;
}

/** Every relative link in a page, and every path from the root in backticks, must lead somewhere. */
function pathFaults(read: (path: string) => string, files: string[]): string[] {
  const exists = (path: string): boolean => files.some((file) => `${file}/`.startsWith(`${path.replace(/\/$/, '')}/`));
  return files
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) => {
      const links = [...read(page).matchAll(/\]\(([\w./-]+)[#)]/g)].map(([, link = '']) =>
        posix.join(posix.dirname(page), link),
      );
      const quoted = [...read(page).matchAll(/`((?:packages|relay-server|tooling|e2e|bench)\/[a-z\d./-]*)`/g)].map(
        ([, path = '']) => path,
      );
      return [...links, ...quoted]
        .filter((path) => !exists(path))
        .map((path) => `${page} names ${path}, which does not exist`);
    });
}

/** The last two cells of a criterion are its test's file, and the start of that test's title. */
function criterionFaults(read: (path: string) => string, files: string[]): string[] {
  const rows = [...read('PRD.md').matchAll(/^\| (\d+) .*\| `([^`|]+)` +\| (.+?) +\|$/gm)];
  const missing = rows.filter(([, , path = '', title = '']) => !files.includes(path) || !read(path).includes(title));
  return rows.length === 0
    ? ['PRD.md lists no criteria']
    : missing.map(([, number]) => `PRD.md: the test of criterion ${number} is missing`);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const root = fileURLToPath(new URL('..', import.meta.url));
  const read = (path: string): string => readFileSync(join(root, path), 'utf8');
  const listed = execFileSync('git', ['ls-files', '-zco', '--exclude-standard'], { cwd: root, encoding: 'utf8' });
  const files = listed.split('\0').filter((path) => path !== '' && existsSync(join(root, path)));
  const sources = new Map(files.filter((path) => /\.(tsx?|[cm]js)$/.test(path)).map((path) => [path, read(path)]));
  const packages = readPackages(root);
  const faults = [
    ...importFaults(packages, sources),
    ...declarationFaults(packages, sources, Object.keys(JSON.parse(read('package.json')).dependencies)),
    ...manifestFaults(read, files),
    ...pathFaults(read, files),
    ...criterionFaults(read, files),
  ];
  for (const fault of faults) console.error(fault);
  console.log(`Checked the imports of ${sources.size} files, the manifests and the docs: ${faults.length} faults.`);
  process.exitCode = faults.length > 0 ? 1 : 0;
}
