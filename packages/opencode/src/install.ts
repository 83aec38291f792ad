import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { NexscopeError } from '@nexscope/protocol/errors';
import { ConfigDocument, keysOf, listOf } from '@nexscope/setup/config-edit/document';
import { JSONC } from '@nexscope/setup/config-edit/json';
import { readUserFile, type UserFile } from '@nexscope/setup/config-edit/user-file';
import type { HostSetup, SetupOptions } from '@nexscope/setup/host-setup';
import { type HostFiles, jsonHostSetup, type Server } from '@nexscope/setup/json-host';
import { LAUNCHER, ROOT } from '@nexscope/system/installation';
import { homeOf } from '@nexscope/system/programs';

const COMMAND: string[] = [process.execPath, LAUNCHER, 'mcp', '--host', 'opencode'];
/** A call may wait for a peer. */
const TIMEOUT_MS = 3_600_000;
const MARK = '// Written by "nexscope install opencode"';
/** A file of its own, because a `plugin` list in one config file would hide the user's list in another. */
const LOADER = `${MARK}, which replaces any edit.
import { pluginFor } from ${JSON.stringify(pathToFileURL(join(ROOT, 'packages', 'opencode', 'src', 'plugin.ts')))};

export const Nexscope = pluginFor(${JSON.stringify(process.execPath)}, ${JSON.stringify(LAUNCHER)});
`;

const permissionOf = (alias: string): string[] => ['permission', `${alias}_nexscope_*`];

function serversIn(config: ConfigDocument): Server[] {
  return keysOf(config.get(['mcp'])).map((alias) => {
    const words = listOf(config.get(['mcp', alias, 'command'])).map(String);
    return { alias, config, words, off: config.get(['mcp', alias, 'enabled']) === false };
  });
}

function addServer(config: ConfigDocument, alias: string): void {
  const server = ['mcp', alias];
  if (config.get(server) === undefined) config.set(server, { type: 'local', command: COMMAND });
  config.set([...server, 'command'], COMMAND);
  if (config.get([...server, 'timeout']) === undefined) config.set([...server, 'timeout'], TIMEOUT_MS);
}

/** OpenCode allows a tool unless a rule says otherwise, and the last rule that matches counts. */
function approve(configs: ConfigDocument[], alias: string): string[] {
  const config = configs.find((each) => each.get(['permission']) !== undefined);
  if (!config) return [];
  const rules = config.get(['permission']);
  const rule = permissionOf(alias);
  if (typeof rules !== 'string' && config.get(rule) === undefined) config.set(rule, 'allow');
  if (rules === 'allow' || config.get(rule) === 'allow') return [];
  return [`"permission" in ${config.file.path} does not allow "${rule[1]}", which stalls auto mode.`];
}

function addLoader(loader: UserFile): void {
  if (loader.text !== undefined && !loader.text.startsWith(MARK)) {
    const message = `${loader.path} was not written by nexscope, so nothing was changed. Rename it, then try again.`;
    throw new NexscopeError('host_config_layout', message);
  }
  loader.text = LOADER;
}

function open({ env, cwd }: SetupOptions): HostFiles {
  const folder = resolve(cwd, env.XDG_CONFIG_HOME || join(homeOf(env), '.config'), 'opencode');
  const read = (name: string): ConfigDocument => new ConfigDocument(join(folder, name), JSONC);
  const usual = read('opencode.json');
  // OpenCode merges all three, and an earlier one here wins.
  const configs = [read('opencode.jsonc'), usual, read('config.json')];
  const loader = readUserFile(join(folder, 'plugins', 'nexscope.js'));
  const servers = (): Server[] => configs.flatMap(serversIn);
  return {
    folder,
    files: [...configs.map(({ file }) => file), loader],
    servers,
    add(alias) {
      const holder = servers().find((server) => server.alias === alias)?.config;
      addServer(holder ?? configs.find(({ file }) => file.original) ?? usual, alias);
      addLoader(loader);
      return approve(configs, alias);
    },
    removeServer({ alias, config }) {
      for (const each of configs) if (each.get(permissionOf(alias)) === 'allow') each.remove(permissionOf(alias));
      config.remove(['mcp', alias]);
    },
    removeShared() {
      if (loader.text?.startsWith(MARK)) loader.text = undefined;
    },
  };
}

export const opencodeSetup: HostSetup = jsonHostSetup({
  program: 'opencode',
  title: 'OpenCode',
  extra: 'plugin',
  note: 'A task can wake a window once you have sent it a first prompt.',
  ifNoHookRan: 'Start "opencode" without --pure, and send it a prompt.',
  open,
});
