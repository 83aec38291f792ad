import { existsSync } from 'node:fs';
import { listOf, sameValue } from '@nexscope/setup/config-edit/document';
import { DEFAULT_ALIAS, type Finding, type SetupOptions } from '@nexscope/setup/host-setup';
import { homeFindings, launchProblem } from '@nexscope/setup/launch';
import { LAUNCHER } from '@nexscope/system/installation';
import { findProgram } from '@nexscope/system/programs';
import { shellCommand } from '@nexscope/text/quote';
import { CODEX_HOOKS } from '../hook-events.ts';
import { type CodexHome, codexFolder, openCodexHome } from './home.ts';
import { hookInput, hookPath, ourHooks, trustKeys } from './hooks.ts';
import { chooseAlias, isForeign, PASSED_VARIABLES, PREFERENCES, SERVER_ARGS, serverPath } from './server.ts';

export const TRUST_STEP =
  'Start "codex" and trust the nexscope hooks when it shows "Hooks need review". Until then Codex skips them, and auto mode does not answer.';

/** Works where `nexscope` is not on the PATH. */
export function installCommand(alias: string, ...flags: string[]): string {
  const name = alias === DEFAULT_ALIAS ? [] : [`--name=${alias}`];
  return shellCommand(['node', LAUNCHER, 'install', 'codex', ...name, ...flags]);
}

export function serverFinding({ config }: CodexHome, alias: string): Finding {
  const check = 'codex server';
  const get = (key: string): unknown => config.get(serverPath(alias, key));
  const problem = (level: Finding['level'], what: string, mend = installCommand(alias)): Finding => {
    return { check, level, detail: `The MCP server "${alias}" in ${config.file.path} ${what}.`, mend };
  };
  const broken = launchProblem([get('command'), listOf(get('args'))[0]].map(String));
  if (broken) return problem(broken.level, broken.what);
  if (get('enabled') === false) return problem('warn', 'is switched off', 'Remove its line "enabled = false".');
  if (!sameValue(get('args'), SERVER_ARGS)) return problem('warn', 'does not run this copy of nexscope by its path');
  const lacking = [
    ...PASSED_VARIABLES.filter((name) => !listOf(get('env_vars')).includes(name)),
    ...Object.keys(PREFERENCES).filter((key) => get(key) === undefined),
  ];
  if (lacking.length > 0) return problem('warn', `lacks ${lacking.join(', ')}`);
  if (get('default_tools_approval_mode') !== 'approve') {
    return problem(
      'warn',
      'asks before routine tools, which stalls auto mode',
      'Set default_tools_approval_mode = "approve".',
    );
  }
  return { check, level: 'ok', detail: `The MCP server "${alias}" is set up in ${config.file.path}.` };
}

export function recordedHomeFindings({ config }: CodexHome, alias: string, { env }: SetupOptions): Finding[] {
  return homeFindings('codex', config.file.path, config.get(serverPath(alias, 'env', 'NEXSCOPE_HOME')), env);
}

export function hooksFinding(home: CodexHome, alias: string): Finding {
  const check = 'codex hooks';
  const places = ourHooks(home, alias);
  const current = places.filter((place) =>
    sameValue(place.document.get([...hookPath(place), 'input']), hookInput(place.event)),
  );
  const missing = Object.keys(CODEX_HOOKS).filter((event) => !current.some((place) => place.event === event));
  if (missing.length > 0) {
    return {
      check,
      level: 'warn',
      detail: `Missing or out of date: ${missing.join(', ')}.`,
      mend: installCommand(alias),
    };
  }
  const untrusted = places.filter((place) =>
    trustKeys(home, place).every((key) => {
      const state = (field: string): unknown => home.config.get(['hooks', 'state', key, field]);
      return state('trusted_hash') === undefined || state('enabled') === false;
    }),
  );
  if (untrusted.length === 0)
    return { check, level: 'ok', detail: 'The hooks are installed, and have been reviewed in Codex.' };
  const events = untrusted.map(({ event }) => event).join(', ');
  return { check, level: 'warn', detail: `Not trusted, or switched off, in Codex: ${events}.`, mend: TRUST_STEP };
}

export function inspectCodex(options: SetupOptions): Finding[] {
  const check = 'codex';
  if (!existsSync(codexFolder(options)) && !findProgram('codex', options.env)) {
    return [{ check, level: 'ok', detail: 'Codex is not installed on this machine.' }];
  }
  const home = openCodexHome(options);
  const alias = chooseAlias(home.config, options.name);
  if (isForeign(home.config, alias)) {
    return [{ check, level: 'warn', detail: `Another MCP server is named "${alias}".`, mend: installCommand('ALIAS') }];
  }
  if (home.config.get(serverPath(alias)) !== undefined) {
    const hooks = { ...hooksFinding(home, alias), ifNoHookRan: TRUST_STEP };
    return [serverFinding(home, alias), hooks, ...recordedHomeFindings(home, alias, options)];
  }
  const mend = installCommand(alias);
  return ourHooks(home, alias).length > 0
    ? [{ check, level: 'fail', detail: `Hooks call the MCP server "${alias}", which has been removed.`, mend }]
    : [{ check, level: 'warn', detail: 'nexscope is not set up in Codex.', mend }];
}
