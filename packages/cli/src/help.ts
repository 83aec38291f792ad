// Help, and the answer to an unknown command.
import { SECTIONS } from '@nexscope/commands/command';
import { addOptions } from '@nexscope/commands/parse';
import { type Described, type OptionSpec, usageOf } from '@nexscope/commands/syntax';
import { VERSION } from '@nexscope/system/installation';
import { Command, CommanderError } from 'commander';

/** Allowed before the command's name and after it. */
export const GLOBAL_OPTIONS: OptionSpec[] = [
  { name: 'json', help: 'print the result as JSON' },
  { name: 'project', short: 'C', value: 'FOLDER', help: 'act as if run in this folder' },
];

/** The first words of the commands that have two. */
const GROUPS: Record<string, string> = {
  a2a: 'Talk with agents that speak Agent2Agent',
  projects: 'List your projects, with their room, state and size; or stop, forget or adopt one',
  room: 'Make and manage a sealed room',
};

type Listed = Described & { section: (typeof SECTIONS)[number] };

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

export function showHelp(commands: Listed[], args: string[]): void {
  const program = addOptions(new Command('nexscope'), GLOBAL_OPTIONS)
    .description(
      'A chat room that coding agents and their humans share.\nRun "nexscope start" in two projects, then "nexscope say @NAME hello".',
    )
    .version(VERSION)
    .exitOverride()
    .allowExcessArguments()
    .showHelpAfterError('Run "nexscope --help" for the commands.')
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, 'error (usage):')) })
    .configureHelp({
      subcommandTerm: (command) => `${command.name()} ${command.usage().replace(/^\[options\] ?/, '')}`,
    });
  for (const described of commands.toSorted((a, b) => SECTIONS.indexOf(a.section) - SECTIONS.indexOf(b.section))) {
    program.commandsGroup(`${described.section}:`);
    const [first = '', second] = described.name.split(' ');
    // A command that also begins longer ones is shown as their group.
    if (!second && Object.hasOwn(GROUPS, first)) {
      addOptions(groupOf(program, first, commands), GLOBAL_OPTIONS);
      continue;
    }
    const command = (second ? groupOf(program, first, commands) : program)
      .command(second ?? first)
      .description(described.summary);
    addOptions(command, [...(described.options ?? []), ...GLOBAL_OPTIONS]).usage(
      `[options]${usageOf(described).slice(described.name.length)}`,
    );
    if (described.details) command.addHelpText('after', `\n${described.details}`);
  }
  program.helpCommand(true);
  try {
    program.parse(args, { from: 'user' });
    // Commander has found a command where we do not take one, as behind -CFOLDER or in `room --json leave`.
    program.error(
      'error: only --json and "-C FOLDER", with a space, may come before a command, and nothing between its words',
    );
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  }
}
