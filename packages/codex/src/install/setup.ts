import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { hasSection, removeSection, setSection } from '@nexscope/setup/config-edit/markdown';
import { changeLine, readUserFile, saveUserFiles, type UserFile } from '@nexscope/setup/config-edit/user-file';
import {
  DEFAULT_ALIAS,
  findingsOf,
  type HostSetup,
  otherAliasLine,
  type SetupOptions,
  type SetupReport,
} from '@nexscope/setup/host-setup';
import { findingLine, folderNamed, type Launch, planLaunch, saveWithLaunch } from '@nexscope/setup/launch';
import { ROOT } from '@nexscope/system/installation';
import { type CodexHome, openCodexHome } from './home.ts';
import { removeHooks, setHooks } from './hooks.ts';
import {
  hooksFinding,
  inspectCodex,
  installCommand,
  recordedHomeFindings,
  serverFinding,
  TRUST_STEP,
} from './inspect.ts';
import { chooseAlias, isForeign, ourAliases, refuseForeign, serverPath, setServer } from './server.ts';

const FRAGMENT: string = join(ROOT, 'packages', 'codex', 'AGENTS.md.fragment');

const readAgentsMd = (home: CodexHome): UserFile => readUserFile(join(home.folder, 'AGENTS.md'));

/** What an edit adds, for a dry run to show. An edit within a line shows nothing: the line may hold a secret. */
function addedLines({ original, text = '' }: UserFile): string[] {
  const old = new TextDecoder().decode(original).split(/\r?\n/).filter(Boolean);
  const added: string[] = [];
  for (const line of text.split(/\r?\n/).filter(Boolean)) {
    if (line === old[0]) old.shift();
    else added.push(`  + ${line}`);
  }
  return old.length === 0 ? added : [];
}

function save(home: CodexHome, agentsMd: UserFile, dryRun = false, launch?: Launch): SetupReport {
  const files = [home.config.file, home.hooksJson.file, agentsMd];
  const changed = launch ? saveWithLaunch(launch, files, dryRun) : saveUserFiles(files, dryRun);
  const shown = (file: UserFile): string[] => (dryRun && files.includes(file) ? addedLines(file) : []);
  const lines = changed.flatMap((file) => [changeLine(file, dryRun), ...shown(file)]);
  return { changed: changed.length > 0, lines };
}

async function install(options: SetupOptions): Promise<SetupReport> {
  const home = openCodexHome(options);
  const alias = chooseAlias(home.config, options.name);
  refuseForeign(home.config, alias);
  const wasTrusted = hooksFinding(home, alias).level === 'ok';
  const launch = planLaunch(options);
  setServer(home.config, alias, launch);
  setHooks(home, alias);
  const agentsMd = readAgentsMd(home);
  if (options.agentsMd || hasSection(agentsMd)) setSection(agentsMd, readFileSync(FRAGMENT, 'utf8'));

  const { changed, lines } = save(home, agentsMd, options.dryRun, launch);
  if (!changed) lines.push(`Codex already has the MCP server "${alias}" and its hooks. Nothing was changed.`);
  else if (options.dryRun)
    lines.push(`This would give Codex the MCP server "${alias}" and its hooks. Nothing was changed.`);
  else lines.push(`Codex has the MCP server "${alias}" and its hooks, from its next session on.`);

  const server = serverFinding(home, alias);
  // A dry run has not written the script that the server would run.
  const isUnwritten = options.dryRun && launch.script && changed;
  if (server.level !== 'ok' && !isUnwritten) lines.push(`${server.detail} That choice was kept. ${server.mend}`);
  lines.push(...recordedHomeFindings(home, alias, options).map(findingLine));
  for (const other of ourAliases(home.config).filter((name) => name !== alias)) {
    lines.push(otherAliasLine('codex', other));
  }
  if (!wasTrusted) lines.push(`Next: ${TRUST_STEP}`);
  const override = join(home.folder, 'AGENTS.override.md');
  if (!hasSection(agentsMd)) {
    lines.push(`Optional: ${FRAGMENT} teaches the agent the room's manners. To add it to ${agentsMd.path}:`);
    lines.push(`  ${installCommand(alias, '--agents-md')}`);
  } else if (existsSync(override)) {
    lines.push(`Codex reads ${override} in place of AGENTS.md. Copy the nexscope section there.`);
  }
  return { changed, lines };
}

/** With no name given, every install goes, and so do hooks that `codex mcp remove` has left behind. */
async function uninstall(options: SetupOptions): Promise<SetupReport> {
  const home = openCodexHome(options);
  const { config } = home;
  if (options.name !== undefined) refuseForeign(config, chooseAlias(config, options.name));
  const aliases = options.name === undefined ? [...ourAliases(config).reverse(), DEFAULT_ALIAS] : [options.name];
  const recordedHome = folderNamed(config.get(serverPath(aliases[0] ?? '', 'env', 'NEXSCOPE_HOME')), options.env);
  for (const alias of aliases.filter((name) => !isForeign(config, name))) {
    removeHooks(home, alias);
    config.remove(serverPath(alias));
  }
  const agentsMd = readAgentsMd(home);
  if (ourAliases(config).length === 0) removeSection(agentsMd);

  const { changed, lines } = save(home, agentsMd, options.dryRun);
  if (!changed) lines.push(`${config.file.path} has nothing to remove.`);
  else lines.push(options.dryRun ? 'Nothing was changed.' : "Removed from Codex. Your rooms' history and files stay.");
  return { changed, lines, recordedHome };
}

export const codexSetup: HostSetup = {
  install,
  uninstall,
  inspect: async (options) => findingsOf('codex', () => inspectCodex(options)),
};
