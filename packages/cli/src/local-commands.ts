// The commands that are more than one call to the daemon.
import type { Caller } from '@nexscope/client/api';
import { findDaemon } from '@nexscope/client/find-daemon';
import { type Described, readerFor } from '@nexscope/commands/command';
import { FILTERS, filtersOf, UPDATE } from '@nexscope/commands/commands';
import type { OptionSpec, Parsed } from '@nexscope/commands/grammar';
import { foldWith, TEAM_COMMANDS } from '@nexscope/commands/helper-commands';
import { findProject } from '@nexscope/project/find-project';
import type { Load } from './bundles.ts';
import { LINK_COMMANDS } from './link-commands.ts';
import { inform, print, toJson } from './output.ts';
import { watchRoom } from './watch.ts';

export interface Invocation {
  parsed: Parsed;
  folder: string;
  caller: Caller;
  json: boolean;
  load: Load;
}

export interface LocalCommand extends Described {
  /** Rewrites the words before they are parsed. */
  rewrite?(words: string[]): string[];
  /** May return an exit status. */
  run(invocation: Invocation): Promise<unknown>;
}

const HOST_OPTIONS: OptionSpec[] = [
  { name: 'dry-run', help: 'show what would change, and change nothing' },
  { name: 'name', value: 'ALIAS', help: 'the name under which the host knows the MCP server' },
];

async function setUp(
  command: Described,
  action: 'install' | 'uninstall',
  { parsed, folder, json, load }: Invocation,
): Promise<void> {
  const { hosts, genericConfig } = load('setup');
  const { options, words } = parsed;
  if (options.print !== undefined) return print(genericConfig(options.name));
  const read = readerFor(command);
  const name =
    read.choice(words[0], 'HOST', Object.keys(hosts)) ?? read.fail(`Name a HOST: ${Object.keys(hosts).join(', ')}.`);
  const dryRun = options['dry-run'] !== undefined;
  if (name === 'claude' && action === 'install' && !dryRun)
    inform('Registering the plugin with Claude Code. This can take a minute.');
  const report = await hosts[name]?.[action]({
    env: process.env,
    cwd: folder,
    dryRun,
    name: options.name,
    agentsMd: options['agents-md'] !== undefined,
  });
  return print(json ? toJson(report) : (report?.lines.join('\n') ?? ''));
}

const INSTALL: LocalCommand = {
  name: 'install',
  summary: 'Set nexscope up in a host: claude, codex, gemini or opencode',
  options: [
    ...HOST_OPTIONS,
    { name: 'agents-md', help: "also add the room's manners to Codex's AGENTS.md" },
    { name: 'print', help: 'print the entry for any other MCP host' },
  ],
  words: ['[HOST]'],
  run: (invocation) => setUp(INSTALL, 'install', invocation),
};

const UNINSTALL: LocalCommand = {
  name: 'uninstall',
  summary: 'Take nexscope out of a host. Your messages stay',
  options: HOST_OPTIONS,
  words: ['HOST'],
  run: (invocation) => setUp(UNINSTALL, 'uninstall', invocation),
};

const EXPORT: LocalCommand = {
  name: 'export',
  summary: 'Print the history as a document, with who approved what and when',
  options: [{ name: 'format', value: 'FORMAT', help: 'md (the default), jsonl or csv' }, ...FILTERS],
  run({ parsed, folder, caller, json, load }) {
    const read = readerFor(EXPORT);
    const format = read.choice(parsed.options.format, '--format', ['md', 'jsonl', 'csv']) ?? (json ? 'jsonl' : 'md');
    return load('export').exportHistory({ project: findProject(folder), caller }, filtersOf(parsed, read), format);
  },
};

export const LOCAL_COMMANDS: LocalCommand[] = [
  ...TEAM_COMMANDS.map(
    (command): LocalCommand => ({
      ...command,
      rewrite: command.name === 'run' ? foldWith : undefined,
      run: (invocation) => invocation.load('team').runAndShow(command, invocation),
    }),
  ),
  {
    name: 'helper',
    summary: 'Start a spawned helper in this terminal. Without tmux, "spawn" prints this command',
    words: ['TICKET'],
    run: ({ parsed, load }) => load('team').hostHelper(parsed.words[0] ?? ''),
  },
  EXPORT,
  {
    name: 'chat',
    summary: 'Take part in the room from this terminal',
    details: 'Type /help in it. With no terminal it reads and writes plain lines, until its input ends.',
    run: ({ folder, caller, json, load }) => load('chat').chat(folder, caller, json),
  },
  {
    name: 'watch',
    summary: 'Stream what happens in the room, one event a line',
    async run({ folder, caller, json }) {
      const requester = { project: findProject(folder), caller };
      // Fails at once, with the usual words, if the project is in no room.
      (await findDaemon(requester)).close();
      return watchRoom(requester, json);
    },
  },
  {
    name: 'ui',
    summary: 'Open the console in your browser: the inbox, the room and who is here',
    options: [
      { name: 'no-open', help: 'print the address, and open no browser' },
      { name: 'port', short: 'p', value: 'N', help: 'the port on 127.0.0.1 (default: a free one)' },
    ],
    run: (invocation) => invocation.load('ui').runConsole(invocation),
  },
  {
    name: 'doctor',
    summary: 'Find what is wrong, and name the mend',
    run: ({ folder, caller, json, load }) =>
      load('doctor').doctor({ project: findProject(folder), caller }, load('setup').hosts, json),
  },
  {
    name: 'relay',
    summary: 'Run a relay for a team',
    details:
      'It needs NEXSCOPE_SECRET for sealed rooms, or NEXSCOPE_TOKEN for one shared room.\n' +
      'Either comes from the environment, or from .env in this folder.',
    options: [
      { name: 'port', short: 'p', value: 'N', help: 'the port (default: PORT, or 8080); 0 picks a free one' },
      { name: 'host', value: 'H', help: 'the address to listen on (default: HOST, or 0.0.0.0)' },
    ],
    run: ({ parsed: { options }, load }) => load('relay').runRelay({ port: options.port, host: options.host }),
  },
  {
    name: 'a2a serve',
    summary: "Offer the room's members as A2A agents",
    details: 'It needs NEXSCOPE_A2A_TOKEN: one bearer token for each caller, with commas between.',
    options: [
      { name: 'port', short: 'p', value: 'N', help: 'the port (default: 41241); 0 picks a free one' },
      { name: 'host', value: 'H', help: 'the address to listen on (default: 127.0.0.1)' },
      { name: 'allow-push', value: 'HOST,…', help: 'the hosts that may get push notifications (default: none)' },
    ],
    run: (invocation) => invocation.load('a2a-serve').runGateway(invocation),
  },
  ...LINK_COMMANDS,
  INSTALL,
  UNINSTALL,
  {
    ...UPDATE,
    async run({ parsed, folder, caller, json, load }) {
      const options = { env: process.env, from: parsed.options.from };
      const report = await load('setup').runUpdate({ project: findProject(folder), caller }, options);
      return print(json ? toJson(report) : report.lines.join('\n'));
    },
  },
  {
    name: 'mcp',
    summary: 'Run the MCP server on standard input and output',
    options: [{ name: 'host', value: 'HOST', help: 'the program that starts it (default: told from the handshake)' }],
    run: ({ parsed, folder, load }) => load('mcp').serveMcp(parsed.options.host, folder, load),
  },
  {
    name: 'demo',
    summary: 'Watch two members talk, in a temporary folder',
    run: ({ load }) => load('demo').playDemo(),
  },
];
