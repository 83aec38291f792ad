// Runs one tool call. Most tools run their command, and show its result as it declares.
import type { AskResult, Caller } from '@nexscope/client/api';
import { callDaemon } from '@nexscope/client/call-daemon';
import { NeedsHuman } from '@nexscope/client/connection';
import type { Requester } from '@nexscope/client/find-daemon';
import type { Params, Results } from '@nexscope/client/operations';
import type { Command, LoadModule } from '@nexscope/commands/command';
import { commandNamed } from '@nexscope/commands/table';
import { NexscopeError } from '@nexscope/protocol/errors';
import { flatten, type Rendered, stillHeldLine, type View } from '@nexscope/render/view';
import { quoteInline } from '@nexscope/text/quote';
import { lines, plural } from '@nexscope/text/words';
import { adviceFor } from './advice.ts';
import { historyPage, messagePage, PAGE_BYTES } from './history-page.ts';
import { type Args, readArgs } from './read-args.ts';
import { TOOLS } from './tools.ts';

const VIEW: View = { reader: 'model', prefix: 'nexscope_' };
/** Below the times after which Codex and Claude Code hand a running call back to the model. */
const WATCH_SECONDS = 25;
const ASK_SECONDS = 110;

export interface ToolCall {
  requester: Requester;
  cwd: string;
  signal: AbortSignal;
  load: LoadModule;
  /** Resolves only on an approval, with the parameters of what the human chose. */
  askHuman(refusal: NeedsHuman): Promise<Args>;
  note(text: string): void;
  /** Gives the host the result, and resolves once that is written. */
  reply(text: string, isError?: boolean): Promise<void>;
}

function valuesOf(command: Command, args: Args, cwd: string): Args {
  const fail = (problem: string): never => {
    throw new NexscopeError('bad_params', problem);
  };
  const converted = Object.entries(args).map(([label, given]) => [
    label,
    command.args[label]?.fromTool?.(given, { label, cwd, env: process.env, fail }) ?? given,
  ]);
  return Object.fromEntries(converted);
}

/** Runs a command as the agent and, if that needs a human who then agrees, once more as that human. */
async function runCommand<Result>(
  call: ToolCall,
  command: Command,
  args: Args,
  deliver?: (result: Result) => Promise<void>,
): Promise<Result> {
  const { requester, cwd, signal, load } = call;
  const values = valuesOf(command, args, cwd);
  const listeners = { note: ({ text }: { text: string }) => call.note(text) };
  const runAs = (caller: Caller, amend?: (params: object) => object): Promise<Result> =>
    (command as Command<Result>).run(
      values,
      { caller, folder: requester.project, cwd, env: process.env, view: VIEW, load },
      { signal, listeners, deliver, amend },
    );
  try {
    return await runAs(requester.caller);
  } catch (error) {
    if (!(error instanceof NeedsHuman)) throw error;
    const chosen = await call.askHuman(error);
    const human: Caller = { role: 'human', face: 'elicitation', seat: requester.caller.seat };
    return runAs(human, (params) => ({ ...(error.consent.params ?? params), ...chosen }));
  }
}

/** Only the advice is reworded, because `text` may quote a peer within a line. */
const resultText = ({ requester }: ToolCall, { text, ...advice }: Rendered): string =>
  lines(text, adviceFor(requester.caller, flatten({ ...advice, text: '' })));

function runAndShow(call: ToolCall, command: Command, args: Args): Promise<unknown> {
  return runCommand(call, command, args, (result) => {
    const rendered = command.show(result, VIEW);
    return call.reply(resultText(call, rendered), rendered.failure !== undefined);
  });
}

function poll({ requester, signal, reply, note }: ToolCall, timeoutSeconds: unknown, opening = ''): Promise<unknown> {
  return callDaemon(requester, 'poll', { timeoutSeconds, budget: PAGE_BYTES } as Params<'poll'>, {
    signal,
    listeners: { note: ({ text }) => note(text) },
    deliver: ({ forModel }) => reply(`${opening}${forModel ?? 'Nothing new.'}`),
  });
}

/** What answers a `say` is held in manual mode, so a clarification sent that way would cost an approval. */
function afterAnswer({ answer, handle }: AskResult): string {
  if (answer?.kind === 'note')
    return `If that note is not the answer, call nexscope_ask with only threadId "${handle}" to go on waiting.`;
  const when = answer?.kind === 'question' ? 'They ask in return. To reply and wait' : 'If you need more from them';
  return `${when}, call nexscope_ask with your text and threadId "${handle}".`;
}

/** The tools that have no command, or do more than show their command's result. */
const RUNNERS: Record<string, (call: ToolCall, args: Args) => Promise<unknown>> = {
  poll: (call) => poll(call, 0),
  watch: (call, { timeoutSeconds = WATCH_SECONDS }) => poll(call, timeoutSeconds),
  before_stop: ({ requester, signal, reply }) =>
    callDaemon(
      requester,
      'beforeStop',
      {},
      { signal, deliver: ({ forModel }) => reply(forModel ?? 'No task needs an answer. You may stop.') },
    ),
  // Its text advises commands too, and quotes no peer.
  start(call, args) {
    const start = commandNamed('start');
    return runCommand(call, start, args, (result) =>
      call.reply(adviceFor(call.requester.caller, flatten(start.show(result, VIEW)))),
    );
  },
  ask(call, args) {
    const ask = commandNamed('ask');
    return runCommand(call, ask, { timeoutSeconds: ASK_SECONDS, ...args }, (result: AskResult) => {
      const { failure, ...rest } = ask.show(result, VIEW);
      // No answer is an outcome for the model to act on, and not a fault of the call.
      const text =
        failure?.message ?? (result.answer ? `${messagePage(result.answer, VIEW)}\n${afterAnswer(result)}` : '');
      return call.reply(resultText(call, { ...rest, text }));
    });
  },
  claim(call, { paths = [], why, release }) {
    const args = { paths: [paths].flat(), why };
    return runAndShow(call, commandNamed(release ? 'release' : args.paths.length > 0 ? 'claim' : 'claims'), args);
  },
  history: (call, args) =>
    runCommand(call, commandNamed('search'), args, (page: Results['history']) =>
      call.reply(historyPage(page, VIEW, args)),
    ),
  async accept(call, args) {
    const { messages, following, ...left } = await runCommand<Results['accept']>(call, commandNamed('accept'), args);
    if (messages[0]?.direction === 'out')
      return call.reply(`Your human let ${plural(messages.length, 'message')} out.`);
    const sentences = [
      `Your human released ${plural(messages.length, 'message')}.`,
      following && 'Later messages on this thread will reach you without asking, until nexscope_reject ends that.',
      stillHeldLine(left, VIEW),
    ];
    return poll(call, 0, `${sentences.filter(Boolean).join(' ')}\n\n`);
  },
  reject: (call, { dismiss, ...args }) =>
    dismiss
      ? runAndShow(call, commandNamed('dismiss'), { threadId: args.threadId })
      : runAndShow(call, commandNamed('reject'), args),
};

export async function runTool(name: string, given: Args, call: ToolCall): Promise<void> {
  const tool = TOOLS.find(({ listing }) => listing.name === name);
  if (!tool) throw new NexscopeError('unknown_tool', `There is no tool ${quoteInline(name.slice(0, 40))}.`);
  const args = readArgs(tool.listing, given);
  const runner = RUNNERS[tool.name];
  await (runner ? runner(call, args) : tool.command && runAndShow(call, tool.command, args));
}
