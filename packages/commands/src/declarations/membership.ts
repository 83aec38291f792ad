// Joining and leaving the room, and who is in it.

import type { Member, Status } from '@nexscope/client/api';
import { settingVariables } from '@nexscope/client/caller';
import { configPath } from '@nexscope/project/paths';
import { LOCAL_RELAY } from '@nexscope/project/relay-address';
import { FOLLOW_ENDS, followingText, statusText } from '@nexscope/render/message';
import { type Rendered, styled, type View } from '@nexscope/render/view';
import { age } from '@nexscope/text/dates';
import { quoteInline, visible } from '@nexscope/text/quote';
import { lines, nameList, plural } from '@nexscope/text/words';
import { type Argument, choice, flag, mentions, option, timeout } from '../arguments.ts';
import { type Command, daemonCommand } from '../command.ts';

const MAX_CLAIMS = 5;

export const HERE: Argument<boolean> = flag('here', 'make this subfolder or worktree a member of its own');

function roomLine({ room, autoFrom = [] }: Status, { prefix }: View): string {
  return lines(
    room &&
      `Sealed room ${room.name}.${room.owner ? ` You own it: "${prefix.endsWith('_') ? 'nexscope ' : prefix}invite NAME" lets someone in.` : ''}`,
    autoFrom.length > 0 && `Auto mode applies only to ${nameList(autoFrom, 20)}.`,
  );
}

export function showJoined(status: Status, view: View): Rendered {
  const { name, mode, online = [], connected, problem, relayUrl, project, seat, held, notes = [], warnings } = status;
  const team = `To reach a team, run "nexscope join INVITE", or set a relay's relayUrl and token in ${configPath(project)}.`;
  const text = lines(
    `joined as ${name} (mode=${mode}), online: [${online.join(', ')}]`,
    !connected &&
      `Not connected yet. ${problem ?? ''}\nnexscope keeps trying in the background, and queues what you send.`,
    ...notes,
    relayUrl === LOCAL_RELAY && `This room is on this machine only. ${team}`,
    roomLine(status, view),
    seat && `This seat is @${name}/${seat}.`,
    held && `${plural(held, 'message')} in the inbox.`,
  );
  return { text, warnings };
}

function showStatus(result: Status, view: View): Rendered {
  const { joined, connected, name, mode, online = [], problem, sent = [], warnings } = result;
  if (!joined)
    return {
      text: `not joined. ${problem ? `It left the room: ${problem}` : `Run ${view.prefix}start to join.`}`,
      warnings,
    };
  const text = lines(
    `joined as ${name} (mode=${mode}), online: [${online.join(', ')}]`,
    `relay: ${result.relayUrl}, ${connected ? styled(view, 'green', 'connected') : styled(view, 'yellow', `not connected. ${problem ?? ''}`)}`,
    roomLine(result, view),
    `project: ${visible(result.project)} (daemon ${result.pid})`,
    `inbox: ${result.held}, tasks: ${result.tasks}, queued: ${result.queued}`,
    ...(result.following ?? []).map((each) => `following ${followingText(each)}`),
    ...(result.unfollowed ?? []).map(
      ({ handle, why, at }) => `thread ${handle} was followed until ${age(at)}: ${FOLLOW_ENDS[why]}`,
    ),
    ...(result.otherRooms ?? [])
      .filter(({ held, queued }) => held + queued > 0)
      .map(
        ({ room, held, queued }) => `in the room ${visible(room)}, until you return: inbox: ${held}, queued: ${queued}`,
      ),
    sent.length > 0 && 'sent:',
    ...sent.map(
      (each) => `  ${each.msgId} (thread=${each.threadId}) ${age(each.ts)}, ${statusText(each) || 'nobody was online'}`,
    ),
  );
  return { text, warnings };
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

export const MEMBERSHIP: Command[] = [
  daemonCommand({
    name: 'start',
    summary: 'Join the room, and stay in it until "stop"',
    details: 'With no relay in the config, the room is on this machine only. Starting again applies an edited config.',
    section: 'Talking',
    args: {
      name: option({ name: 'name', short: 'n', value: 'NAME', help: "this member's name (default: the folder's)" }),
      mode: option(
        { name: 'mode', value: 'MODE', hint: '[--mode manual|auto]', help: 'manual or auto' },
        choice(['manual', 'auto']),
      ),
      here: HERE,
      as: option({ name: 'as', value: 'SEAT', help: "name this agent's seat" }),
    },
    slash: true,
    tool: { description: 'Join the room. "as" names your own seat.', effect: 'sends', args: ['name', 'mode', 'as'] },
    operation: 'start',
    inOwnFolder: ({ here }) => here,
    params: ({ name, mode, as }, { env }) => ({ name, mode, as, env: settingVariables(env) }),
    show: showJoined,
  }),
  daemonCommand({
    name: 'stop',
    summary: 'Leave the room',
    section: 'Talking',
    args: {},
    slash: true,
    tool: { description: 'Leave the room, for the whole project.', effect: 'sends', args: [] },
    operation: 'stop',
    show: ({ name, queued }) => ({
      text: lines(
        name ? `${name} left the room.` : 'not joined.',
        queued && `${plural(queued, 'queued message')} will be sent after the next start.`,
      ),
    }),
  }),
  daemonCommand({
    name: 'status',
    summary: 'Show the connection, the mode and what is queued',
    section: 'Talking',
    args: {},
    slash: { otherwise: 'call the `nexscope_who` tool with what your user typed, and report its result' },
    tool: false,
    operation: 'status',
    show: showStatus,
  }),
  daemonCommand({
    name: 'who',
    summary: 'Show who is online, and what their agents are doing',
    section: 'Talking',
    args: {},
    slash: true,
    tool: { description: 'Who is online, with their seats and states.', effect: 'reads', args: [] },
    operation: 'who',
    show: ({ members, connected }, view) => ({
      text: lines(
        ...members.map((member) => memberLines(member, view)),
        !connected && 'The relay is out of reach, so nobody else is known.',
      ),
    }),
  }),
  daemonCommand({
    name: 'wait',
    summary: 'Wait until a member or seat is in a state',
    section: 'Talking',
    args: {
      to: mentions('one'),
      state: option(
        { name: 'state', value: 'STATE', help: 'idle (the default), working, blocked, done, online or offline' },
        choice(['idle', 'working', 'blocked', 'done', 'online', 'offline']),
      ),
      timeoutSeconds: timeout('give up after this long, and exit 1'),
    },
    check: ({ to }) => to.length !== 1 && 'Give one @name.',
    slash: false,
    tool: false,
    operation: 'wait',
    params: ({ to: [name = ''], ...rest }) => ({ ...rest, to: name }),
    show: ({ member }, view) => ({ text: memberLines(member, view) }),
  }),
];
