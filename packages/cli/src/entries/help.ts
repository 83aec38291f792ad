// Help, and the answer to an unknown command. Commander is loaded only for these: it would add a quarter to `say`.
import type { Described } from '@nexscope/client/commands';
import { type OptionSpec, usageOf } from '@nexscope/client/grammar';
import { VERSION } from '@nexscope/client/installation';
import { Command, CommanderError } from 'commander';
import { GLOBAL_OPTIONS } from '../global-options.ts';

function addOptions(command: Command, options: OptionSpec[]): Command {
  for (const { name, short, value, help } of options) {
    command.option(`${short ? `-${short}, ` : ''}--${name}${value ? ` <${value}>` : ''}`, help);
  }
  return command;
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
    const command = program.command(described.name).description(described.summary);
    addOptions(command, [...(described.options ?? []), ...GLOBAL_OPTIONS]).usage(
      `[options]${usageOf(described).slice(described.name.length)}`,
    );
    if (described.details) command.addHelpText('after', `\n${described.details}`);
  }
  try {
    program.parse(args, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  }
}
