// The daemon's results in words, for a terminal, a slash command or a model.

import type { AskResult, Member, SayResult, Status } from '@nexscope/client/api';
import type { Operation, Results } from '@nexscope/client/operations';
import { configPath } from '@nexscope/project/paths';
import { LOCAL_RELAY } from '@nexscope/project/relay-address';
import { NexscopeError } from '@nexscope/protocol/errors';
import { HOLD_REASONS, heldSummary, reasonText, statusText } from '@nexscope/render/message';
import { messageBlock, type Rendered, stillHeldLine, styled, type View } from '@nexscope/render/view';
import { age } from '@nexscope/text/dates';
import { quote, quoteInline, visible } from '@nexscope/text/quote';
import { lines, nameList, plural } from '@nexscope/text/words';
import { CLAIM_RENDERERS } from './claim-commands.ts';
import { HANDOFF_RENDERERS } from './handoff-commands.ts';
import { ROOM_RENDERERS } from './render-room.ts';

const MAX_CLAIMS = 5;

function roomLine({ room, autoFrom = [] }: Status, { prefix }: View): string {
  return lines(
    room &&
      `Sealed room ${room.name}.${room.owner ? ` You own it: "${prefix.endsWith('_') ? 'nexscope ' : prefix}invite NAME" lets someone in.` : ''}`,
    autoFrom.length > 0 && `Auto mode applies only to ${nameList(autoFrom, 20)}.`,
  );
}

function started(status: Status, view: View): Rendered {
  const { name, mode, online = [], connected, problem, relayUrl, project, seat, held, warnings } = status;
  const team = `To reach a team, run "nexscope join INVITE", or set a relay's relayUrl and token in ${configPath(project)}.`;
  const text = lines(
    `joined as ${name} (mode=${mode}), online: [${online.join(', ')}]`,
    !connected &&
      `Not connected yet. ${problem ?? ''}\nnexscope keeps trying in the background, and queues what you send.`,
    relayUrl === LOCAL_RELAY && `This room is on this machine only. ${team}`,
    roomLine(status, view),
    seat && `This seat is @${name}/${seat}.`,
    held && `${plural(held, 'message')} in the inbox.`,
  );
  return { text, warnings };
}

function status(result: Status, view: View): Rendered {
  const { joined, connected, name, mode, online = [], problem, sent = [], warnings } = result;
  if (!joined)
    return { text: `not joined. ${problem ? `It left the room: ${problem}` : `Run ${view.prefix}start to join.`}` };
  const text = lines(
    `joined as ${name} (mode=${mode}), online: [${online.join(', ')}]`,
    `relay: ${result.relayUrl}, ${connected ? styled(view, 'green', 'connected') : styled(view, 'yellow', `not connected. ${problem ?? ''}`)}`,
    roomLine(result, view),
    `project: ${visible(result.project)} (daemon ${result.pid})`,
    `inbox: ${result.held}, tasks: ${result.tasks}, queued: ${result.queued}`,
    sent.length > 0 && 'sent:',
    ...sent.map(
      (each) => `  ${each.msgId} (thread=${each.threadId}) ${age(each.ts)}, ${statusText(each) || 'nobody was online'}`,
    ),
  );
  return { text, warnings };
}

function said(result: SayResult, view: View): Rendered {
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

function asked({ outcome, answer, to, handle, state, reason, warnings }: AskResult, view: View): Rendered {
  const again = view.prefix.endsWith('_')
    ? `call nexscope_ask with only threadId "${handle}"`
    : `run: nexscope ask --thread ${handle}`;
  const goOn = `A late answer arrives like any mention. To go on waiting, ${again}`;
  const failed = (code: string, message: string): Rendered => ({
    text: '',
    warnings,
    failure: new NexscopeError(code, message),
  });
  switch (outcome) {
    case 'answered':
      return { text: answer ? messageBlock(answer, view, '') : '', warnings };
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
        `${to} has answered (thread=${handle}), and the answer is held for your human. Ask them to accept it.`,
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
        `No answer from ${to} in time. The question ${state === 'held' ? 'is held for their human' : `has the status "${state}"`}. ${goOn}`,
      );
  }
}

