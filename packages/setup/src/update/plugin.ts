import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { NexscopeError } from '@nexscope/protocol/errors';
import { type Env, homeOf, runProgram } from '@nexscope/system/programs';

export interface CachedPlugin {
  root: string;
  configDir: string;
  marketplace: string;
  id: string;
}

/** An entry of `claude plugin list --json`. */
interface Listed {
  id: string;
  scope: string;
  installPath?: string;
  projectPath?: string;
}

const isSame = (path: string | undefined, real: string): boolean =>
  path !== undefined && existsSync(path) && realpathSync(path) === real;

/** Claude Code keeps a plugin in CONFIG/plugins/cache/MARKETPLACE/PLUGIN/VERSION. */
export function cachedPlugin(root: string): CachedPlugin | undefined {
  const [, configDir, marketplace] = /^(.+)[\\/]plugins[\\/]cache[\\/]([^\\/]+)(?:[\\/][^\\/]+){2}$/.exec(root) ?? [];
  if (configDir === undefined || marketplace === undefined) return undefined;
  return { root, configDir, marketplace, id: `${basename(dirname(root))}@${marketplace}` };
}

export async function updatePlugin(
  { root, configDir, marketplace, id }: CachedPlugin,
  caller: { env: Env; cwd: string },
): Promise<{ root: string; lines: string[] }> {
  // The caller may be another host, which does not pass CLAUDE_CONFIG_DIR on.
  const isCallers = isSame(caller.env.CLAUDE_CONFIG_DIR || join(homeOf(caller.env), '.claude'), configDir);
  const env = isCallers ? caller.env : { ...caller.env, CLAUDE_CONFIG_DIR: configDir };
  const claude = (args: string[], cwd = caller.cwd): Promise<string> =>
    runProgram('claude', ['plugin', ...args], { env, cwd });
  const find = async (prefer: (entry: Listed) => boolean): Promise<Listed & { installPath: string }> => {
    const listed: Listed[] = JSON.parse(await claude(['list', '--json']));
    const ours = listed.filter((entry) => entry.id === id);
    const entry = ours.find(prefer) ?? ours[0];
    if (entry?.installPath) return { ...entry, installPath: entry.installPath };
    throw new NexscopeError(
      'update_not_installed',
      `Claude Code does not list ${id}. Run: claude plugin install ${id}`,
    );
  };

  const old = await find((entry) => isSame(entry.installPath, root));
  await claude(['marketplace', 'update', marketplace]);
  await claude(['update', id, '--scope', old.scope], old.projectPath);
  const { installPath } = await find((entry) => entry.scope === old.scope && entry.projectPath === old.projectPath);
  if (isSame(installPath, root)) return { root, lines: [`The ${marketplace} marketplace has no newer version.`] };
  return {
    root: installPath,
    lines: [
      `The plugin is now in ${installPath}. Restart Claude Code to load it.`,
      'If you set up another host from the old folder, run "install" for it again from the new one.',
    ],
  };
}
