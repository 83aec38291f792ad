// Sending messages, and taking them back.
import type { AskResult, DeliveryState, SayResult } from '@nexscope/client/api';
import { NexscopeError } from '@nexscope/protocol/errors';
import { HOLD_REASONS, reasonText } from '@nexscope/render/message';
import { followingLine, messageBlock, type Rendered, type View } from '@nexscope/render/view';
import { quote } from '@nexscope/text/quote';
import { lines, nameList, plural } from '@nexscope/text/words';
import { choice, flag, mentions, option, PATH, THREAD, text, timeout, word } from '../arguments.ts';
import { type Command, daemonCommand } from '../command.ts';

const SENDING = {
  text: text('[TEXT]'),
  threadId: THREAD,
  filePath: option({ name: 'file', short: 'f', value: 'PATH', help: 'send this file with the message' }, PATH),
  role: option({ name: 'role', value: 'ROLE', help: 'user or userAgent' }, choice(['userAgent', 'user'])),
  follow: flag('follow', 'release later answers to your agent, without asking you'),
};

function showDelivery(result: SayResult, view: View): Rendered {
  const { msgId, handle, to, delivered, offline, queued, reasons, connected, warnings } = result;
  const thread = `(thread=${handle})`;
  const undo = view.prefix.endsWith('_') ? '' : ` To take it back: ${view.prefix}cancel ${msgId}`;
  if (result.held) {
    const next = view.reader === 'model' ? 'Tell them, and do not send it another way.' : `See ${view.prefix}inbox.`;
    return {
      text: `held for your human ${thread}: ${HOLD_REASONS[result.held]}. It waits in their inbox. ${next}`,
      warnings,
    };
  }
  if (to.length === 0) {
    if (queued.length > 0)
      return {
        text: `queued ${thread}: the broadcast goes to those who are online when the relay is reached.${undo}`,
        warnings,
      };
    if (Object.keys(reasons).length === 0) {
      return {
        text: `broadcast to ${nameList(delivered) || 'nobody'} ${thread}. A broadcast reaches only those who are online now.`,
        warnings,
      };
    }
  }
  const slow = queued.filter((name) => !offline.includes(name));
  const refused = Object.entries(reasons).map(([name, reason]) => `${name} did not take it: ${reasonText(reason)}.`);
  const meant = Object.entries(result.seats ?? {})
    .filter(([name]) => delivered.includes(name))
    .map(([name, seat]) => `@${name}/${seat}`);
  const held = delivered.filter((name) => result.status[name] === 'held');
  const text = lines(
    delivered.length > 0 &&
      `delivered to ${nameList(delivered)} ${thread}${meant.length > 0 ? `, for ${nameList(meant)}` : ''}${held.length > 0 ? `, held for the human at ${nameList(held)}` : ''}`,
    offline.length > 0 &&
      `queued for ${nameList(offline)} ${thread}: ${connected ? 'offline' : 'the relay is out of reach'}. It is sent when both ends are online.${undo}`,
    slow.length > 0 && `queued for ${nameList(slow)} ${thread}: not confirmed yet. It goes on in the background.`,
  );
  if (text === '' && refused.length > 0)
    return { text, warnings, failure: new NexscopeError('refused', refused.join(' ')) };
  return { text, warnings: [...warnings, ...refused] };
}

function showSent(result: SayResult, view: View): Rendered {
  const { settled, following, handle } = result;
  const shown = showDelivery(result, view);
  const cleared =
    settled &&
    `Your reply took ${plural(settled, 'message')} out of your inbox. ${view.prefix}accept ${handle} still gives your agent both.`;
  return { ...shown, text: lines(shown.text, cleared, followingLine(following, view)) };
}

const STATE_NOTES: Partial<Record<DeliveryState, string>> = {
  held: 'The question is held for their human.',
  answered: 'They have replied on the thread, but with nothing more for this call.',
};

