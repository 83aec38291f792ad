// The commands that only the CLI has. Those that other faces share are declared in the commands package.
import type { Linked } from '@nexscope/a2a/link/command';
import { findDaemon } from '@nexscope/client/find-daemon';
import { type Arguments, choice, flag, option, type Values, word } from '@nexscope/commands/arguments';
import {
  type Access,
  type Command,
  type Context,
  type Declaration,
  daemonCommand,
  localCommand,
  requesterOf,
} from '@nexscope/commands/command';
import { FILTERS } from '@nexscope/commands/declarations/history';
import { HOST_NAMES, type HostName } from '@nexscope/hosts/table';
import type { SetupOptions, SetupReport } from '@nexscope/setup/host-setup';
import { quoteInline } from '@nexscope/text/quote';
import type { Load } from './bundles.ts';
import { inform, print, toJson } from './output.ts';
import { watchRoom } from './watch.ts';

export interface CliContext extends Context {
  json: boolean;
  load: Load;
}

export type CliCommand = Command<unknown, CliContext>;

interface ProgramDeclaration<Args extends Arguments> extends Omit<Declaration<Args>, 'slash' | 'tool'> {
  access: Access;
  /** May return an exit status. */
  run(values: Values<Args>, context: CliContext, fail: (problem: string) => never): Promise<unknown>;
}

/** A command that writes its own output as it goes, such as a server or a stream. It has no result to show. */
function program<Args extends Arguments>(declaration: ProgramDeclaration<Args>): CliCommand {
  return localCommand<Args, void, CliContext>({
    ...declaration,
    slash: false,
    tool: false,
    async run(values, context, fail) {
      const status = await declaration.run(values, context, fail);
      if (typeof status === 'number') process.exitCode = status;
    },
    show: () => ({ text: '' }),
    json: () => undefined,
  });
}

const SETUP_OPTIONS = {
  dryRun: flag('dry-run', 'show what would change, and change nothing'),
  name: option({ name: 'name', value: 'ALIAS', help: 'the name under which the host knows the MCP server' }),
};

async function setUp(
  action: 'install' | 'uninstall',
  host: HostName,
  options: Omit<SetupOptions, 'env' | 'cwd'>,
  { env, folder, json, load }: CliContext,
): Promise<void> {
  const installer = load('setup').INSTALLERS[host];
  if (action === 'install' && !options.dryRun && installer.installNotice) inform(installer.installNotice);
  const done: SetupReport = await installer[action]({ ...options, env, cwd: folder });
  const report = action === 'uninstall' ? load('setup').withLeftovers(done) : done;
  return print(json ? toJson(report) : report.lines.join('\n'));
}

function linkedInWords({ name, member, title, protocolVersion, streaming }: Linked): string {
  return [
    `Linked ${quoteInline(title)} as ${name} (A2A ${protocolVersion}, ${streaming ? 'streaming' : 'polling'}).`,
    `Mention it as @${name} in this project. Other members write @${member}/${name}.`,
  ].join('\n');
}

