// Runs a slash command that a human typed. Its text arrives verbatim, and no shell or model sees it.

import { readFileSync } from 'node:fs';
import type { SeatIdentity } from '@nexscope/client/api';
import { type LoadModule, readValues } from '@nexscope/commands/command';
import { parseLine } from '@nexscope/commands/parse';
import { slashCommand } from '@nexscope/commands/table';
import { HOSTS } from '@nexscope/hosts/table';
import { errorLine, flatten, viewFor } from '@nexscope/render/view';
import { claudeSeat, typingCaller } from './caller.ts';

const MAX_CHARACTERS = 9500;

export interface TypedCommand {
  name: string;
  args: string;
  folder: string;
  cwd: string;
  seat: SeatIdentity;
}

export interface Answer {
  text: string;
  failed: boolean;
}

function fit(text: string, name: string): string {
  if (text.length <= MAX_CHARACTERS) return text;
  const where = name === 'accept' ? 'history' : name;
  const note = `(Cut to fit. "nexscope ${where}" in a terminal shows all of it.)`;
  if (name !== 'history' && name !== 'search') return `${text.slice(0, MAX_CHARACTERS)}\n${note}`;
  // From a line's start, so that no piece of a peer's text loses its quotation mark.
  return `${note}${text.slice(-MAX_CHARACTERS).replace(/^.*/, '')}`;
}

/** Never throws: a command of ours always reports success or an error. Any other name gives nothing. */
export async function runSlash(
  { name, args, folder, cwd, seat }: TypedCommand,
  load: LoadModule,
): Promise<Answer | undefined> {
  const command = slashCommand(name);
  if (!command) return undefined;
  const caller = typingCaller(seat);
  const view = viewFor(caller, HOSTS.claude.slash.prefix);
  const context = { caller, folder, cwd, env: process.env, view, characters: MAX_CHARACTERS - 1000, load };
  try {
    const parsed = parseLine(command, args);
    const rendered = command.show(await command.run(readValues(command, parsed, context), context), view);
    const warnings = [...parsed.warnings, ...(rendered.warnings ?? [])];
    return { text: fit(flatten({ ...rendered, warnings }), name), failed: false };
  } catch (error) {
    return { text: fit(errorLine(error), name), failed: true };
  }
}

/** For hooks/register.ts. It exits 3 for a name that is no command of ours, which that module leaves to the host. */
export async function answerCommand(name: string, load: LoadModule): Promise<void> {
  const cwd = process.cwd();
  const answer = await runSlash({ name, args: readFileSync(0, 'utf8'), folder: cwd, cwd, seat: claudeSeat() }, load);
  if (!answer) process.exit(3);
  process.stdout.write(answer.text);
}
