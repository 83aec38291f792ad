// The commands that several faces offer. Those of the CLI alone are in its own package.
import type { Command } from './command.ts';
import { GATE } from './declarations/gate.ts';
import { HELPERS } from './declarations/helpers.ts';
import { HISTORY } from './declarations/history.ts';
import { MEMBERSHIP } from './declarations/membership.ts';
import { MESSAGES } from './declarations/messages.ts';
import { ROOMS } from './declarations/rooms.ts';
import { UPDATE } from './declarations/update.ts';
import { WORK } from './declarations/work.ts';

export const COMMANDS: Command[] = [
  ...MEMBERSHIP,
  ...MESSAGES,
  ...HISTORY,
  ...GATE,
  ...WORK,
  ...HELPERS,
  ...ROOMS,
  UPDATE,
];

export function commandNamed(name: string): Command {
  const command = COMMANDS.find((each) => each.name === name);
  if (!command) throw new Error(`no command is declared as "${name}"`);
  return command;
}

export const slashCommand = (name: string): Command | undefined =>
  COMMANDS.find((each) => each.slash && each.name === name);
