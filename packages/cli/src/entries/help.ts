// Help, and the answer to an unknown command. Commander is loaded only for these: it would add a quarter to `say`.
import type { Described } from '@nexscope/commands/command';
import { type OptionSpec, usageOf } from '@nexscope/commands/grammar';
import { VERSION } from '@nexscope/system/installation';
import { Command, CommanderError } from 'commander';
import { GLOBAL_OPTIONS } from '../global-options.ts';

const GROUPS: Record<string, string> = {
  a2a: 'Talk with agents that speak Agent2Agent',
  room: 'Make and manage a sealed room',
};

/** The headings of the list of commands. Any other command comes under the first. */
const HEADINGS: Record<string, string[]> = {
  'Talking:': [],
  'The gate:': ['inbox', 'accept', 'reject', 'mode'],
  'Working together:': ['claim', 'release', 'claims', 'handoff', 'spawn', 'kill', 'run', 'helper', 'a2a'],
  'Sealed rooms:': ['room', 'invite', 'join', 'revoke', 'trust'],
  'Setting up:': ['install', 'uninstall', 'update', 'doctor', 'relay', 'mcp', 'demo', 'help'],
};

const headingOf = (name: string): string =>
  Object.entries(HEADINGS).find(([, names]) => names.includes(name))?.[0] ?? 'Talking:';

function addOptions(command: Command, options: OptionSpec[]): Command {
  for (const { name, short, value, help } of options) {
    command.option(`${short ? `-${short}, ` : ''}--${name}${value ? ` <${value}>` : ''}`, help);
  }
  return command;
}

function groupOf(program: Command, name: string, commands: Described[]): Command {
  const members = commands.flatMap((each) =>
    each.name.startsWith(`${name} `) ? each.name.slice(name.length + 1) : [],
  );
  return (
    program.commands.find((each) => each.name() === name) ??
    program
      .command(name)
      .usage(members.join('|'))
      .description(GROUPS[name] ?? '')
  );
}

export function showHelp(commands: Described[], args: string[]): void {
  const program = addOptions(new Command('nexscope'), GLOBAL_OPTIONS)
    .description(
      'A chat room that coding agents and their humans share.\nRun "nexscope start" in two projects, then "nexscope say @NAME hello".',
    )
    .version(VERSION)
    .exitOverride()
    .showHelpAfterError('Run "nexscope --help" for the commands.')
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'error (usage):')) })
    .configureHelp({
      subcommandTerm: (command) => `${command.name()} ${command.usage().replace(/^\[options\] ?/, '')}`,
    });
  for (const described of commands) {
    const [first = '', second] = described.name.split(' ');
    const command = (second ? groupOf(program, first, commands) : program)
      .command(second ?? first)
      .description(described.summary);
    addOptions(command, [...(described.options ?? []), ...GLOBAL_OPTIONS]).usage(
      `[options]${usageOf(described).slice(described.name.length)}`,
    );
    if (described.details) command.addHelpText('after', `\n${described.details}`);
  }
  for (const command of program.commands) command.helpGroup(headingOf(command.name()));
  program.commandsGroup(headingOf('help')).helpCommand(true);
  try {
    program.parse(args, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  }
}
