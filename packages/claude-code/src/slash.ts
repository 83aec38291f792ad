// Runs a slash command that a human typed. Its text arrives verbatim, and no shell or model sees it.
import type { Caller, SeatIdentity } from '@nexscope/client/api';
import type { Operation, Results } from '@nexscope/client/operations';
import { CLAIM_SLASH_COMMANDS } from '@nexscope/commands/claim-commands';
import { COMMANDS, UPDATE } from '@nexscope/commands/commands';
import { parseLine } from '@nexscope/commands/grammar';
import { HANDOFF_SLASH_COMMANDS } from '@nexscope/commands/handoff-commands';
import { foldWithInLine, HELPER_SLASH_COMMANDS, TEAM_COMMANDS } from '@nexscope/commands/helper-commands';
import { renderResult } from '@nexscope/commands/render-result';
import { runCommand } from '@nexscope/commands/run-command';
import { findProject } from '@nexscope/project/find-project';
import { errorLine, flatten, type View } from '@nexscope/render/view';
import type { RunUpdate } from '@nexscope/setup/update/run';

/** Those that wait, such as `ask`, would freeze the window. Each name has a file in commands/. */
export const SLASH_COMMANDS: string[] = [
  'start',
  'stop',
  'status',
  'say',
  'who',
  'inbox',
  'accept',
  'reject',
  'append',
  'mode',
  'history',
  'search',
  'cancel',
  'invite',
  'join',
  'revoke',
  'trust',
  'update',
  ...CLAIM_SLASH_COMMANDS,
  ...HANDOFF_SLASH_COMMANDS,
  ...HELPER_SLASH_COMMANDS,
];

const MAX_CHARACTERS = 9500;

export interface Typed {
  name: string;
  args: string;
  folder: string;
  cwd: string;
  seat: SeatIdentity;
}

export interface Answer {
  text: string;
  /** Missing if the command failed. */
  result?: Results[Operation];
}

/** The host gives a hook the plugin's root and an agent's shell none, so an agent that runs our hook stays an agent. */
export function typist(seat: SeatIdentity): Caller {
  const { CLAUDECODE, CLAUDE_PLUGIN_ROOT } = process.env;
  return { role: CLAUDECODE && !CLAUDE_PLUGIN_ROOT ? 'agent' : 'human', face: 'slash', seat };
}

function fit(text: string, name: string): string {
  if (text.length <= MAX_CHARACTERS) return text;
  const where = name === 'accept' ? 'history' : name;
  const note = `(Cut to fit. "nexscope ${where}" in a terminal shows all of it.)`;
  if (name !== 'history' && name !== 'search') return `${text.slice(0, MAX_CHARACTERS)}\n${note}`;
  // From a line's start, so that no piece of a peer's text loses its quotation mark.
  return `${note}${text.slice(-MAX_CHARACTERS).replace(/^.*/, '')}`;
}

/** Never throws: a typed command always reports success or an error. */
export async function runSlash({ name, args, folder, cwd, seat }: Typed, update: RunUpdate): Promise<Answer> {
  const caller = typist(seat);
  const view: View = { reader: caller.role === 'human' ? 'human' : 'model', prefix: '/nexscope:' };
  const { env } = process;
  try {
    const team = TEAM_COMMANDS.find((each) => each.name === name);
    if (team) {
      const { runTeamCommand } = await import('@nexscope/team/commands');
      const given = parseLine(team, name === 'run' ? foldWithInLine(args) : args);
      const requester = { project: findProject(folder), caller };
      const report = await runTeamCommand(team, given, { requester, cwd, env, prefix: view.prefix });
      return { text: fit(flatten({ ...report, warnings: [...given.warnings, ...report.warnings] }), name) };
    }
    const command = COMMANDS.find((each) => each.name === name);
    const parsed = parseLine(command ?? UPDATE, args);
    if (!command) {
      const { lines } = await update({ project: findProject(folder), caller }, { env, cwd, from: parsed.options.from });
      return { text: lines.join('\n') };
    }
    const result = await runCommand(command, parsed, { folder, cwd, env, caller, characters: MAX_CHARACTERS - 1000 });
    const rendered = renderResult(command.operation, result, view);
    return {
      text: fit(flatten({ ...rendered, warnings: [...parsed.warnings, ...(rendered.warnings ?? [])] }), name),
      result,
    };
  } catch (error) {
    return { text: fit(errorLine(error), name) };
  }
}
