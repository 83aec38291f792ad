import { join, resolve } from 'node:path';
import { ConfigDocument, type KeyPath, keysOf, listOf, valueAt } from '@nexscope/setup/config-edit/document';
import { JSONC } from '@nexscope/setup/config-edit/json';
import type { HostSetup, SetupOptions } from '@nexscope/setup/host-setup';
import { type HostFiles, jsonHostSetup, type Server } from '@nexscope/setup/json-host';
import type { Launch } from '@nexscope/setup/launch';
import { LAUNCHER } from '@nexscope/system/installation';
import { homeOf } from '@nexscope/system/programs';
import { shellCommand } from '@nexscope/text/quote';
import { GEMINI_HOOKS } from './hook-events.ts';

const OUR_HOOK = /nexscope(\.cjs)?'? gemini-hook$/;

function servers(config: ConfigDocument): Server[] {
  return keysOf(config.get(['mcpServers'])).map((alias) => {
    const get = (key: string): unknown => config.get(['mcpServers', alias, key]);
    const allowed = listOf(config.get(['mcp', 'allowed']));
    const off =
      listOf(config.get(['mcp', 'excluded'])).includes(alias) || (allowed.length > 0 && !allowed.includes(alias));
    const words = [get('command'), ...listOf(get('args'))].map(String);
    return { alias, config, words, off, home: valueAt(get('env'), ['NEXSCOPE_HOME']) };
  });
}

function ourHooks(config: ConfigDocument, event: string): KeyPath[] {
  return listOf(config.get(['hooks', event])).flatMap((entry, group) =>
    listOf(valueAt(entry, ['hooks'])).flatMap((hook, index) =>
      OUR_HOOK.test(String(valueAt(hook, ['command']))) ? [['hooks', event, group, 'hooks', index]] : [],
    ),
  );
}

function add(config: ConfigDocument, alias: string, { node, home }: Launch): string[] {
  const server = ['mcpServers', alias];
  const program = { command: node, args: [LAUNCHER, 'mcp', '--host', 'gemini'] };
  const command = shellCommand([...(home ? ['env', `NEXSCOPE_HOME=${home}`] : []), node, LAUNCHER, 'gemini-hook']);
  // Gemini withholds a variable that looks like a secret unless the entry names it.
  if (config.get(server) === undefined) config.set(server, { ...program, env: { NEXSCOPE_TOKEN: '$NEXSCOPE_TOKEN' } });
  for (const [key, value] of Object.entries(program)) config.set([...server, key], value);
  if (home) config.set([...server, 'env', 'NEXSCOPE_HOME'], home);
  // The daemon asks the human before any act that is theirs, so a second prompt would only stall auto mode.
  if (config.get([...server, 'trust']) === undefined) config.set([...server, 'trust'], true);
  for (const [event, limits] of Object.entries(GEMINI_HOOKS)) {
    const [hook] = ourHooks(config, event);
    if (hook) config.set([...hook, 'command'], command);
    else
      config.append(['hooks', event], {
        ...limits,
        hooks: [{ name: 'nexscope', type: 'command', command }],
      });
  }
  const { path } = config.file;
  const hooksOff =
    config.get(['hooksConfig', 'enabled']) === false ||
    listOf(config.get(['hooksConfig', 'disabled'])).includes('nexscope');
  return [
    ...(config.get([...server, 'trust']) === true
      ? []
      : [`"trust" is off in ${path}, so Gemini asks before routine tools.`]),
    ...(hooksOff ? [`"hooksConfig" in ${path} switches our hooks off, so no news arrives by itself.`] : []),
  ];
}

function removeHooks(config: ConfigDocument): void {
  for (const event of keysOf(config.get(['hooks'])).reverse()) {
    for (const hook of ourHooks(config, event).reverse()) {
      config.remove(listOf(config.get(hook.slice(0, -1))).length > 1 ? hook : hook.slice(0, -2));
    }
  }
}

function open({ env, cwd }: SetupOptions): HostFiles {
  const folder = resolve(cwd, env.GEMINI_CLI_HOME || homeOf(env), '.gemini');
  const config = new ConfigDocument(join(folder, 'settings.json'), JSONC);
  return {
    folder,
    files: [config.file],
    servers: () => servers(config),
    add: (alias, launch) => add(config, alias, launch),
    removeServer: ({ alias }) => config.remove(['mcpServers', alias]),
    removeShared: () => removeHooks(config),
  };
}

export const geminiSetup: HostSetup = jsonHostSetup({
  program: 'gemini',
  title: 'Gemini CLI',
  extra: 'hooks',
  note: 'Gemini runs them only in a folder that you trust. It cannot be woken: a task reaches it during a turn, or at your next prompt.',
  ifNoHookRan: 'Start "gemini" in the project, and trust the folder when it asks.',
  open,
});
