import type { Message } from '@nexscope/client/api';
import type { Results } from '@nexscope/client/operations';
import { heldSummary } from '@nexscope/render/message';
import { followingLine, messageBlock, type Rendered, stillHeldLine, styled, type View } from '@nexscope/render/view';
import { age } from '@nexscope/text/dates';
import { quoteInline } from '@nexscope/text/quote';
import { lines, nameList, plural } from '@nexscope/text/words';
import { choice, flag, mentions, option, STRING, text, word } from '../arguments.ts';
import { type Command, daemonCommand } from '../command.ts';

function nextSteps(waiting: Message[], { prefix }: View): string | false {
  const handles = new Set(waiting.map(({ handle }) => handle));
  const thread = handles.size === 1 ? waiting[0]?.handle : 'THREAD';
  const leaving = waiting.filter(({ direction }) => direction === 'out').length;
  const arriving = leaving < waiting.length;
  const stale = waiting.some(({ preview }) => preview?.source);
  const effect = [
    ...(arriving ? ['[EXTRA] releases it to your agent'] : []),
    ...(leaving > 0 ? [`sends what was held back${stale ? ', but an old copy only with --old-copy' : ''}`] : []),
  ].join(', or ');
  return (
    waiting.length > 0 &&
    lines(
      `${prefix}accept ${thread} ${effect}. ${prefix}reject ${thread} [REASON] declines it.`,
      arriving &&
        `${prefix}accept --follow ${thread} also releases what comes later. ${prefix}dismiss ${thread} clears it with no reply.`,
    )
  );
}

function showInbox({ pending, threads, more, unread }: Results['inbox'], view: View): Rendered {
  const notes = unread
    ? [`${plural(unread, 'released message')} will reach your agent when its window opens. See ${view.prefix}history.`]
    : [];
  if (view.reader === 'model' || pending.length === 0) return { text: heldSummary(threads), notes };
  const waiting = pending.filter(({ gate }) => gate === 'held');
  const next = lines(
    waiting.length < pending.length && 'A refusal needs no decision, and has now left your inbox.',
    ...threads.map(({ handle, others }) => others && `Also on thread ${handle}: ${nameList(others, 10)}.`),
    ...threads.map(
      ({ handle, answered }) =>
        answered &&
        `Accepting thread ${handle} also releases ${plural(answered, 'earlier message')} that you have answered, with your reply.`,
    ),
    nextSteps(waiting, view),
    more && `${more} more did not fit here. "nexscope inbox" in a terminal shows all.`,
  );
  const blocks = pending.map((message) => messageBlock(message, view, age(message.ts)));
  return { text: [...blocks, styled(view, 'dim', next)].join('\n\n'), notes };
}

function showAccepted(result: Results['accept'], view: View): Rendered {
  const { messages, seat, following, warnings } = result;
  const count = plural(messages.length, 'message');
  const quiet = messages.every(({ kind, decision }) => kind === 'note' && !decision?.words);
  const done =
    messages[0]?.direction === 'out'
      ? `Let ${count} out.`
      : `Released ${count} to ${seat ? `the seat ${seat}` : 'your agent'}.${quiet ? ' A note is read at its next turn.' : ''}`;
  return {
    text: lines(
      ...messages.map((message) => messageBlock(message, view, age(message.ts))),
      messages.length > 0 && done,
      stillHeldLine(result, view),
      followingLine(following, view),
    ),
    warnings,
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
      follow: flag('follow', 'also release what those who are now on the thread add later'),
      once: flag('once', 'do not follow it, although the setting "follow" is on'),
      oldCopy: flag('old-copy', "send your agent's file as it was when it was held"),
    },
    check: ({ follow, once, extra = '' }) =>
      (follow && once && 'Give --follow or --once, not both.') ||
      (/\s--(follow|once)\s*$/.test(extra) && 'Put --follow or --once before your own words.'),
    slash: { ifRan: 'If nexscope has added a task to this prompt, your user has just accepted it: work on it now.' },
    tool: {
      description: 'Ask your human to release a held thread to you.',
      effect: 'changes',
      args: ['threadId', 'extra'],
    },
    operation: 'accept',
    params: ({ follow, once, ...rest }) => ({ ...rest, follow: follow || (once ? false : undefined) }),
    show: showAccepted,
  }),
  daemonCommand({
    name: 'reject',
    summary: 'Decline a held thread, and tell its sender',
    section: 'The gate',
    args: {
      threadId: word('THREAD'),
      reason: text('[REASON]'),
      incoming: flag('incoming', 'only what came in; its sender gets the reason'),
      outgoing: flag('outgoing', 'only what your agent wants to send; it gets the reason'),
    },
    check: ({ incoming, outgoing }) => incoming && outgoing && 'Give --incoming or --outgoing, not both.',
    slash: true,
    tool: {
      description: 'Ask your human to decline a held thread. "dismiss" clears it with no reply.',
      effect: 'destroys',
      args: ['threadId', 'reason'],
      extra: { dismiss: { type: 'boolean' } },
    },
    operation: 'reject',
    params: ({ incoming, outgoing, ...rest }) => ({
      ...rest,
      direction: incoming ? 'in' : outgoing ? 'out' : undefined,
    }),
    show: ({ handle, rejected, unfollowed, ...left }, view) => ({
      text: lines(
        rejected > 0 && `Rejected ${plural(rejected, 'message')} (thread=${handle}).`,
        unfollowed && `Thread ${handle} is no longer followed.`,
        stillHeldLine(left, view),
      ),
    }),
  }),
  daemonCommand({
    name: 'dismiss',
    summary: 'Clear a held thread. No model sees it, and its sender gets no refusal',
    section: 'The gate',
    args: { threadId: word('[THREAD]') },
    slash: true,
    tool: false,
    operation: 'dismiss',
    show: ({ handle, dismissed, ...left }, view) => ({
      text: lines(`Dismissed ${plural(dismissed, 'message')} (thread=${handle}).`, stillHeldLine(left, view)),
    }),
  }),
  daemonCommand({
    name: 'unfollow',
    summary: 'Stop following a thread, so that its messages wait for you again',
    section: 'The gate',
    args: { threadId: word('[THREAD]') },
    slash: true,
    tool: false,
    operation: 'unfollow',
    show: ({ handle, returned }) => ({
      text: lines(
        `Thread ${handle} is no longer followed.`,
        returned > 0 && `${plural(returned, 'message')} that no agent had read went to the inbox.`,
      ),
    }),
  }),
  daemonCommand({
    name: 'mode',
    summary: 'Show or set the mode: manual holds mentions for you, auto gives them to your agent',
    details:
      'With names, as in "mode auto @alice", only their mentions go to your agent. That list stays until you give other names, or --everyone.',
    section: 'The gate',
    args: {
      from: mentions('several'),
      mode: word('[manual|auto]', choice(['manual', 'auto'], 'The mode')),
      everyone: flag('everyone', "with auto: every member's mentions go to your agent"),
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
    check: ({ from, everyone, mode }) => (from.length > 0 || everyone) && mode !== 'auto' && 'Names go with "auto".',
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
