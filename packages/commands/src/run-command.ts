import type { Caller } from '@nexscope/client/api';
import { type CallOptions, callDaemon } from '@nexscope/client/call-daemon';
import type { Operation, Results } from '@nexscope/client/operations';
import { findProject, realFolder } from '@nexscope/project/find-project';
import { type Command, type Place, readerFor } from './command.ts';
import type { Parsed } from './grammar.ts';

/** `folder` is where the project is looked for. Paths in the command are relative to `place.cwd`. */
export function runCommand(
  command: Command,
  parsed: Parsed,
  { folder, caller, ...place }: Place & { folder: string; caller: Caller },
  options: CallOptions<Results[Operation]> = {},
): Promise<Results[Operation]> {
  const params = command.params(parsed, place, readerFor(command));
  const project = parsed.options.here === undefined ? findProject(folder) : realFolder(folder);
  return callDaemon({ project, caller }, command.operation, params, options);
}
