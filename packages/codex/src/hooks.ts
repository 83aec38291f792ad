// Codex's hooks, which call the running MCP server. Their output has a developer's authority, so the daemon gives
// this host only fixed lines and counts.
import type { Briefing } from '@nexscope/client/api';
import { threadSeat } from '@nexscope/client/caller';
import type { Params } from '@nexscope/client/operations';
import { denial, suspectWords } from '@nexscope/hooks/guard';
import {
  checkEdit,
  contextOutput,
  type HookOutput,
  recordHookRun,
  subagentRefusal,
  takeTurn,
  toolDecision,
} from '@nexscope/hooks/hook-call';
import type { HookCall } from '@nexscope/hooks/mcp-host';
import { isWakeUp } from '@nexscope/hosts/wake-lines';
import { isRecord } from '@nexscope/protocol/parse-frame';

const TIMEOUT_MS = 800;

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

/** A warning denies the first attempt, or it would come after the edit. Codex takes `ask` for a failure, and edits. */
async function beforeEdit(
  call: HookCall,
  cwd: string,
  paths: string[],
  subagent: boolean,
): Promise<HookOutput | undefined> {
  const { caller, project } = call.requester;
  // A subagent edits for its parent's seat.
  const seat = subagent ? threadSeat('codex', String(call.input.session_id)) : caller.seat;
  const requester = { project, caller: { ...caller, seat } };
  const edit = { paths, cwd, subagent: subagent ? caller.seat?.id : '' };
  const { warning, question } = await checkEdit(requester, edit, TIMEOUT_MS);
  if (!warning) return undefined;
  if (!question) return toolDecision('deny', warning);
  if (!(await call.confirm(question)))
    return toolDecision('deny', `${warning} They said no, or could not be asked. Do not make it another way.`);
  await checkEdit(requester, { ...edit, approved: true }, TIMEOUT_MS);
  return undefined;
}

export async function runCodexHook(call: HookCall): Promise<void> {
  const { input, requester, reply } = call;
  const event = String(input.event);
  recordHookRun('codex', event);
  const subagent = requester.caller.seat?.pid === undefined;
  if (event === 'PreToolUse') {
    const { reads, edits } = pathsOf(input.tool_name, input.tool_input);
    const cwd = typeof input.cwd === 'string' ? input.cwd : call.cwd;
    const denied = denial(cwd, [...reads, ...edits]);
    const refusal = denied ? toolDecision('deny', denied) : subagent && subagentRefusal(String(input.tool_name));
    const output = refusal || (await beforeEdit(call, cwd, edits, subagent));
    if (output) await reply(output);
    return;
  }
  const moment = MOMENTS.get(event);
  if (!moment || subagent) return;
  const origin = isWakeUp(String(input.prompt)) ? 'wake' : 'human';
  await takeTurn(requester, { moment, origin }, TIMEOUT_MS, (briefing) => reply(outputFor(event, briefing)));
  // With no daemon to ask, a wake-up has nothing to deliver. If the daemon did answer, this reply is ignored.
  if (origin === 'wake') await reply(outputFor(event, { stale: true }));
}
