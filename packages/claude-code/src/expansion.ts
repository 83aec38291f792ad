// UserPromptExpansion fires only for a command that a human typed, or gave to `claude -p`.
import type { SeatIdentity } from '@nexscope/client/api';
import type { LoadModule } from '@nexscope/commands/command';
import { contextOutput, type HookOutput, takeTurn } from '@nexscope/hooks/hook-call';
import { findProject } from '@nexscope/project/find-project';
import { runSlash } from './slash.ts';

const EVENT = 'UserPromptExpansion';
const TIMEOUT_MS = 30_000;

export interface ExpansionInput {
  cwd?: string;
  command_name?: string;
  command_args?: string;
}

export type Expand = (
  input: ExpansionInput,
  folder: string,
  seat: SeatIdentity,
  print: (output: HookOutput) => Promise<void>,
) => Promise<void>;

/** Shows the human a text, with no model call. */
const answer = (reason: string): HookOutput => ({
  decision: 'block',
  reason,
  hookSpecificOutput: { hookEventName: EVENT, suppressOriginalPrompt: true },
});

export function expansion(load: LoadModule): Expand {
  return async (input, folder, seat, print) => {
    const name = /^nexscope:(.+)$/.exec(input.command_name ?? '')?.[1] ?? '';
    const typed = { name, args: input.command_args ?? '', folder, cwd: input.cwd ?? folder, seat };
    const outcome = await runSlash(typed, load);
    if (!outcome) return;
    const { text, failed } = outcome;
    let printed: Promise<void> | undefined;
    if (name === 'accept' && !failed) {
      const requester = { project: findProject(folder), caller: { role: 'agent', face: 'hook', seat } } as const;
      await takeTurn(requester, { moment: 'accepted' }, TIMEOUT_MS, ({ forModel, proceed }) => {
        printed = print(proceed ? contextOutput(EVENT, { forModel, forHuman: text }) : answer(text));
        return printed;
      });
    }
    if (!printed) await print(answer(text));
  };
}