export const CLI_COMMANDS: CliCommand[] = [
  program({
    name: 'helper',
    summary: 'Start a spawned helper in this terminal. Without tmux, "spawn" prints this command',
    section: 'Working together',
    args: { ticket: word('TICKET') },
    access: 'by-daemon',
    run: ({ ticket }, { load }) => load('team').runHelper(ticket),
  }),
  program({
    name: 'export',
    summary: 'Print the history as a document, with who approved what and when',
    section: 'Talking',
    args: {
      format: option(
        { name: 'format', value: 'FORMAT', help: 'md (the default), jsonl or csv' },
        choice(['md', 'jsonl', 'csv']),
      ),
      ...FILTERS,
    },
    access: 'by-daemon',
    run: ({ format, ...filters }, context) =>
      context.load('export').exportHistory(requesterOf(context), filters, format ?? (context.json ? 'jsonl' : 'md')),
  }),
  program({
    name: 'chat',
    summary: 'Take part in the room from this terminal',
    details: 'Type /help in it. With no terminal it reads and writes plain lines, until its input ends.',
    section: 'Talking',
    args: {},
    access: 'by-daemon',
    run: (_values, context) => context.load('chat').chat(context, context.json),
  }),
  program({
    name: 'watch',
    summary: 'Stream what happens in the room, one event a line',
    section: 'Talking',
    args: {},
    access: 'by-daemon',
    async run(_values, context) {
      const requester = requesterOf(context);
      // Fails at once with `not_joined` if the project is in no room.
      (await findDaemon(requester)).close();
      return watchRoom(requester, context.json);
    },
  }),
  program({
    name: 'ui',
    summary: 'Open the console in your browser: the inbox, the room and who is here',
    section: 'Talking',
    args: {
      noOpen: flag('no-open', 'print the address, and open no browser'),
      port: option({ name: 'port', short: 'p', value: 'N', help: 'the port on 127.0.0.1 (default: a free one)' }),
    },
    // An agent may open it for its human, but is never shown the secret address.
    access: 'anyone',
    run(values, context) {
      const { json, load } = context;
      return load('ui').runConsole({ ...values, json, page: () => load('console-page') }, requesterOf(context));
    },
  }),
  program({
    name: 'doctor',
    summary: 'Find what is wrong, and name the mend',
    section: 'Setting up',
    args: {},
    access: 'anyone',
    run: (_values, context) =>
      context.load('doctor').doctor(requesterOf(context), context.load('setup').INSTALLERS, context.json),
  }),
  program({
    name: 'relay',
    summary: 'Run a relay for a team',
    details:
      'It needs NEXSCOPE_SECRET for sealed rooms, or NEXSCOPE_TOKEN for one shared room.\n' +
      'Either comes from the environment, or from .env in this folder.',
    section: 'Setting up',
    args: {
      port: option({
        name: 'port',
        short: 'p',
        value: 'N',
        help: 'the port (default: PORT, or 8080); 0 picks a free one',
      }),
      host: option({ name: 'host', value: 'H', help: 'the address to listen on (default: HOST, or 0.0.0.0)' }),
    },
    access: 'anyone',
    run: (values, { load }) => load('relay').runRelay(values),
  }),
  program({
    name: 'a2a serve',
    summary: "Offer the room's members as A2A agents",
    details: 'It needs NEXSCOPE_A2A_TOKEN: one bearer token for each caller, with commas between.',
    section: 'Working together',
    args: {
      port: option({ name: 'port', short: 'p', value: 'N', help: 'the port (default: 41241); 0 picks a free one' }),
      host: option({ name: 'host', value: 'H', help: 'the address to listen on (default: 127.0.0.1)' }),
      allowPush: option({
        name: 'allow-push',
        value: 'HOST,…',
        help: 'the hosts that may get push notifications (default: none)',
      }),
    },
    access: { human: 'open the room to outside agents' },
    run: (values, context) => context.load('a2a-serve').runGateway(values, requesterOf(context), context.json),
  }),
  localCommand({
    name: 'a2a link',
    summary: 'Give an outside A2A agent a seat in this project',
    details: "URL is the agent's address, or its card's. If it needs a bearer token, set NEXSCOPE_A2A_LINK_TOKEN.",
    section: 'Working together',
    args: { name: word('NAME'), url: word('URL') },
    slash: false,
    tool: false,
    access: 'by-daemon',
    run(values, context: CliContext) {
      const token = context.env.NEXSCOPE_A2A_LINK_TOKEN?.trim() || undefined;
      return context.load('a2a-links').linkAgent(requesterOf(context), { ...values, token });
    },
    show: (linked) => ({ text: linkedInWords(linked) }),
  }),
  daemonCommand({
    name: 'a2a unlink',
    summary: "Take a linked agent's seat away",
    section: 'Working together',
    args: { name: word('NAME') },
    slash: false,
    tool: false,
    operation: 'unlink',
    show: ({ name }) => ({ text: `Unlinked ${name}.` }),
  }),
  program({
    name: 'install',
    summary: `Set nexscope up in a host: ${HOST_NAMES.slice(0, -1).join(', ')} or ${HOST_NAMES.at(-1)}`,
    section: 'Setting up',
    args: {
      host: word('[HOST]'),
      ...SETUP_OPTIONS,
      agentsMd: flag('agents-md', "also add the room's manners to Codex's AGENTS.md"),
      printEntry: flag('print', 'print the entry for any other MCP host'),
    },
    access: 'anyone',
    run({ host, printEntry, ...options }, context, fail) {
      // With --print, HOST may be one that is not in the table.
      if (printEntry)
        return print(context.load('setup').genericConfig({ ...options, env: context.env, cwd: context.folder }));
      if (host === undefined) return fail(`Name a HOST: ${HOST_NAMES.join(', ')}.`);
      return setUp('install', choice(HOST_NAMES).read(host, { ...context, label: 'HOST', fail }), options, context);
    },
  }),
  program({
    name: 'uninstall',
    summary: 'Take nexscope out of a host. Your messages stay',
    section: 'Setting up',
    args: { host: word('HOST', choice(HOST_NAMES)), ...SETUP_OPTIONS },
    access: 'anyone',
    run: ({ host, ...options }, context) => setUp('uninstall', host, options, context),
  }),
  program({
    name: 'mcp',
    summary: 'Run the MCP server on standard input and output',
    section: 'Setting up',
    args: {
      host: option({
        name: 'host',
        value: 'HOST',
        help: 'the program that starts it (default: told from the handshake)',
      }),
    },
    access: 'anyone',
    run: ({ host }, { folder, load }) => load('mcp').serveMcp(host, folder, load),
  }),
  program({
    name: 'demo',
    summary: 'Watch two members talk, in a temporary folder',
    section: 'Setting up',
    args: {},
    access: 'anyone',
    run: (_values, { load }) => load('demo').playDemo(),
  }),
];