function showAnswer(result: AskResult, view: View): Rendered {
  const { outcome, answer, to, handle, state, reason, heldBecause, warnings } = result;
  const again = view.prefix.endsWith('_')
    ? `call nexscope_ask with only threadId "${handle}"`
    : `run: nexscope ask --thread ${handle}`;
  const late = result.following ? 'A late answer is released without asking' : 'A late answer arrives like any mention';
  const goOn = `${late}. To go on waiting, ${again}`;
  const failed = (code: string, message: string): Rendered => ({
    text: '',
    warnings,
    failure: new NexscopeError(code, message),
  });
  switch (outcome) {
    case 'answered':
      return {
        text: answer ? messageBlock(answer, view, '') : '',
        notes:
          answer?.kind === 'note' && !view.prefix.endsWith('_') ? [`If that note is not the answer, ${again}`] : [],
        warnings,
      };
    case 'declined':
      return failed(
        'declined',
        lines(
          `${to} declined the question (thread=${handle}).`,
          answer?.text && quote(answer.text.slice(0, 4000), view.reader),
        ),
      );
    case 'refused':
      return failed(
        'refused',
        `The question did not reach ${to}: ${reason ? reasonText(reason) : 'it was cancelled'}.`,
      );
    case 'offline':
      return failed('recipient_offline', `${to} is offline, so the question is queued. ${goOn}`);
    case 'held':
      return failed(
        'answer_held',
        `${to} has ${state === 'rejected' ? 'declined' : 'answered'} (thread=${handle}), and the answer is held for your human${
          heldBecause === 'hop_limit' || heldBecause === 'hourly_limit' ? ` (${HOLD_REASONS[heldBecause]})` : ''
        }. Ask them to accept it.`,
      );
    case 'not_sent':
      return failed(
        'question_held',
        `The question was not sent: it is held for your human, and waits in their inbox. Once they accept it: ${again}`,
      );
    case 'interrupted':
      return failed(
        'interrupted',
        `No answer yet, and a task waits for you that may be holding ${to} up. Call nexscope_poll and answer it first. ${goOn}`,
      );
    default:
      return failed(
        'timeout',
        `No answer from ${to} in time. ${STATE_NOTES[state ?? 'queued'] ?? `The question has the status "${state}".`} ${goOn}`,
      );
  }
}

export const MESSAGES: Command[] = [
  daemonCommand({
    name: 'say',
    summary: 'Send a message or a file. With no @name it goes to everyone online',
    details:
      'A TEXT of "-" is read from standard input. Put -- before a text that starts with "-" or "@".\n\n' +
      'Examples:\n  nexscope say @bob --file auth.ts please review\n  git diff | nexscope say @bob/codex -',
    section: 'Talking',
    args: { to: mentions('several'), ...SENDING, note: flag('note', 'it asks for no reply, and wakes nobody') },
    check: ({ text, filePath }) => text === undefined && !filePath && 'Give a TEXT or a --file.',
    slash: true,
    tool: {
      description:
        'Send a message or file. "to" is a member, member/seat, or a seat of this project. With only threadId it ' +
        'replies on that thread. With neither it is a broadcast. A note asks for no reply.',
      effect: 'sends',
      args: ['to', 'text', 'threadId', 'filePath', 'role', 'note'],
      alwaysLoaded: true,
    },
    operation: 'say',
    params: ({ follow, ...rest }) => ({ ...rest, follow: follow || undefined }),
    show: showSent,
  }),
  daemonCommand({
    name: 'ask',
    summary: 'Send a question, and wait for the answer',
    details: 'With --thread and no TEXT, it goes on waiting for an earlier question. It exits 1 unless an answer came.',
    section: 'Talking',
    args: { to: mentions('one'), ...SENDING, timeoutSeconds: timeout('how long to wait (default: 300)') },
    check: ({ to, text, threadId, filePath }) =>
      threadId === undefined && (to.length !== 1 || (text === undefined && !filePath)) && 'Give one @name and a TEXT.',
    slash: false,
    tool: {
      description: 'Send a question to one member or seat, and wait for the answer. With only threadId, go on waiting.',
      effect: 'sends',
      args: ['to', 'text', 'threadId', 'timeoutSeconds'],
    },
    operation: 'ask',
    params: ({ follow, ...rest }) => ({ ...rest, follow: follow || undefined }),
    show: showAnswer,
  }),
  daemonCommand({
    name: 'append',
    summary: 'Add your own words to a thread',
    section: 'Talking',
    args: { threadId: word('THREAD'), text: text('TEXT') },
    slash: true,
    tool: {
      description: "Add to a thread in your human's name. They are asked.",
      effect: 'sends',
      args: ['threadId', 'text'],
    },
    operation: 'append',
    show: showSent,
  }),
  daemonCommand({
    name: 'cancel',
    summary: 'Take back a message that is still queued',
    section: 'Talking',
    args: { msgId: word('MSGID') },
    slash: true,
    tool: false,
    operation: 'cancel',
    show: ({ msgId, cancelled, mayHaveArrived }) => ({
      text: `Cancelled ${msgId} for ${nameList(cancelled).replace('*', 'everyone')}.`,
      warnings:
        mayHaveArrived.length > 0
          ? [`It was already on its way to ${nameList(mayHaveArrived)}, and may have arrived.`]
          : [],
    }),
  }),
];
