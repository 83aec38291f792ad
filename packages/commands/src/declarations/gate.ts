import type { Results } from '@nexscope/client/operations';
import { heldSummary } from '@nexscope/render/message';
import { messageBlock, type Rendered, stillHeldLine, styled, type View } from '@nexscope/render/view';
import { age } from '@nexscope/text/dates';
import { quoteInline } from '@nexscope/text/quote';
import { lines, nameList, plural } from '@nexscope/text/words';
import { choice, mentions, option, STRING, text, word } from '../arguments.ts';
import { type Command, daemonCommand } from '../command.ts';

function showInbox({ pending, threads, more }: Results['inbox'], view: View): Rendered {
  if (view.reader === 'model' || pending.length === 0) return { text: heldSummary(threads) };
  const thread = threads.length === 1 ? threads[0]?.handle : 'THREAD';
  const leaving = pending.filter(({ direction }) => direction === 'out').length;
  const effect = [
    ...(leaving < pending.length ? ['[EXTRA] releases it to your agent'] : []),
    ...(leaving > 0 ? ['sends what was held back'] : []),
  ].join(', or ');
  const next = `${view.prefix}accept ${thread} ${effect}. ${view.prefix}reject ${thread} [REASON] declines it.${more ? `\n${more} more did not fit here. "nexscope inbox" in a terminal shows all.` : ''}`;
  return {
    text: [...pending.map((message) => messageBlock(message, view, age(message.ts))), styled(view, 'dim', next)].join(
      '\n\n',
    ),
  };
}

export const GATE: Command[] = [
  daemonCommand({
    name: 'inbox',
    summary: 'Show the messages that wait for you',
    section: 'The gate',
    args: {},
    slash: true,
    tool: { description: 'The count, senders and threads of messages held for your human.', effect: 'reads', args: [] },
    operation: 'inbox',
    params: (_values, { characters }) => ({ characters }),
    show: showInbox,
  }),
  daemonCommand({
    name: 'accept',
    summary: 'Release a held thread to your agent, with your own words if you like',
    section: 'The gate',
    args: {
      threadId: word('[THREAD]'),
      extra: text('[EXTRA]'),
      seat: option({ name: 'seat', value: 'SEAT', help: 'the seat that gets the task' }),
    },
    slash: { ifRan: 'If nexscope has added a task to this prompt, your user has just accepted it: work on it now.' },
    tool: {
      description: 'Ask your human to release a held thread to you.',
      effect: 'changes',
      args: ['threadId', 'extra'],
    },
    operation: 'accept',
    show: ({ messages, stillHeld, seat }, view) => ({
      text: lines(
        ...messages.map((message) => messageBlock(message, view, age(message.ts))),
        messages[0]?.direction === 'out'
          ? `Let ${plural(messages.length, 'message')} out.`
          : `Released ${plural(messages.length, 'message')} to ${seat ? `the seat ${seat}` : 'your agent'}.`,
        stillHeldLine(stillHeld, view),
      ),
    }),
  }),
  daemonCommand({
    name: 'reject',
    summary: 'Decline a held thread, and tell its sender',
    section: 'The gate',
    args: { threadId: word('THREAD'), reason: text('[REASON]') },
    slash: true,
    tool: { description: 'Ask your human to decline a held thread.', effect: 'destroys', args: ['threadId', 'reason'] },
    operation: 'reject',
    show: ({ handle, rejected, stillHeld }, view) => ({
      text: lines(`Rejected ${plural(rejected, 'message')} (thread=${handle}).`, stillHeldLine(stillHeld, view)),
    }),
  }),
  daemonCommand({
    name: 'mode',
    summary: 'Show or set the mode: manual holds mentions for you, auto gives them to your agent',
    details: 'With names, as in "mode auto @alice", only their mentions go to your agent.',
    section: 'The gate',
    args: {
      from: mentions('several'),
      mode: word('[manual|auto]', choice(['manual', 'auto'], 'The mode')),
      status: option(
        {
          name: 'status',
          value: 'LINE',
          hint: '[--status "LINE"]',
          help: 'the line that "who" shows beside you; "-" clears it',
        },
        { ...STRING, read: (typed) => (typed === '-' ? '' : typed) },
      ),
    },
    check: ({ from, mode }) => from.length > 0 && mode !== 'auto' && 'Names go with "auto".',
    slash: true,
    tool: {
      description: 'Show or set the mode; auto needs your human. "status" is a line that peers see.',
      effect: 'changes',
      args: ['mode', 'status'],
    },
    operation: 'mode',
    show: ({ mode, autoFrom, status: line, warnings }) => ({
      text: lines(
        `mode=${mode}${autoFrom.length > 0 ? `, only for ${nameList(autoFrom, 20)}` : ''}`,
        line && `status ${quoteInline(line)}`,
      ),
      warnings,
    }),
  }),
];
