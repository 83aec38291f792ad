// Codex's hooks, which call the running MCP server. Their output has a developer's authority, so the daemon gives
// this host only fixed lines and counts.
import type { Briefing } from '@nexscope/client/api';
import {
  contextOutput,
  type HookOutput,
  stampHook,
  subagentRefusal,
  takeTurn,
  toolDecision,
} from '@nexscope/client/hook-call';
import type { HookCall } from '@nexscope/client/mcp-host';
import type { Params } from '@nexscope/client/operations';
import { denial, suspectWords } from '@nexscope/client/own-data';
import { isWakeUp } from '@nexscope/client/wake-lines';
import { isRecord } from '@nexscope/protocol/parse-frame';

const PATIENCE_MS = 800;

const MOMENTS = new Map<unknown, Params<'turn'>['moment']>([
  ['SessionStart', 'session-start'],
  ['UserPromptSubmit', 'prompt'],
  ['PermissionRequest', 'blocked'],
  ['PostToolUse', 'tool'],
  ['Interrupt', 'idle'],
  ['Stop', 'stop'],
]);

function pathsOf(tool: unknown, input: unknown): { reads: string[]; edits: string[] } {
  const { command, path } = isRecord(input) ? input : { command: undefined, path: undefined };
  if (typeof command !== 'string') return { reads: typeof path === 'string' ? [path] : [], edits: [] };
  if (tool !== 'apply_patch') return { reads: suspectWords(command), edits: [] };
  const headers = command.matchAll(/^\*\*\* (?:(?:Add|Update|Delete) File|Move to): (.+)$/gm);
  return { reads: [], edits: [...headers].map(([, file = '']) => file.trim()) };
}

function outputFor(event: string, briefing: Briefing): HookOutput {
  const { stale, proceed, forHuman, forModel } = briefing;
  // Ends the turn before any model call, and shows the human the reason.
  if (stale) return { continue: false, stopReason: forHuman ?? 'nexscope: nothing waits any more.' };
  if (event !== 'Stop') return contextOutput(event, briefing);
  return { ...contextOutput(event, { forHuman }), ...(proceed && { decision: 'block', reason: forModel }) };
}

export async function runCodexHook({ input, cwd, seeker, reply }: HookCall): Promise<void> {
  const event = String(input.event);
  stampHook('codex', event);
  const subagent = seeker.caller.seat?.pid === undefined;
  if (event === 'PreToolUse') {
    const { reads, edits } = pathsOf(input.tool_name, input.tool_input);
    const denied = denial(typeof input.cwd === 'string' ? input.cwd : cwd, [...reads, ...edits]);
    const refusal = denied ? toolDecision('deny', denied) : subagent && subagentRefusal(String(input.tool_name));
    if (refusal) await reply(refusal);
    return;
  }
  const moment = MOMENTS.get(event);
  if (!moment || subagent) return;
  const origin = isWakeUp(String(input.prompt)) ? 'wake' : 'human';
  await takeTurn(seeker, { moment, origin }, PATIENCE_MS, (briefing) => reply(outputFor(event, briefing)));
  // With no daemon to ask, a wake-up has nothing to deliver. If the daemon did answer, this reply is ignored.
  if (origin === 'wake') await reply(outputFor(event, { stale: true }));
}
