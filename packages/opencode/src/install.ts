import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { NexscopeError } from '@nexscope/protocol/errors';
import { ConfigDocument, keysOf, listOf } from '@nexscope/setup/config-edit/document';
import { JSONC } from '@nexscope/setup/config-edit/json';
import { readUserFile, type UserFile } from '@nexscope/setup/config-edit/user-file';
import type { HostSetup, SetupOptions } from '@nexscope/setup/host-setup';
import { type HostFiles, jsonHostSetup, type Server } from '@nexscope/setup/json-host';
import { isFinderScript, type Launch } from '@nexscope/setup/launch';
import { LAUNCHER, ROOT } from '@nexscope/system/installation';
import { homeOf } from '@nexscope/system/programs';

/** A call may wait for a peer. */
const TIMEOUT_MS = 3_600_000;
const MARK = '// Written by "nexscope install opencode"';

/** A file of its own, because a `plugin` list in one config file would hide the user's list in another. */
function loaderText({ node, home }: Launch): string {
  const [nodeText, launcherText] = [node, LAUNCHER].map((path) => JSON.stringify(path));
  const homeText = home ? `, ${JSON.stringify(home)}` : '';
  if (!isFinderScript(node)) {
    return `${MARK}, which replaces any edit.
import { pluginFor } from ${JSON.stringify(pathToFileURL(join(ROOT, 'packages', 'opencode', 'src', 'plugin.ts')))};

export const Nexscope = pluginFor(${nodeText}, ${launcherText}${homeText});
`;
  }
  return `${MARK}, which replaces any edit.
import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { pathToFileURL } from "node:url";

export async function Nexscope(input) {
  const node = ${nodeText};
  let launcher = ${launcherText};
  // A global npm package moves with each version of Node. The copy that the script finds prints its own path.
  if (!existsSync(launcher)) {
    const entry = execFileSync(node, [launcher, "install", "--print", "--dry-run"], { encoding: "utf8" });
    launcher = JSON.parse(entry).mcpServers.nexscope.args[0];
  }
  const { pluginFor } = await import(new URL("../../opencode/src/plugin.ts", pathToFileURL(launcher)).href);
  return pluginFor(node, launcher${homeText})(input);
}
`;
}

const permissionOf = (alias: string): string[] => ['permission', `${alias}_nexscope_*`];

function serversIn(config: ConfigDocument): Server[] {
  return keysOf(config.get(['mcp'])).map((alias) => {
    const words = listOf(config.get(['mcp', alias, 'command'])).map(String);
    const home = config.get(['mcp', alias, 'environment', 'NEXSCOPE_HOME']);
    return { alias, config, words, home, off: config.get(['mcp', alias, 'enabled']) === false };
  });
}

function addServer(config: ConfigDocument, alias: string, { node, home }: Launch): void {
  const server = ['mcp', alias];
  const command = [node, LAUNCHER, 'mcp', '--host', 'opencode'];
  if (config.get(server) === undefined) config.set(server, { type: 'local', command });
  config.set([...server, 'command'], command);
  if (home) config.set([...server, 'environment', 'NEXSCOPE_HOME'], home);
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

function addLoader(loader: UserFile, launch: Launch): void {
  if (loader.text !== undefined && !loader.text.startsWith(MARK)) {
    const message = `${loader.path} was not written by nexscope, so nothing was changed. Rename it, then try again.`;
    throw new NexscopeError('host_config_layout', message);
  }
  loader.text = loaderText(launch);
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
    add(alias, launch) {
      const holder = servers().find((server) => server.alias === alias)?.config;
      addServer(holder ?? configs.find(({ file }) => file.original) ?? usual, alias, launch);
      addLoader(loader, launch);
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