function memberLines(
  { name, self, mode, branch, status: line, seats = [], claims = [], fingerprint, keyChanged }: Member,
  view: View,
): string {
  const facts = [
    self && 'you',
    mode && `mode=${mode}`,
    branch && `branch ${quoteInline(branch)}`,
    line && `status ${quoteInline(line)}`,
    fingerprint && view.reader === 'human' && `key ${fingerprint}`,
    keyChanged && 'KEY CHANGED',
  ];
  return lines(
    `${styled(view, 'bold', name)}${facts.some(Boolean) ? ` (${facts.filter(Boolean).join(', ')})` : ''}`,
    ...seats.map(
      (seat) => `  @${name}/${seat.name}: ${seat.host}, ${seat.state}, ${seat.wakeable ? 'can' : 'cannot'} be woken`,
    ),
    ...claims
      .slice(0, MAX_CLAIMS)
      .map(
        ({ path, why, seat }) =>
          `  ${seat ? `@${name}/${seat} ` : ''}claims ${quoteInline(path)}${why ? `: ${quoteInline(why)}` : ''}`,
      ),
    claims.length > MAX_CLAIMS && `  and ${plural(claims.length - MAX_CLAIMS, 'more claim')}`,
  );
}

function inbox({ pending, threads, more }: Results['inbox'], view: View): Rendered {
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

export type Renderers = { [Op in Operation]?: (result: Results[Op], view: View) => Rendered };

const RENDERERS: Renderers = {
  start: started,
  stop: ({ name, queued }) => ({
    text: lines(
      name ? `${name} left the room.` : 'not joined.',
      queued && `${plural(queued, 'queued message')} will be sent after the next start.`,
    ),
  }),
  status,
  say: said,
  append: said,
  ask: asked,
  who: ({ members, connected }, view) => ({
    text: lines(
      ...members.map((member) => memberLines(member, view)),
      !connected && 'The relay is out of reach, so nobody else is known.',
    ),
  }),
  wait: ({ member }, view) => ({ text: memberLines(member, view) }),
  inbox,
  accept: ({ messages, stillHeld, seat }, view) => ({
    text: lines(
      ...messages.map((message) => messageBlock(message, view, age(message.ts))),
      messages[0]?.direction === 'out'
        ? `Let ${plural(messages.length, 'message')} out.`
        : `Released ${plural(messages.length, 'message')} to ${seat ? `the seat ${seat}` : 'your agent'}.`,
      stillHeldLine(stillHeld, view),
    ),
  }),
  reject: ({ handle, rejected, stillHeld }, view) => ({
    text: lines(`Rejected ${plural(rejected, 'message')} (thread=${handle}).`, stillHeldLine(stillHeld, view)),
  }),
  mode: ({ mode, autoFrom, status: line, warnings }) => ({
    text: lines(
      `mode=${mode}${autoFrom.length > 0 ? `, only for ${nameList(autoFrom, 20)}` : ''}`,
      line && `status ${quoteInline(line)}`,
    ),
    warnings,
  }),
  createRoom: started,
  joinRoom: started,
  ...CLAIM_RENDERERS,
  ...HANDOFF_RENDERERS,
  ...ROOM_RENDERERS,
  history: ({ messages, withheld }, view) => ({
    text: lines(
      messages.map((message) => messageBlock(message, view)).join('\n\n') || 'No messages.',
      withheld && `(${withheld} not released by your human.)`,
    ),
  }),
  cancel: ({ msgId, cancelled, mayHaveArrived }) => ({
    text: `Cancelled ${msgId} for ${nameList(cancelled).replace('*', 'everyone')}.`,
    warnings:
      mayHaveArrived.length > 0
        ? [`It was already on its way to ${nameList(mayHaveArrived)}, and may have arrived.`]
        : [],
  }),
};

export function renderResult<Op extends Operation>(operation: Op, result: Results[Op], view: View): Rendered {
  return RENDERERS[operation]?.(result, view) ?? { text: '' };
}
