// The name under which a host knows our MCP server.
import { NexscopeError } from '@nexscope/protocol/errors';

export const DEFAULT_ALIAS = 'nexscope';
const ALIAS = /^[A-Za-z0-9][\w-]{0,63}$/;

/** With no name given, an earlier install keeps its own. */
export function aliasAmong(installed: string[], name: string | undefined): string {
  if (name !== undefined && !ALIAS.test(name)) {
    const rule = 'Use up to 64 letters, digits, "_" and "-", starting with a letter or digit.';
    throw new NexscopeError('invalid_alias', `${JSON.stringify(name)} cannot name an MCP server. ${rule}`);
  }
  return name ?? (installed.includes(DEFAULT_ALIAS) ? DEFAULT_ALIAS : (installed[0] ?? DEFAULT_ALIAS));
}

export const otherAliasLine = (program: string, alias: string): string =>
  `nexscope is also installed as "${alias}". To remove that one: nexscope uninstall ${program} --name=${alias}`;
