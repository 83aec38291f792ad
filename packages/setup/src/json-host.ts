// The installer of a host that keeps its MCP servers in JSON. The host says where they are, and what else it needs.
import { existsSync } from 'node:fs';
import { NexscopeError } from '@nexscope/protocol/errors';
import { LAUNCHER } from '@nexscope/system/installation';
import { type Env, findProgram } from '@nexscope/system/programs';
import { shellCommand } from '@nexscope/text/quote';
import type { ConfigDocument } from './config-edit/document.ts';
import { changeLine, saveUserFiles, type UserFile } from './config-edit/user-file.ts';
import {
  aliasAmong,
  type Finding,
  findingsOf,
  type HostSetup,
  otherAliasLine,
  type SetupOptions,
  type SetupReport,
} from './host-setup.ts';
import {
  findingLine,
  folderNamed,
  homeFindings,
  type Launch,
  launchProblem,
  planLaunch,
  saveWithLaunch,
} from './launch.ts';

export interface Server {
  alias: string;
  config: ConfigDocument;
  /** Its program and arguments. */
  words: string[];
  off: boolean;
  /** What its entry sets NEXSCOPE_HOME to. */
  home: unknown;
}

/** A host's files, read once. The edits stay in memory until they are saved. */
export interface HostFiles {
  folder: string;
  files: UserFile[];
  servers(): Server[];
  /** Adds what is missing, keeps what the user chose, and gives the warnings that this leaves. */
  add(alias: string, launch: Launch): string[];
  removeServer(server: Server): void;
  /** Removes the hooks or the plugin, which all aliases share. */
  removeShared(): void;
}

export interface JsonHost {
  program: string;
  title: string;
  /** What it gets besides the server, such as "hooks". */
  extra: string;
  /** What the user should know once it is installed. */
  note: string;
  ifNoHookRan: string;
  open(options: SetupOptions): HostFiles;
}

function isOurs({ words }: Server): boolean {
  const at = words.slice(0, 2).findIndex((word) => /(^|[\\/])nexscope(\.cjs)?$/.test(word));
  return at >= 0 && words[at + 1] === 'mcp';
}

function chooseAlias(files: HostFiles, name: string | undefined): string {
  const ours = files.servers().flatMap((server) => (isOurs(server) ? server.alias : []));
  const alias = aliasAmong(ours, name);
  const foreign = files.servers().find((server) => server.alias === alias && !isOurs(server));
  if (!foreign) return alias;
  throw new NexscopeError(
    'alias_taken',
    `The MCP server "${alias}" in ${foreign.config.file.path} is not nexscope, so nothing was changed. ` +
      'Choose another name with --name=ALIAS.',
  );
}

function reportOn(saved: UserFile[], dryRun = false): SetupReport {
  const lines = saved.map((file) => changeLine(file, dryRun));
  return { changed: lines.length > 0, lines };
}

function addTo(files: HostFiles, alias: string, launch: Launch, env: Env): string[] {
  // A shell that lacks the variable does not undo an earlier record, and the hooks must agree with the server.
  const recorded = folderNamed(files.servers().find((server) => server.alias === alias)?.home, env);
  const warnings = files.add(alias, { ...launch, home: launch.home ?? recorded });
  const off = files.servers().find((server) => server.alias === alias && server.off);
  return off ? [...warnings, `The MCP server "${alias}" is switched off in ${off.config.file.path}.`] : warnings;
}

function homeFindingsOf(host: JsonHost, files: HostFiles, alias: string, env: Env): Finding[] {
  const server = files.servers().find((each) => each.alias === alias);
  return server ? homeFindings(host.program, server.config.file.path, server.home, env) : [];
}

function install(host: JsonHost, options: SetupOptions): SetupReport {
  const files = host.open(options);
  const alias = chooseAlias(files, options.name);
  const launch = planLaunch(options);
  const warnings = addTo(files, alias, launch, options.env);
  const { changed, lines } = reportOn(saveWithLaunch(launch, files.files, options.dryRun), options.dryRun);
  const what = `the MCP server "${alias}" and its ${host.extra}`;
  if (!changed) lines.push(`${host.title} already has ${what}. Nothing was changed.`);
  else if (options.dryRun) lines.push(`This would give ${host.title} ${what}. Nothing was changed.`);
  else lines.push(`${host.title} has ${what}, from its next start on.`, host.note);
  for (const other of files.servers().filter((server) => isOurs(server) && server.alias !== alias)) {
    lines.push(otherAliasLine(host.program, other.alias));
  }
  lines.push(...homeFindingsOf(host, files, alias, options.env).map(findingLine));
  return { changed, lines: [...lines, ...warnings.map((warning) => `${warning} That choice was kept.`)] };
}

function uninstall(host: JsonHost, options: SetupOptions): SetupReport {
  const files = host.open(options);
  const only = options.name === undefined ? undefined : chooseAlias(files, options.name);
  const leaving = files.servers().filter((server) => isOurs(server) && server.alias === (only ?? server.alias));
  // In the reverse order of adding, so that the file's original layout is restored byte for byte.
  if (files.servers().filter(isOurs).length === leaving.length) files.removeShared();
  for (const server of leaving.reverse()) files.removeServer(server);
  const { changed, lines } = reportOn(saveUserFiles(files.files, options.dryRun), options.dryRun);
  if (!changed) lines.push(`${files.folder} has nothing to remove.`);
  else if (options.dryRun) lines.push('Nothing was changed.');
  else lines.push(`Removed from ${host.title}. Your rooms' history and files stay.`);
  return { changed, lines, recordedHome: folderNamed(leaving[0]?.home, options.env) };
}

function inspect(host: JsonHost, options: SetupOptions): Finding[] {
  const { program: check, title, extra, ifNoHookRan } = host;
  const files = host.open(options);
  if (!existsSync(files.folder) && !findProgram(check, options.env)) {
    return [{ check, level: 'ok', detail: `${title} is not installed on this machine.` }];
  }
  const mend = shellCommand(['node', LAUNCHER, 'install', check]);
  const server = files.servers().find(isOurs);
  if (!server) return [{ check, level: 'warn', detail: `nexscope is not set up in ${title}.`, mend }];
  const subject = `The MCP server "${server.alias}" in ${server.config.file.path}`;
  const problem = launchProblem(server.words);
  if (problem) return [{ check, level: problem.level, detail: `${subject} ${problem.what}.`, mend }];
  const elsewhere = homeFindingsOf(host, files, server.alias, options.env);
  if (elsewhere.length > 0) return elsewhere;
  const launch = planLaunch(options);
  // The Node that it names exists, so it need not be the one that runs this check.
  const node = server.words[1] === LAUNCHER ? (server.words[0] ?? launch.node) : launch.node;
  const warnings = addTo(files, server.alias, { ...launch, node }, options.env);
  if (files.files.some(({ original, text }) => text !== (original && new TextDecoder().decode(original)))) {
    return [{ check, level: 'warn', detail: `${subject}, or its ${extra}, is incomplete or out of date.`, mend }];
  }
  if (warnings.length > 0) return warnings.map((detail) => ({ check, level: 'warn', detail }));
  return [{ check, level: 'ok', detail: `${subject} is set up, with its ${extra}.`, ifNoHookRan }];
}

export function jsonHostSetup(host: JsonHost): HostSetup {
  return {
    install: async (options) => install(host, options),
    uninstall: async (options) => uninstall(host, options),
    inspect: async (options) => findingsOf(host.program, () => inspect(host, options)),
  };
}
