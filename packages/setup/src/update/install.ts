// Updates this copy of nexscope in the way that it was installed. Nothing here knows where user data lies.
import { existsSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { NexscopeError } from '@nexscope/protocol/errors';
import { LAUNCHER, ROOT } from '@nexscope/system/installation';
import type { Env } from '@nexscope/system/programs';
import { updateClone } from './clone.ts';
import { globalPrefix, updateNpm } from './npm.ts';
import { cachedPlugin, updatePlugin } from './plugin.ts';

export interface UpdateOptions {
  env: Env;
  /** For an npm install: a git URL, a tarball, a folder or a package. It is remembered for the next update. */
  from?: string;
  /** What a relative `from` is relative to. */
  cwd?: string;
  /** The copy to update, if not this one. */
  root?: string;
}

export interface UpdateReport {
  how: 'plugin' | 'npm' | 'clone';
  /** The launcher of the updated copy. A plugin moves with every version. */
  launcher: string;
  /** Version numbers. The code of a clone or an npm install may change while they stay equal. */
  before: string;
  after: string;
  lines: string[];
}

const versionAt = (root: string): string => JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).version;

export async function updateInstall(options: UpdateOptions): Promise<UpdateReport> {
  const { env, from, cwd = process.cwd(), root = ROOT } = options;
  const before = versionAt(root);
  const report = (how: UpdateReport['how'], lines: string[], newRoot = root): UpdateReport => {
    const after = versionAt(newRoot);
    const summary =
      before === after ? `nexscope is at version ${after}.` : `Updated nexscope from ${before} to ${after}.`;
    return { how, launcher: join(newRoot, relative(ROOT, LAUNCHER)), before, after, lines: [summary, ...lines] };
  };
  const refuseSource = (kind: string): void => {
    if (from === undefined) return;
    throw new NexscopeError('update_source_unused', `This copy is ${kind}, which knows its source. Leave out --from.`);
  };

  const plugin = cachedPlugin(root);
  if (plugin) {
    refuseSource('a Claude Code plugin');
    const updated = await updatePlugin(plugin, { env, cwd });
    return report('plugin', updated.lines, updated.root);
  }
  if (existsSync(join(root, '.git'))) {
    refuseSource('a git clone');
    return report('clone', await updateClone(root, env));
  }
  const prefix = globalPrefix(root);
  if (prefix !== undefined) return report('npm', await updateNpm({ root, prefix, from, env, cwd }));
  throw new NexscopeError(
    'update_unknown_install',
    `${root} is not a Claude Code plugin, a global npm install or a git clone. Update it with the tool that put it there.`,
  );
}
