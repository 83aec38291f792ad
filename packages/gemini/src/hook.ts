// Gemini CLI's hooks, each a process of its own. Start-up time counts here, so import with care.
import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Briefing } from '@nexscope/client/api';
import { processSeat } from '@nexscope/client/caller';
import type { Params } from '@nexscope/client/operations';
import { denial, suspectWords } from '@nexscope/hooks/guard';
import { contextOutput, type HookOutput, logHookFailure, recordHookRun, takeTurn } from '@nexscope/hooks/hook-call';
import { CONTINUE_LINE } from '@nexscope/hosts/wake-lines';
import { findProject } from '@nexscope/project/find-project';

const MOMENTS = new Map<string, Params<'turn'>['moment']>([
  ['SessionStart', 'session-start'],
  ['BeforeAgent', 'prompt'],
  // It tells the daemon which window is about to run a shell command.
  ['BeforeTool', 'unblocked'],
  ['AfterTool', 'tool'],
  ['Notification', 'blocked'],
  ['AfterAgent', 'stop'],
]);

interface HookInput {
  hook_event_name?: string;
  cwd?: string;
  prompt?: string;
  tool_name?: string;
  tool_input?: Record<string, unknown>;
}

function print(output: HookOutput): void {
  if (Object.keys(output).length > 0) writeFileSync(1, `${JSON.stringify(output)}\n`);
}

function deniedTool({ tool_name: tool, tool_input: input = {} }: HookInput, cwd: string): string | undefined {
  const strings = (...keys: string[]): string[] =>
    keys.flatMap((key) => input[key]).filter((value) => typeof value === 'string');
  const folder = resolve(cwd, ...strings('dir_path'));
  const paths = strings('file_path', 'include', 'include_pattern', ...(tool === 'glob' ? ['pattern'] : []));
  return denial(folder, ['.', ...paths, ...strings('command').flatMap(suspectWords)]);
}

function outputFor(event: string, briefing: Briefing): HookOutput {
  if (event !== 'AfterAgent') return contextOutput(event, briefing);
  const { forHuman, forModel, proceed } = briefing;
  const goOn = proceed && { decision: 'block', reason: `${CONTINUE_LINE}\n${forModel}` };
  return { ...contextOutput(event, { forHuman }), ...goOn };
}

async function handle(input: HookInput): Promise<void> {
  const { hook_event_name: event = '', cwd = process.cwd(), prompt = '' } = input;
  recordHookRun('gemini', event);
  const denied = event === 'BeforeTool' && deniedTool(input, cwd);
  if (denied) return print({ decision: 'deny', reason: denied });
  const moment = MOMENTS.get(event);
  // Gemini submits the reason of a continued turn as a prompt, but no human typed it.
  if (!moment || (moment === 'prompt' && prompt.startsWith(CONTINUE_LINE))) return;
  // The shell replaces itself with a lone command, so the parent is Gemini, as it is for the MCP server.
  const caller = { role: 'agent', face: 'hook', seat: processSeat('gemini', process.ppid) } as const;
  const timeoutMs = Math.max(450, 800 - process.uptime() * 1000);
  await takeTurn({ project: findProject(cwd), caller }, { moment }, timeoutMs, (briefing) =>
    print(outputFor(event, briefing)),
  );
}

export async function main(): Promise<never> {
  try {
    await handle(JSON.parse(readFileSync(0, 'utf8')));
  } catch (error) {
    // The parser's own message would quote the prompt.
    logHookFailure('gemini', error instanceof SyntaxError ? new Error('standard input was not valid JSON') : error);
  }
  return process.exit(0);
}
