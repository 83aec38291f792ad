// Our entry under `mcp_servers`. It is known by what it runs, because comments do not survive Codex's own edits.

import { SETTING_VARIABLES } from '@nexscope/project/settings';
import { NexscopeError } from '@nexscope/protocol/errors';
import { type ConfigDocument, type KeyPath, keysOf, listOf, type Value } from '@nexscope/setup/config-edit/document';
import { aliasAmong } from '@nexscope/setup/host-setup';
import type { Launch } from '@nexscope/setup/launch';
import { LAUNCHER } from '@nexscope/system/installation';

const OUR_PROGRAM = /(^|[\\/])nexscope(\.cjs|-mcp)?$/;

export const SERVER_ARGS: string[] = [LAUNCHER, 'mcp', '--host', 'codex'];

/** Codex drops every variable that is not named. */
export const PASSED_VARIABLES: string[] = ['CODEX_HOME', 'NEXSCOPE_HOME', ...Object.keys(SETTING_VARIABLES)];

/** Written where they are missing. A value that the user has chosen stays. */
export const PREFERENCES: Record<string, Value> = {
  // The daemon asks the human before any act that is theirs, so a second prompt would only stall auto mode.
  default_tools_approval_mode: 'approve',
  omit_tools_from: ['deferred'],
  // A call may wait for a peer, or for the human.
  tool_timeout_sec: 3600,
};

export const serverPath = (alias: string, ...keys: string[]): KeyPath => ['mcp_servers', alias, ...keys];

function isOurs(config: ConfigDocument, alias: string): boolean {
  const words = [config.get(serverPath(alias, 'command')), ...listOf(config.get(serverPath(alias, 'args')))].map(
    String,
  );
  // Either we are the command, or Node runs us.
  const at = /(^|[\\/])node(js)?[\d.-]*(\.exe)?$/.test(words[0] ?? '') || words[1]?.endsWith('nexscope.cjs') ? 1 : 0;
  const program = words[at] ?? '';
  return OUR_PROGRAM.test(program) && (program.endsWith('-mcp') || words[at + 1] === 'mcp');
}

export const isForeign = (config: ConfigDocument, alias: string): boolean =>
  config.get(serverPath(alias)) !== undefined && !isOurs(config, alias);

export const ourAliases = (config: ConfigDocument): string[] =>
  keysOf(config.get(['mcp_servers'])).filter((alias) => isOurs(config, alias));

export const chooseAlias = (config: ConfigDocument, name: string | undefined): string =>
  aliasAmong(ourAliases(config), name);

export function refuseForeign(config: ConfigDocument, alias: string): void {
  if (!isForeign(config, alias)) return;
  throw new NexscopeError(
    'alias_taken',
    `The MCP server "${alias}" in ${config.file.path} is not nexscope, so nothing was changed. ` +
      `Choose another name with --name=ALIAS, or remove that server with: codex mcp remove ${alias}`,
  );
}

export function setServer(config: ConfigDocument, alias: string, { node, home }: Launch): void {
  const program = { command: node, args: SERVER_ARGS };
  if (config.get(serverPath(alias)) === undefined) {
    config.set(serverPath(alias), { ...program, env_vars: PASSED_VARIABLES, ...PREFERENCES });
  }
  for (const [key, value] of Object.entries(program)) config.set(serverPath(alias, key), value);
  if (home) config.set(serverPath(alias, 'env', 'NEXSCOPE_HOME'), home);
  const variables = serverPath(alias, 'env_vars');
  for (const name of PASSED_VARIABLES) {
    if (!listOf(config.get(variables)).includes(name)) config.append(variables, name);
  }
  for (const [key, value] of Object.entries(PREFERENCES)) {
    if (config.get(serverPath(alias, key)) === undefined) config.set(serverPath(alias, key), value);
  }
}
