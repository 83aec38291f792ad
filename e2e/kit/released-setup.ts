// Unpacks the released commit and installs its pinned dependencies, once for all test files.
import { mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { TestProject } from 'vitest/node';
import { npmEnv } from './plugin.ts';
import { type Env, run } from './run.ts';

const COMMIT = 'aebb01e27e3fd907cbba08c9fe0fd4f746d1aac9';
const CHECKOUT: string = fileURLToPath(new URL('../..', import.meta.url));

/** One copy of nexscope. */
export interface Copy {
  label: 'released' | 'current';
  version: string;
  root: string;
  launcher: string;
}

declare module 'vitest' {
  interface ProvidedContext {
    released: Copy;
  }
}

async function unpack(folder: string): Promise<Copy> {
  const [root, home, archive] = [join(folder, 'released'), join(folder, 'home'), join(folder, 'released.tar')];
  const env: Env = { PATH: process.env.PATH ?? '', HOME: home };
  for (const each of [root, home]) mkdirSync(each);
  await run('git', ['cat-file', '-e', `${COMMIT}^{commit}`], { cwd: CHECKOUT, env }).catch((cause: unknown) => {
    const next = `Fetch it with "git fetch --unshallow" or "git fetch origin ${COMMIT}", then run the tests again.`;
    throw new Error(`This clone lacks the released commit ${COMMIT.slice(0, 7)}. ${next}`, { cause });
  });
  await run('git', ['archive', '--output', archive, COMMIT], { cwd: CHECKOUT, env });
  await run('tar', ['-xf', archive], { cwd: root, env });
  // So that `update` takes it for a clone, as it does the working tree.
  await run('git', ['init', '-q'], { cwd: root, env });
  const launcher = join(root, 'packages/cli/bin/nexscope.cjs');
  // The first run installs the dependencies.
  const { stdout } = await run(process.execPath, [launcher, '--version'], { cwd: root, env: { ...env, ...npmEnv() } });
  return { label: 'released', version: stdout.trim(), root, launcher };
}

export default async function setup({ provide }: TestProject): Promise<() => void> {
  const folder = realpathSync(mkdtempSync('/tmp/nx-'));
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  try {
    provide('released', await unpack(folder));
  } catch (error) {
    remove();
    throw error;
  }
  return remove;
}
