// npm keeps no record of where a global package came from, and the name "nexscope" in a registry may be a
// stranger's. So the source is only ever one that the user has named.
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { NexscopeError } from '@nexscope/protocol/errors';
import { readIfPresent, writeAtomically } from '@nexscope/system/atomic-file';
import { type Env, runProgram } from '@nexscope/system/programs';
import { shellCommand } from '@nexscope/text/quote';

/** Inside the package, so that an install by hand from somewhere else erases it. */
const SOURCE_RECORD = '.installed-from';

interface NpmUpdate {
  root: string;
  prefix: string;
  from: string | undefined;
  env: Env;
  cwd: string;
}

/** The prefix of a global install. A project's own node_modules has none. */
export function globalPrefix(root: string): string | undefined {
  const prefix = dirname(dirname(dirname(root)));
  const isGlobal = root === join(prefix, 'lib', 'node_modules', 'nexscope');
  return isGlobal && existsSync(join(prefix, 'bin', 'nexscope')) ? prefix : undefined;
}

function sourceOf({ root, prefix, from, cwd }: NpmUpdate): string {
  if (from) return /^\.\.?(\/|$)/.test(from) || existsSync(resolve(cwd, from)) ? resolve(cwd, from) : from;
  const recorded = readIfPresent(join(root, SOURCE_RECORD))?.toString().trim();
  if (recorded) return recorded;
  throw new NexscopeError(
    'update_unknown_source',
    'npm does not record where this copy came from. Name the git URL or tarball once, with "nexscope update --from SOURCE", ' +
      `or run: ${shellCommand(['npm', 'install', '--global', '--prefix', prefix, 'SOURCE'])}`,
  );
}

export async function updateNpm(update: NpmUpdate): Promise<string[]> {
  const { root, prefix, env } = update;
  const source = sourceOf(update);
  const folder = mkdtempSync(join(tmpdir(), 'nexscope-update-'));
  const npm = (command: string, ...args: string[]): Promise<string> =>
    runProgram('npm', [command, '--ignore-scripts', '--loglevel=error', ...args], { env, cwd: folder });
  try {
    // Packing first shows what the source holds before anything is replaced, and copies a folder that npm would link.
    const [packed]: { name: string; filename: string }[] = JSON.parse(await npm('pack', '--json', '--', source));
    if (packed?.name !== basename(root)) {
      throw new NexscopeError(
        'update_wrong_package',
        `That source holds the package "${packed?.name}", not nexscope, so nothing was changed. Name another with --from.`,
      );
    }
    await npm('install', '--global', '--prefix', prefix, '--no-audit', '--no-fund', join(folder, packed.filename));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  writeAtomically(join(root, SOURCE_RECORD), `${source}\n`);
  return [`Reinstalled with npm into ${prefix}.`];
}
