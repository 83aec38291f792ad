import type { Described } from '@nexscope/commands/command';
import { findProject } from '@nexscope/project/find-project';
import { runTeamCommand } from '@nexscope/team/commands';
import type { Invocation } from '../local-commands.ts';
import { inform, print, toJson } from '../output.ts';

export { hostHelper } from '@nexscope/team/launch';

export async function runAndShow(command: Described, { parsed, folder, caller, json }: Invocation): Promise<void> {
  const place = {
    requester: { project: findProject(folder), caller },
    cwd: folder,
    env: process.env,
    prefix: 'nexscope ',
  };
  const { text, data, warnings } = await runTeamCommand(command, parsed, place);
  await print(json ? toJson(data) : text);
  for (const warning of warnings) inform(`warning: ${warning}`);
}
