import type { Results } from '@nexscope/client/operations';
import { messageBlock, type Rendered, type View } from '@nexscope/render/view';
import { lines } from '@nexscope/text/words';
import { type Argument, COUNT, date, NAME, option, THREAD, text } from '../arguments.ts';
import { type Command, daemonCommand } from '../command.ts';

const LIMIT: Argument<number | undefined> = option(
  { name: 'limit', short: 'n', value: 'N', help: 'how many of the latest (default: 50)' },
  COUNT,
);

/** `export` takes these too. */
export const FILTERS = {
  threadId: THREAD,
  from: option({ name: 'from', value: 'NAME', help: 'only what this member sent' }, NAME),
  since: option(
    { name: 'since', value: 'DATE', help: 'from this day or time on; also an age, such as 2h or 7d' },
    date('start'),
  ),
  until: option(
    { name: 'until', value: 'DATE', help: 'up to and including this day, or up to this time' },
    date('end'),
  ),
};

function showMessages({ messages, withheld }: Results['history'], view: View): Rendered {
  return {
    text: lines(
      messages.map((message) => messageBlock(message, view)).join('\n\n') || 'No messages.',
      withheld && `(${withheld} not released by your human.)`,
    ),
  };
}

export const HISTORY: Command[] = [
  daemonCommand({
    name: 'history',
    summary: 'Show the last messages, oldest first',
    section: 'Talking',
    args: { limit: LIMIT, threadId: THREAD },
    slash: { otherwise: 'call the `nexscope_history` tool with what your user typed, and report its result' },
    tool: false,
    operation: 'history',
    show: showMessages,
  }),
  daemonCommand({
    name: 'search',
    summary: 'Find the messages that hold all of these words',
    section: 'Talking',
    args: { limit: LIMIT, ...FILTERS, words: text('[WORDS]') },
    check: ({ limit: _limit, ...filters }) =>
      Object.values(filters).every((value) => value === undefined) && 'Give WORDS or a filter.',
    slash: true,
    tool: {
      name: 'history',
      description: 'Recent messages, or a search of them, without held ones. Dates are like 2026-12-19 or 2h.',
      effect: 'reads',
      args: ['words', 'from', 'since', 'until', 'limit', 'threadId'],
      extra: { before: COUNT.schema, offset: COUNT.schema },
    },
    operation: 'history',
    show: showMessages,
  }),
];
