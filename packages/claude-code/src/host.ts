// Claude Code as the host of the MCP server. The hooks around each tool call come here, and so start no process.
import { join } from 'node:path';
import { processSeat } from '@nexscope/client/caller';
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
import type { HookCall, McpHost } from '@nexscope/hooks/mcp-host';
import { isRecord } from '@nexscope/protocol/parse-frame';

const TIMEOUT_MS = 800;
const OUR_TOOL = /^mcp__plugin_nexscope_nexscope__nexscope_(\w+)$/;
/** The others run without the host's prompt: they are routine, or nexscope asks the human itself. */
const HOST_ASKS: ReadonlySet<string> = new Set(['start', 'stop']);

const EDITORS: ReadonlySet<string> = new Set(['Edit', 'MultiEdit', 'Write', 'NotebookEdit']);

/** The edits that were put to the human, by the id of their tool call. Only its running shows that they said yes. */
const asked: Map<unknown, Params<'checkEdit'>> = new Map();

const MOMENTS = new Map<unknown, Params<'turn'>['moment']>([
  ['PostToolUse', 'tool'],
  ['PostToolUseFailure', 'tool'],
  ['PermissionRequest', 'blocked'],
  ['Notification', 'idle'],
  ['StopFailure', 'idle'],
]);

function pathsOf(tool: string, json: unknown): string[] {
  const input: unknown = typeof json === 'string' ? JSON.parse(json || '{}') : json;
  const field = (name: string): string => (isRecord(input) && typeof input[name] === 'string' ? input[name] : '');
  if (tool === 'Bash') return suspectWords(field('command'));
  const pattern = field(tool === 'Glob' ? 'pattern' : 'glob');
  const searched = pattern.startsWith('/') ? pattern : pattern && join(field('path'), pattern);
  return [field('file_path'), field('notebook_path'), field('path'), searched].filter(Boolean);
}

/** Context alone would reach the model only after the edit, so a warning denies the first attempt. */
async function beforeEdit({ input, requester }: HookCall, cwd: string, paths: string[]): Promise<HookOutput> {
  const edit = { paths, cwd, subagent: String(input.agent_id ?? '') };
  const { warning, question } = await checkEdit(requester, edit, TIMEOUT_MS);
  if (!question) return warning ? toolDecision('deny', warning) : {};
  asked.set(input.tool_use_id, edit);
  return toolDecision('ask', question);
}

async function afterTool({ input, requester }: HookCall): Promise<void> {
  const edit = asked.get(input.tool_use_id);
  asked.delete(input.tool_use_id);
  if (edit) await checkEdit(requester, { ...edit, approved: true }, TIMEOUT_MS);
}

async function beforeTool(call: HookCall): Promise<HookOutput> {
  const { input } = call;
  const tool = String(input.tool_name);
  const ours = OUR_TOOL.exec(tool)?.[1];
  if (ours === undefined) {
    const cwd = String(input.cwd || call.cwd);
    const paths = pathsOf(tool, input.tool_input);
    const denied = denial(cwd, paths);
    if (denied) return toolDecision('deny', denied);
    return EDITORS.has(tool) ? beforeEdit(call, cwd, paths) : {};
  }
  const refusal = input.agent_id ? subagentRefusal(tool) : undefined;
  if (refusal) return refusal;
  return HOST_ASKS.has(ours) ? {} : toolDecision('allow', 'A routine nexscope tool.');
}

async function hook(call: HookCall): Promise<void> {
  const { input, requester, reply } = call;
  const event = String(input.event);
  const moment = MOMENTS.get(event);
  recordHookRun('claude', event);
  if (event === 'PostToolUse') await afterTool(call);
  if (event === 'PreToolUse') await reply(await beforeTool(call));
  else if (input.agent_id) await takeTurn(requester, { moment: 'unblocked' }, TIMEOUT_MS, () => undefined);
  else if (moment)
    await takeTurn(requester, { moment }, TIMEOUT_MS, (briefing) => reply(contextOutput(event, briefing)));
}

export const claudeHost = (): McpHost => ({ seat: () => processSeat('claude', process.ppid), hook });
