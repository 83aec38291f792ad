import { settingVariables } from '@nexscope/client/caller';
import { parseDuration } from '@nexscope/text/dates';
import { visible } from '@nexscope/text/quote';
import { lines, plural } from '@nexscope/text/words';
import { type Argument, flag, NAME, option, SECONDS, text, type ValueType, word } from '../arguments.ts';
import { type Command, daemonCommand } from '../command.ts';
import { HERE, showJoined } from './membership.ts';

const PRIVATELY = 'An invite holds the room key, so pass it on privately. Its holder runs: nexscope join INVITE';
const LATER = 'The relay is out of reach, so it has not heard of this yet. It is told when this project next connects.';
const NO_DISK =
  'The relay has no NEXSCOPE_STATE_DIR. After its restart, the invite works until this project has connected again.';

const AS_OWNER: Argument<boolean> = flag('force', 'also if you own the present room, whose keys wait for a return');

const LIFETIME: ValueType<number> = {
  ...SECONDS,
  // A bare number is seconds.
  read: (typed, { fail }) =>
    (parseDuration(typed) ?? parseDuration(`${typed}s`)) || fail('--expires must be a time such as 90m, 12h or 7d.'),
};

export const ROOMS: Command[] = [
  daemonCommand({
    name: 'room create',
    summary: 'Make a sealed room, and join it as its owner',
    details: "It needs NEXSCOPE_RELAY_URL and the relay's NEXSCOPE_SECRET. The secret is not stored.",
    section: 'Sealed rooms',
    args: {
      room: word('ROOM'),
      name: option({ name: 'name', short: 'n', value: 'NAME', help: 'your name in the room' }),
      here: HERE,
      force: AS_OWNER,
    },
    slash: false,
    tool: false,
    operation: 'createRoom',
    inOwnFolder: ({ here }) => here,
    params: ({ room, name, force }, { env }) => ({ room, name, force, env: settingVariables(env) }),
    show: showJoined,
  }),
  daemonCommand({
    name: 'room rekey',
    summary: 'Make a new room key, and new invites for the members who remain',
    section: 'Sealed rooms',
    args: {},
    slash: false,
    tool: false,
    operation: 'rekey',
    show: ({ invites, applied }) => ({
      text: [
        'The room has a new key, and the old invites no longer work.',
        ...invites.map(({ name, invite }) => `${name}: ${invite}`),
      ].join('\n'),
      notes: invites.length > 0 ? [PRIVATELY] : [],
      warnings: applied ? [] : [LATER],
    }),
  }),
  daemonCommand({
    name: 'room list',
    summary: 'List the rooms that this project is or was in',
    section: 'Sealed rooms',
    args: {},
    slash: false,
    tool: false,
    operation: 'rooms',
    show: ({ rooms }) => ({
      text:
        rooms
          .map(({ room, name, current, sealed, owner, held, queued }) => {
            const facts = [current && 'current', sealed && 'sealed', owner && 'yours', `as ${name}`];
            return `${visible(room)} (${facts.filter(Boolean).join(', ')}): inbox: ${held}, queued: ${queued}`;
          })
          .join('\n') || 'This project knows no room.',
    }),
  }),
  daemonCommand({
    name: 'room switch',
    summary: 'Return to a room that this project was in, with its keys, inbox and queue',
    details: 'ROOM may also be "local" or a relay\'s address, whose token is in the config or in NEXSCOPE_TOKEN.',
    section: 'Sealed rooms',
    args: { room: word('ROOM') },
    slash: false,
    tool: false,
    operation: 'switchRoom',
    params: ({ room }, { env }) => ({ room, env: settingVariables(env) }),
    show: showJoined,
  }),
  daemonCommand({
    name: 'room leave',
    summary: "Forget a room's key and token for good",
    details: 'Without ROOM, it is the sealed room that this project is in.',
    section: 'Sealed rooms',
    args: { room: word('[ROOM]'), force: flag('force', 'also if you own a room that has members') },
    slash: false,
    tool: false,
    operation: 'leaveRoom',
    show: ({ room, expired, held, stillJoined }) => ({
      text: lines(
        `Left ${room}, and forgot its key. Your history stays.${stillJoined ? '' : ' "nexscope start" joins the room in the config.'}`,
        expired > 0 && `${plural(expired, 'message')} to its members will not be sent.`,
        held > 0 && `"nexscope history" still shows the ${plural(held, 'message')} in its inbox.`,
      ),
    }),
  }),
  daemonCommand({
    name: 'invite',
    summary: 'Print an invite to your sealed room',
    section: 'Sealed rooms',
    args: {
      name: word('NAME', NAME),
      expiresInSeconds: option(
        {
          name: 'expires',
          value: 'TIME',
          hint: '[--expires 7d]',
          help: 'end the membership after this long, such as 12h or 7d',
        },
        LIFETIME,
      ),
    },
    slash: true,
    tool: false,
    operation: 'invite',
    // Standard output is the invite alone, so that it can be piped.
    show: ({ invite }) => ({ text: invite, notes: [PRIVATELY] }),
  }),
  daemonCommand({
    name: 'join',
    summary: 'Join a sealed room with an invite',
    details: 'An INVITE of "-" is read from standard input, which keeps it out of your shell\'s history.',
    section: 'Sealed rooms',
    args: { invite: text('INVITE'), here: HERE, force: AS_OWNER },
    slash: true,
    tool: false,
    operation: 'joinRoom',
    inOwnFolder: ({ here }) => here,
    params: ({ invite, force }, { env }) => ({ invite, force, env: settingVariables(env) }),
    show: showJoined,
  }),
  daemonCommand({
    name: 'revoke',
    summary: 'Put a member out of your sealed room',
    section: 'Sealed rooms',
    args: { name: word('NAME', NAME) },
    slash: true,
    tool: false,
    operation: 'revoke',
    show: ({ name, applied, durable }) => ({
      text: `Revoked ${name}. They still know the room key: "nexscope room rekey" changes it.`,
      warnings: applied ? (durable ? [] : [NO_DISK]) : [LATER],
    }),
  }),
  daemonCommand({
    name: 'trust',
    summary: "Accept a member's changed key",
    section: 'Sealed rooms',
    args: { name: word('NAME', NAME) },
    slash: true,
    tool: false,
    operation: 'trust',
    show: ({ name, fingerprint, changed, released }) => ({
      text: changed
        ? `Trusted ${name}'s new key, ${fingerprint}. ${plural(released, 'held message')} passed the gate again.`
        : `${name}'s key, ${fingerprint}, has not changed.`,
    }),
  }),
];
