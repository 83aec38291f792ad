// Translates one tool call into the daemon's operations, and their results into text.
import { resolve } from 'node:path';
import type { Caller } from '@nexscope/client/api';
import { type CallOptions, callDaemon } from '@nexscope/client/call-daemon';
import { settingVariables } from '@nexscope/client/caller';
import { NeedsHuman } from '@nexscope/client/connection';
import type { Requester } from '@nexscope/client/find-daemon';
import type { Operation, Params, Results } from '@nexscope/client/operations';
import { renderResult } from '@nexscope/commands/render-result';
import { NexscopeError } from '@nexscope/protocol/errors';
import { flatten, stillHeldLine, type View } from '@nexscope/render/view';
import type { RunUpdate } from '@nexscope/setup/update/run';
import { DATE_RULE, parseDate } from '@nexscope/text/dates';
import { quoteInline } from '@nexscope/text/quote';
import { plural } from '@nexscope/text/words';
import { historyPage, messagePage, PAGE_BYTES } from './history-page.ts';
import { TOOLS } from './tools.ts';

const VIEW: View = { reader: 'model', prefix: 'nexscope_' };
/** Below the times after which Codex and Claude Code hand a running call back to the model. */
const WATCH_SECONDS = 25;
const ASK_SECONDS = 110;

type Args = Record<string, unknown>;

export interface ToolCall {
  requester: Requester;
  cwd: string;
  signal: AbortSignal;
  update: RunUpdate;
  askHuman(refusal: NeedsHuman): Promise<void>;
  note(text: string): void;
  /** Gives the host the result, and resolves once that is written. */
  reply(text: string, isError?: boolean): Promise<void>;
}

/** Only listed arguments pass. A misspelt one would otherwise drop a file or a recipient in silence. */
function checkArgs(name: string, given: Args): Args {
  const known = Object.keys(TOOLS.find((tool) => tool.name === name)?.inputSchema.properties ?? {});
  // Models that must fill in every field send null or "" for those that they do not mean.
  const args = Object.entries(given).filter(
    ([key, value]) => value !== null && (value !== '' || key === 'text' || key === 'status'),
  );
  const unknown = args.find(([key]) => !known.includes(key))?.[0];
  if (unknown === undefined) return Object.fromEntries(args);
  throw new NexscopeError(
    'bad_params',
    `${name} has no argument ${quoteInline(unknown.slice(0, 40))}. It takes: ${known.join(', ') || 'none'}.`,
  );
}

/** Runs `act` as the agent and, if that needs a human who then agrees, once more as that human. */
async function withConsent<Result>(
  call: ToolCall,
  args: Args,
  act: (requester: Requester, args: Args) => Promise<Result>,
): Promise<Result> {
  try {
    return await act(call.requester, args);
  } catch (error) {
    if (!(error instanceof NeedsHuman)) throw error;
    await call.askHuman(error);
    const caller: Caller = { role: 'human', face: 'elicitation', seat: call.requester.caller.seat };
    return act({ ...call.requester, caller }, error.consent.params ?? args);
  }
}

function operate<Op extends Operation>(
  call: ToolCall,
  operation: Op,
  args: Args,
  deliver?: CallOptions<Results[Op]>['deliver'],
): Promise<Results[Op]> {
  const listeners = { note: ({ text }: { text: string }) => call.note(text) };
  return withConsent(call, args, (requester, params) =>
    callDaemon(requester, operation, params as Params<Op>, { signal: call.signal, listeners, deliver }),
  );
}

function plainly(call: ToolCall, operation: Operation, args: Args): Promise<unknown> {
  return operate(call, operation, args, (result) => {
    const rendered = renderResult(operation, result, VIEW);
    return call.reply(flatten(rendered), rendered.failure !== undefined);
  });
}

function poll(call: ToolCall, timeoutSeconds: unknown, opening = ''): Promise<unknown> {
  return operate(call, 'poll', { timeoutSeconds, budget: PAGE_BYTES }, ({ forModel }) =>
    call.reply(`${opening}${forModel ?? 'Nothing new.'}`),
  );
}

function dateOf(args: Args, name: 'since' | 'until'): number | undefined {
  const date = args[name] === undefined ? undefined : parseDate(String(args[name]), name === 'until');
  if (date === undefined && args[name] !== undefined) throw new NexscopeError('bad_params', `${name} ${DATE_RULE}`);
  return date;
}

const RUNNERS: Record<string, (call: ToolCall, args: Args) => Promise<unknown>> = {
  start: (call, args) => plainly(call, 'start', { ...args, env: settingVariables(process.env) }),
  say: (call, args) =>
    plainly(call, 'say', {
      ...args,
      ...(typeof args.filePath === 'string' && { filePath: resolve(call.cwd, args.filePath) }),
    }),
  ask: (call, args) =>
    operate(call, 'ask', { timeoutSeconds: ASK_SECONDS, ...args }, (result) => {
      const { failure, ...rest } = renderResult('ask', result, VIEW);
      // No answer is an outcome for the model to act on, and not a fault of the call.
      const text = failure?.message ?? (result.answer ? messagePage(result.answer, VIEW) : '');
      return call.reply(flatten({ ...rest, text }));
    }),
  claim(call, { paths = [], why, release = false }) {
    if (typeof release !== 'boolean') throw new NexscopeError('bad_params', 'release must be true or false.');
    const args = { paths: [paths].flat(), why, cwd: call.cwd };
    return plainly(call, release ? 'release' : args.paths.length > 0 ? 'claim' : 'claims', args);
  },
  handoff: (call, args) => plainly(call, 'handoff', { ...args, cwd: call.cwd }),
  poll: (call) => poll(call, 0),
  watch: (call, { timeoutSeconds = WATCH_SECONDS }) => poll(call, timeoutSeconds),
  before_stop: (call) =>
    operate(call, 'beforeStop', {}, ({ forModel }) => call.reply(forModel ?? 'No task needs an answer. You may stop.')),
  history: (call, args) =>
    operate(call, 'history', { ...args, since: dateOf(args, 'since'), until: dateOf(args, 'until') }, (page) =>
      call.reply(historyPage(page, VIEW, args)),
    ),
  async accept(call, args) {
    const { messages, stillHeld } = await operate(call, 'accept', args);
    if (messages[0]?.direction === 'out')
      return call.reply(`Your human let ${plural(messages.length, 'message')} out.`);
    return poll(
      call,
      0,
      `Your human released ${plural(messages.length, 'message')}. ${stillHeldLine(stillHeld, VIEW) ?? ''}\n\n`,
    );
  },
  async update(call) {
    const { lines } = await withConsent(call, {}, (requester) => call.update(requester, { env: process.env }));
    return call.reply(lines.join('\n'));
  },
};

export async function runTool(name: string, given: Args, call: ToolCall): Promise<void> {
  if (!TOOLS.some((tool) => tool.name === name))
    throw new NexscopeError('unknown_tool', `There is no tool ${quoteInline(name.slice(0, 40))}.`);
  const args = checkArgs(name, given);
  const short = name.slice('nexscope_'.length);
  await (RUNNERS[short]?.(call, args) ?? plainly(call, short as Operation, args));
}
