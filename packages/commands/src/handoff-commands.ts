import { NexscopeError } from '@nexscope/protocol/errors';
import { HOLD_REASONS, statusText, summaryLines } from '@nexscope/render/message';
import { quoteInline } from '@nexscope/text/quote';
import { type Command, command } from './command.ts';
import type { Renderers } from './render-result.ts';

export const HANDOFF_COMMANDS: Command[] = [
  command({
    name: 'handoff',
    summary: 'Send your branch, unpushed commits and uncommitted changes, with a note',
    details:
      'New files are included, and ignored ones never. Accepting it makes a new git worktree.\n\n' +
      'Example:\n  nexscope handoff @bob "the parser is done; two tests still fail"',
    options: [
      { name: 'thread', short: 't', value: 'ID', help: 'the thread, or any unambiguous start of its id' },
      { name: 'base', value: 'REV', help: 'a commit that the recipient has (default: all that is pushed)' },
    ],
    mentions: true,
    text: 'NOTE',
    operation: 'handoff',
    params: ({ mentions, options, text = '' }, { cwd }) => ({
      ...{ to: mentions, text, cwd },
      ...{ threadId: options.thread, base: options.base },
    }),
  }),
];

/** Each has a file in the plugin's commands/. */
export const HANDOFF_SLASH_COMMANDS: string[] = ['handoff'];

export const HANDOFF_RENDERERS: Renderers = {
  handoff(result, { reader, prefix }) {
    const { checkout, summary, handle, held, to, reasons, warnings } = result;
    const what = `${quoteInline(checkout)} (thread=${handle})`;
    if (!held && to.every((name) => Object.hasOwn(reasons, name)))
      return { text: '', warnings, failure: new NexscopeError('refused', `${statusText(result)}.`) };
    const next =
      reader === 'model'
        ? "It waits in your human's inbox. Tell them, and do not send it another way."
        : `To send it anyway: ${prefix}accept ${handle}`;
    const outcome = held
      ? `held the hand-off of ${what}: ${HOLD_REASONS[held]}. ${next}`
      : `handed off ${what}, ${statusText(result)}`;
    return { text: [outcome, ...summaryLines(summary)].join('\n'), warnings };
  },
};
