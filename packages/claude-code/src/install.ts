// Registers this copy as a Claude Code plugin. That goes through the `claude` program, which has no command for
// our deny rules. Its records are read directly, because even its listing commands write to the user's config.
import { existsSync, realpathSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { NexscopeError } from '@nexscope/protocol/errors';
import { ConfigDocument, listOf, valueAt } from '@nexscope/setup/config-edit/document';
import { JSONC } from '@nexscope/setup/config-edit/json';
import { changeLine, saveUserFiles } from '@nexscope/setup/config-edit/user-file';
import {
  type Finding,
  findingsOf,
  type HostSetup,
  type SetupOptions,
  type SetupReport,
} from '@nexscope/setup/host-setup';
import { findingLine, folderNamed, homeFindings } from '@nexscope/setup/launch';
import { LAUNCHER, ROOT } from '@nexscope/system/installation';
import { findProgram, homeOf, requireProgram, runProgram } from '@nexscope/system/programs';
import { shellCommand } from '@nexscope/text/quote';
import { addRules, missingRules, RECORDED_HOME, removeRules } from './deny-rules.ts';

const MARKETPLACE = 'nexscope';
const PLUGIN = `nexscope@${MARKETPLACE}`;
const INSTALL: string = shellCommand(['node', LAUNCHER, 'install', 'claude']);

interface Registration {
  hasMarketplace: boolean;
  /** The marketplace's folder, unless it comes from git or a URL. */
  folder: string | undefined;
  /** The scopes in which the plugin is installed: user, project or local. */
  scopes: string[];
  disabled: boolean;
}

function openConfig({ env, cwd }: SetupOptions, file = 'settings.json'): ConfigDocument {
  return new ConfigDocument(resolve(cwd, env.CLAUDE_CONFIG_DIR || join(homeOf(env), '.claude'), file), JSONC);
}

function readRegistration(options: SetupOptions): Registration {
  const read = (file: string, ...path: string[]): unknown => openConfig(options, file).get(path);
  const source = read('plugins/known_marketplaces.json', MARKETPLACE, 'source');
  const installs = listOf(read('plugins/installed_plugins.json', 'plugins', PLUGIN));
  return {
    hasMarketplace: source !== undefined,
    folder: valueAt(source, ['source']) === 'directory' ? String(valueAt(source, ['path'])) : undefined,
    scopes: installs.map((entry) => String(valueAt(entry, ['scope']))),
    disabled: read('settings.json', 'enabledPlugins', PLUGIN) === false,
  };
}

const isThisCopy = (folder: string): boolean => existsSync(folder) && realpathSync(folder) === realpathSync(ROOT);

function refuseCodexOptions({ name, agentsMd }: SetupOptions): void {
  if ((name === undefined || name === MARKETPLACE) && !agentsMd) return;
  throw new NexscopeError(
    'option_unused',
    'The Claude Code plugin has a fixed name and brings its own instructions. Leave out --name and --agents-md.',
  );
}

async function runSteps(steps: string[][], options: SetupOptions): Promise<string[]> {
  const lines: string[] = [];
  for (const step of steps) {
    if (!options.dryRun) await runProgram('claude', ['plugin', ...step], options);
    lines.push(`${options.dryRun ? 'Would run' : 'Ran'}: ${shellCommand(['claude', 'plugin', ...step])}`);
  }
  return lines;
}

/** Reads the settings anew each time, because `claude plugin` rewrites them. */
function editRules(
  edit: typeof addRules,
  options: SetupOptions,
): SetupReport & { rules: string[]; settings: ConfigDocument } {
  const { env, dryRun = false } = options;
  const settings = openConfig(options);
  const rules = edit(settings, env);
  const lines = saveUserFiles([settings.file], dryRun).map((file) => changeLine(file, dryRun));
  return { changed: lines.length > 0, lines, rules, settings };
}

function isPlainJson(text: string | undefined): boolean {
  try {
    JSON.parse(text?.trim() || '{}');
    return true;
  } catch (error) {
    if (error instanceof SyntaxError) return false;
    throw error;
  }
}

function settingsFindings(settings: ConfigDocument, { env }: SetupOptions): Finding[] {
  const { path, text } = settings.file;
  const check = 'claude deny rules';
  const findings = homeFindings('claude', path, settings.get(RECORDED_HOME), env);
  const missing = missingRules(settings, env);
  if (missing.length > 0) {
    const risk = 'Whenever our hooks cannot run, the agent can read held messages and keys.';
    findings.push({
      check,
      level: 'warn',
      detail: `${path} does not deny ${missing.join(', ')}. ${risk}`,
      mend: INSTALL,
    });
  }
  if (!isPlainJson(text)) {
    const detail = `${path} has comments or trailing commas, so Claude Code ignores all of it, deny rules included.`;
    findings.push({ check, level: 'warn', detail, mend: 'Remove them from that file.' });
  }
  return findings;
}

async function install(options: SetupOptions): Promise<SetupReport> {
  refuseCodexOptions(options);
  requireProgram('claude', options.env);
  const { hasMarketplace, folder, scopes, disabled } = readRegistration(options);
  const steps: string[][] = [];
  // A marketplace that works stays: it may be where this very copy came from, and where its updates come from.
  if (!hasMarketplace || (folder !== undefined && !existsSync(folder))) steps.push(['marketplace', 'add', ROOT]);
  const isElsewhere = steps.length === 0 && (folder === undefined || !isThisCopy(folder));
  if (!scopes.includes('user')) steps.push(['install', PLUGIN]);
  else if (disabled) steps.push(['enable', PLUGIN, '--scope', 'user']);

  // Fails before the plugin is installed, if the rules cannot be written.
  editRules(addRules, { ...options, dryRun: true });
  const lines = await runSteps(steps, options);
  const edit = editRules(addRules, options);
  const changed = steps.length > 0 || edit.changed;
  lines.push(...edit.lines);
  if (edit.rules.length > 0) {
    const verb = options.dryRun ? 'would keep' : 'keep';
    lines.push(`These deny rules ${verb} the agent out of nexscope's private data: ${edit.rules.join(', ')}`);
  }
  if (!changed) lines.push('Claude Code already has the nexscope plugin. Nothing was changed.');
  else
    lines.push(
      options.dryRun ? 'Nothing was changed.' : 'Restart Claude Code, then type /nexscope:start in a project.',
    );
  if (isElsewhere) {
    lines.push(
      `The plugin comes from ${folder ?? 'a remote marketplace'}, which was added earlier. ` +
        `To use ${ROOT} in its place, run "nexscope uninstall claude" and install again.`,
    );
  }
  return { changed, lines: [...lines, ...settingsFindings(edit.settings, options).map(findingLine)] };
}

async function uninstall(options: SetupOptions): Promise<SetupReport> {
  refuseCodexOptions(options);
  const { hasMarketplace, scopes } = readRegistration(options);
  const inProjects = scopes.some((scope) => scope !== 'user');
  const steps: string[][] = [];
  if (scopes.includes('user')) steps.push(['uninstall', PLUGIN, '--keep-data']);
  if (hasMarketplace && !inProjects) steps.push(['marketplace', 'remove', MARKETPLACE]);

  const lines = await runSteps(steps, options);
  // A project's own install still relies on the rules.
  const edit = inProjects ? undefined : editRules(removeRules, options);
  const changed = steps.length > 0 || edit?.changed === true;
  lines.push(...(edit?.lines ?? []));
  if (!changed) lines.push('Claude Code has no user-wide nexscope plugin to remove.');
  else
    lines.push(
      options.dryRun ? 'Nothing was changed.' : "Removed from Claude Code. Your rooms' history and files stay.",
    );
  if (edit && edit.rules.length > 0) {
    lines.push(
      `These deny rules stay while their folder holds keys and messages: ${edit.rules.join(', ')}. ` +
        `Once it is gone, uninstall again, or delete them from ${edit.settings.file.path}.`,
    );
  }
  if (inProjects) {
    lines.push(
      `Some projects have their own install. In each, run: claude plugin uninstall ${PLUGIN} --scope project (or local)`,
    );
  }
  return { changed, lines, recordedHome: folderNamed(edit?.settings.get(RECORDED_HOME), options.env) };
}

function pluginFinding({ folder, scopes, disabled }: Registration, options: SetupOptions): Finding {
  const check = 'claude';
  const mend = INSTALL;
  if (scopes.length === 0) {
    return findProgram('claude', options.env)
      ? { check, level: 'warn', detail: 'The nexscope plugin is not installed in Claude Code.', mend }
      : { check, level: 'ok', detail: 'Claude Code is not installed on this machine.' };
  }
  if (folder !== undefined && !existsSync(folder)) {
    return { check, level: 'fail', detail: `The plugin loads from ${folder}, which does not exist.`, mend };
  }
  if (disabled) return { check, level: 'warn', detail: 'The nexscope plugin is switched off in Claude Code.', mend };
  if (!findProgram('node', options.env)) {
    const detail = 'The plugin runs "node", which is not on the PATH.';
    return { check, level: 'fail', detail, mend: 'Add the folder of Node 20.19 or newer to the PATH.' };
  }
  return {
    check,
    level: 'ok',
    detail: `The nexscope plugin is installed${folder ? `, and loads from ${folder}` : ''}.`,
    ifNoHookRan: 'Restart Claude Code. If that does not help, look for "disableAllHooks" in its settings.',
  };
}

function inspect(options: SetupOptions): Finding[] {
  const registration = readRegistration(options);
  const isInstalled = registration.scopes.length > 0;
  return [pluginFinding(registration, options), ...(isInstalled ? settingsFindings(openConfig(options), options) : [])];
}

export const claudeSetup: HostSetup = {
  installNotice: 'Registering the plugin with Claude Code. This can take a minute.',
  install,
  uninstall,
  inspect: async (options) => findingsOf('claude', () => inspect(options)),
};
