// What the installer of every host offers, and the rules that they share.
import { NexscopeError } from '@nexscope/protocol/errors';
import type { Env } from '@nexscope/system/programs';

export interface SetupOptions {
  env: Env;
  cwd: string;
  /** Report what would change, and change nothing. */
  dryRun?: boolean;
  /** The name under which the host knows the MCP server. */
  name?: string;
  /** Also add the rules of the room to the host's instruction file. */
  agentsMd?: boolean;
}

export interface SetupReport {
  /** In a dry run, whether anything would change. */
  changed: boolean;
  lines: string[];
  /** From `uninstall`: the NEXSCOPE_HOME that the host's settings named. */
  recordedHome?: string;
}

export interface Finding {
  check: string;
  level: 'ok' | 'warn' | 'fail';
  detail: string;
  mend?: string;
  /** Set when the host has our hooks: what to do if none has ever run. */
  ifNoHookRan?: string;
}

export interface HostSetup {
  /** What to tell the user first, if installing takes long. */
  installNotice?: string;
  install(options: SetupOptions): Promise<SetupReport>;
  uninstall(options: SetupOptions): Promise<SetupReport>;
  /** Only reads files, and starts no program. */
  inspect(options: SetupOptions): Promise<Finding[]>;
}

/** For `inspect`, where a file that cannot be read is a finding and not a failure. */
export function findingsOf(check: string, look: () => Finding[]): Finding[] {
  try {
    return look();
  } catch (error) {
    if (error instanceof NexscopeError) return [{ check, level: 'fail', detail: error.message }];
    throw error;
  }
}

/** The name under which a host knows our MCP server. */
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
