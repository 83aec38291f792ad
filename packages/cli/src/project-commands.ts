// The commands for all of a user's projects. Those of two words come first, because the first name that fits is taken.
import { flag, word } from '@nexscope/commands/arguments';
import { localCommand } from '@nexscope/commands/command';
import type { ProjectEntry } from '@nexscope/project/project-list';
import { visible } from '@nexscope/text/quote';
import type { CliCommand, CliContext } from './commands.ts';

const COMMON = { section: 'Your data', slash: false, tool: false } as const;
const NAMING = 'PROJECT is its id, its folder or its name.';

/** `--force` is left for the human to add. */
const words = ({ project, all }: Record<string, unknown>): string[] => (all ? ['--all'] : ['--', String(project)]);

type Listing = { projects: ProjectEntry[]; text?: string };

export const PROJECT_COMMANDS: CliCommand[] = [
  localCommand({
    ...COMMON,
    name: 'projects stop',
    summary: 'Make one project, or all, leave the room',
    details: NAMING,
    args: { project: word('[PROJECT]'), all: flag('all', 'stop every project') },
    check: ({ project, all }) => all === (project !== undefined) && 'Give a PROJECT, or --all.',
    access: { human: 'stop other projects', words },
    run: async ({ project }, { load, folder, caller }: CliContext) => ({
      stopped: await load('projects').stop(project, folder, caller),
    }),
    show: ({ stopped }) => ({
      text: stopped.map(({ project }) => `Stopped ${visible(project)}.`).join('\n') || 'No project is in a room.',
    }),
  }),
  localCommand({
    ...COMMON,
    name: 'projects forget',
    summary: "Delete a stopped project's history and private data for good",
    details: `${NAMING} Its config.json and files/ stay. It never deletes the keys of a sealed room.`,
    args: { project: word('PROJECT'), force: flag('force', 'also if messages still wait or are queued') },
    access: { human: "delete a project's data", words },
    run: async ({ project, force }, { load, folder, caller }: CliContext) => ({
      forgotten: await load('projects').forget(project, force, folder, caller),
    }),
    show: ({ forgotten }) => ({ text: `Deleted the history and private data of ${visible(forgotten.project)}.` }),
  }),
  localCommand({
    ...COMMON,
    name: 'projects adopt',
    summary: 'Give this folder the data of another project',
    details: NAMING,
    args: {
      project: word('PROJECT'),
      force: flag('force', 'stop that project, and the one in this folder, if they are in a room'),
    },
    access: { human: "take up another project's data", words },
    run: async ({ project, force }, { load, folder, caller }: CliContext) => ({
      adopted: await load('projects').adopt(project, force, folder, caller),
    }),
    show: ({ adopted }) => ({
      text: `${visible(adopted.project)} has that project's data now. "nexscope start" joins its room.`,
    }),
  }),
  localCommand({
    ...COMMON,
    name: 'projects',
    summary: 'List your projects, with their room, state and size',
    args: {},
    access: 'anyone',
    async run(_values, { load, folder }: CliContext): Promise<Listing> {
      const { list, table } = load('projects');
      const projects = await list(folder);
      return { projects, text: table(projects) };
    },
    show: ({ text = '' }) => ({ text }),
    json: ({ projects }) => ({ projects }),
  }),
];
