import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import type { ClaudeHost } from './claude-host.ts';
import { updateJsonFile } from './json-file.ts';
import type { Env } from './run.ts';

const PLUGIN = 'nexscope@nexscope';
const NPM_NETWORK = /^(npm_config_(registry|cafile|cache|userconfig)|NODE_EXTRA_CA_CERTS|(https?|no)_proxy)$/i;

/** What npm needs to reach this machine's cache and registry. It replaces the proxy that refuses everything. */
export function npmEnv(): Env {
  const env: Env = {
    npm_config_cache: join(homedir(), '.npm'),
    npm_config_userconfig: join(homedir(), '.npmrc'),
    npm_config_prefer_offline: 'true',
    HTTP_PROXY: '',
    HTTPS_PROXY: '',
  };
  for (const [name, value] of Object.entries(process.env)) {
    if (value !== undefined && NPM_NETWORK.test(name)) env[name] = value;
  }
  return env;
}

/** Where Claude Code keeps the installed plugin's files. */
export function pluginRoot(home: string): string {
  const file = join(home, '.claude/plugins/installed_plugins.json');
  const { plugins }: { plugins: Record<string, { installPath: string }[]> } = JSON.parse(readFileSync(file, 'utf8'));
  const root = plugins[PLUGIN]?.[0]?.installPath;
  if (root === undefined) throw new Error(`${file} does not list ${PLUGIN}.`);
  return root;
}

/** Installs the plugin from a git URL. Added as a folder, it would run in place and hide what an install leaves out. */
export async function installPlugin(host: ClaudeHost, gitUrl: string): Promise<void> {
  const marketplace = join(host.home, 'marketplace');
  updateJsonFile(join(marketplace, '.claude-plugin/marketplace.json'), () => ({
    name: 'nexscope',
    owner: { name: 'The end-to-end tests' },
    plugins: [{ name: 'nexscope', source: { source: 'url', url: gitUrl } }],
  }));
  await host.cli(['plugin', 'marketplace', 'add', marketplace]);
  const { stdout, stderr } = await host.cli(['plugin', 'install', PLUGIN], npmEnv());
  // Claude Code reports success even when npm has failed.
  if (!existsSync(join(pluginRoot(host.home), 'node_modules/.package-lock.json'))) {
    throw new Error(`The plugin was installed without its dependencies:\n${stdout}${stderr}`);
  }
}

/** Gives `host` its own copy of what `installPlugin` made in another HOME, which is quicker than installing again. */
export function copyPlugin(fromHome: string, host: ClaudeHost): void {
  for (const path of ['marketplace', '.claude/plugins/cache']) {
    cpSync(join(fromHome, path), join(host.home, path), { recursive: true, verbatimSymlinks: true });
  }
  for (const file of ['settings.json', 'plugins/installed_plugins.json', 'plugins/known_marketplaces.json']) {
    const text = readFileSync(join(fromHome, '.claude', file), 'utf8');
    writeFileSync(join(host.home, '.claude', file), text.replaceAll(fromHome, host.home));
  }
}

/** Leaves the installed plugin with its ordinary hooks only. Claude Code's own switch for that is machine-wide. */
export function removeMods(home: string): void {
  const root = pluginRoot(home);
  const manifest: { hooks: string } = JSON.parse(readFileSync(join(root, '.claude-plugin/plugin.json'), 'utf8'));
  updateJsonFile<{ modules?: string[] }>(join(root, manifest.hooks), ({ modules: _, ...rest }) => rest);
}
