import type { Results } from '@nexscope/client/operations';
import { formatBytes } from '@nexscope/protocol/limits';
import { messageBlock, type Rendered, type View } from '@nexscope/render/view';
import { formatTime } from '@nexscope/text/dates';
import { lines, plural } from '@nexscope/text/words';
import { type Argument, COUNT, date, flag, NAME, option, THREAD, text, type ValueType } from '../arguments.ts';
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

/** It keeps what was typed, for the command that an agent passes on to its human. */
const CUT_OFF: ValueType<{ time: number; typed: string }> = {
  schema: date('start').schema,
  read: (typed, origin) => ({ time: date('start').read(typed, origin), typed }),
};

function showPruned({ before, dryRun, removed, kept }: Results['prune']): Rendered {
  const { messages, files, bytes } = removed;
  const what = `${plural(messages, 'message')} and ${plural(files, 'file')} (${formatBytes(bytes)})`;
  return {
    text: lines(
      messages + files === 0
        ? `No message from before ${formatTime(before)} is left to remove.`
        : `${dryRun ? 'Would remove' : 'Removed'} ${what} from before ${formatTime(before)}.`,
      before > Date.now() &&
        'That time is in the future, so it covers all that is here now, and nothing that comes later.',
      kept > 0 &&
        `${dryRun ? 'Would keep' : 'Kept'} ${plural(kept, 'older message')} that still ${kept === 1 ? 'waits or is' : 'wait or are'} queued.`,
      dryRun && 'This was a dry run: nothing was changed.',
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
    params: (values, { json }) => ({ ...values, shows: !json }),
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
    params: (values, { json }) => ({ ...values, shows: !json }),
    show: showMessages,
  }),
  daemonCommand({
    name: 'prune',
    summary: 'Remove old messages and their files from the disk',
    details:
      'All that still waits or is queued is kept. This cannot be undone, so try --dry-run first.\n' +
      'A time in the future means the same as "now". The setting keepDays prunes by itself.',
    section: 'Setting up',
    args: {
      before: option(
        {
          name: 'before',
          value: 'AGE|DATE',
          hint: '--before AGE|DATE',
          help: 'an age such as 30d, the start of a day such as 2026-12-19, a time, or "now"',
        },
        CUT_OFF,
      ),
      dryRun: flag('dry-run', 'only say what would be removed'),
    },
    check: ({ before }) => before === undefined && 'Say how old, as in --before 30d or --before 2026-12-19.',
    slash: true,
    tool: false,
    operation: 'prune',
    params: ({ before, dryRun }) => ({
      before: before?.time ?? 0,
      dryRun,
      args: ['prune', '--before', before?.typed ?? '', ...(dryRun ? ['--dry-run'] : [])],
    }),
    show: showPruned,
  }),
];
