// The hooks that run as a process of their own. Start-up time counts here, so import with care.

import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Briefing, SeatIdentity } from '@nexscope/client/api';
import type { Params } from '@nexscope/client/operations';
import { contextOutput, type HookOutput, logHookFailure, recordHookRun, takeTurn } from '@nexscope/hooks/hook-call';
import { CONTINUE_LINE, isWakeUp, WAKE_LINE } from '@nexscope/hosts/wake-lines';
import { findProject } from '@nexscope/project/find-project';
import { doorbellPath, makePrivateDir } from '@nexscope/project/paths';
import { windowFolder } from '@nexscope/project/window-folder';
import { claudeSeat } from './caller.ts';
import type { Expand, ExpansionInput } from './expansion.ts';

/** The whole process has a second. On a machine so busy that starting took most of that, it still tries. */
const timeoutMs = (): number => Math.max(450, 800 - process.uptime() * 1000);

interface HookInput extends ExpansionInput {
  hook_event_name?: string;
  prompt?: string;
  reason?: string;
  file_path?: string;
  agent_id?: string;
}

export function print(output: HookOutput): Promise<void> {
  if (Object.keys(output).length === 0) return Promise.resolve();
  return new Promise((resolve, reject) => {
    process.stdout
      .once('error', reject)
      .write(`${JSON.stringify(output)}\n`, (error) => (error ? reject(error) : resolve()));
  });
}

/** The daemon takes the file's presence to mean that this window can be woken. `claude -p` cannot. */
function createDoorbell(seat: SeatIdentity): string[] {
  const bell = doorbellPath(seat.id);
  if (process.env.CLAUDE_CODE_SESSION_ATTENDED === '0') {
    rmSync(bell, { force: true });
    return [];
  }
  makePrivateDir(dirname(bell));
  if (!existsSync(bell)) writeFileSync(bell, '', { mode: 0o600 });
  return [bell];
}

function stopOutput(briefing: Briefing): HookOutput {
  // A reason is shown to the model as the hook's own instruction, so the task travels as context.
  return { ...contextOutput('Stop', briefing), ...(briefing.proceed && { decision: 'block', reason: CONTINUE_LINE }) };
}

function promptOutput(briefing: Briefing): HookOutput {
  if (!briefing.stale) return contextOutput('UserPromptSubmit', briefing);
  const hookSpecificOutput = { hookEventName: 'UserPromptSubmit', suppressOriginalPrompt: true };
  return { decision: 'block', reason: briefing.forHuman ?? 'nexscope: nothing waits any more.', hookSpecificOutput };
}

/** Returns the exit status. */
async function handle(input: HookInput, variant: string | undefined, expand: () => Expand): Promise<number> {
  const { hook_event_name: event = '', prompt = '' } = input;
  const seat = claudeSeat();
  const folder = windowFolder(process.env.CLAUDE_PROJECT_DIR || input.cwd || process.cwd(), seat.pid);
  const turn = (params: Params<'turn'>, deliver: (briefing: Briefing) => Promise<void> | void): Promise<void> =>
    takeTurn(
      { project: findProject(folder), caller: { role: 'agent', face: 'hook', seat } },
      params,
      timeoutMs(),
      deliver,
    );
  recordHookRun('claude', event);
  if (input.agent_id) return 0;

  if (event === 'UserPromptExpansion') await expand()(input, folder, seat, print);
  else if (event === 'Stop') await turn({ moment: 'stop' }, (briefing) => print(stopOutput(briefing)));
  else if (event === 'UserPromptSubmit' && !prompt.trimStart().startsWith('/nexscope:')) {
    const origin = !prompt.startsWith('<task-notification>') ? 'human' : isWakeUp(prompt) ? 'wake' : 'system';
    await turn({ moment: 'prompt', origin }, (briefing) => print(promptOutput(briefing)));
  } else if (event === 'SessionStart') {
    const watchPaths = createDoorbell(seat);
    const output = watchPaths.length > 0 ? { hookSpecificOutput: { hookEventName: event, watchPaths } } : {};
    let printed: Promise<void> | undefined;
    await turn({ moment: 'session-start' }, ({ forHuman }) => {
      printed = print({ ...output, ...contextOutput(event, { forHuman }) });
      return printed;
    });
    if (!printed) await print(output);
  } else if (event === 'SessionEnd' && input.reason !== 'clear' && input.reason !== 'resume') {
    rmSync(doorbellPath(seat.id), { force: true });
    await turn({ moment: 'session-end' }, () => undefined);
  } else if (event === 'FileChanged' && input.file_path === doorbellPath(seat.id)) {
    let wake = false;
    await turn({ moment: variant === 'wake' ? 'wake' : 'notice' }, ({ proceed = false, forHuman }) => {
      wake = proceed;
      return print(contextOutput(event, { forHuman }));
    });
    if (wake) writeFileSync(2, WAKE_LINE);
    // Status 2 is what starts a turn.
    return wake ? 2 : 0;
  }
  return 0;
}

export async function runHook(variant: string | undefined, expand: () => Expand): Promise<never> {
  let status = 0;
  try {
    const text = readFileSync(0, 'utf8');
    // The parser's own message would quote the prompt.
    if (!/^\s*\{.*\}\s*$/s.test(text)) throw new Error('standard input was not a JSON object');
    status = await handle(JSON.parse(text), variant, expand);
  } catch (error) {
    logHookFailure('claude', error instanceof SyntaxError ? new Error('standard input was not valid JSON') : error);
  }
  return process.exit(status);
}
