// The commands of sealed rooms.

import { settingVariables } from '@nexscope/client/caller';
import { parseDuration } from '@nexscope/text/dates';
import { type Command, command, type Reader } from './command.ts';

const nameIn = (words: string[]): string => (words[0] ?? '').replace(/^[@＠]/, '');

function seconds(typed: string | undefined, read: Reader): number | undefined {
  if (typed === undefined) return undefined;
  // A bare number is seconds.
  const length = parseDuration(typed) ?? parseDuration(`${typed}s`);
  return length || read.fail('--expires must be a time such as 90m, 12h or 7d.');
}

const HERE = { name: 'here', help: 'make this subfolder or worktree a member of its own' };

export const ROOM_COMMANDS: Command[] = [
  command({
    name: 'room create',
    summary: 'Make a sealed room, and join it as its owner',
    details: "It needs NEXSCOPE_RELAY_URL and the relay's NEXSCOPE_SECRET. The secret is not stored.",
    options: [{ name: 'name', short: 'n', value: 'NAME', help: 'your name in the room' }, HERE],
    words: ['ROOM'],
    operation: 'createRoom',
    params: ({ words, options }, { env }) => ({ room: words[0] ?? '', name: options.name, env: settingVariables(env) }),
  }),
  command({
    name: 'room rekey',
    summary: 'Make a new room key, and new invites for the members who remain',
    operation: 'rekey',
    params: () => ({}),
  }),
  command({
    name: 'room leave',
    summary: "Forget the sealed room's key and token for good",
    options: [{ name: 'force', help: 'also if you own a room that has members' }],
    operation: 'leaveRoom',
    params: ({ options }) => ({ force: options.force !== undefined }),
  }),
  command({
    name: 'invite',
    summary: 'Print an invite to your sealed room',
    options: [{ name: 'expires', value: 'TIME', help: 'end the membership after this long, such as 12h or 7d' }],
    words: ['NAME'],
    operation: 'invite',
    params: ({ words, options }, _place, read) => ({
      name: nameIn(words),
      expiresInSeconds: seconds(options.expires, read),
    }),
  }),
  command({
    name: 'join',
    summary: 'Join a sealed room with an invite',
    details: 'An INVITE of "-" is read from standard input, which keeps it out of your shell\'s history.',
    options: [HERE],
    text: 'INVITE',
    operation: 'joinRoom',
    params: ({ text }, { env }) => ({ invite: text ?? '', env: settingVariables(env) }),
  }),
  command({
    name: 'revoke',
    summary: 'Put a member out of your sealed room',
    words: ['NAME'],
    operation: 'revoke',
    params: ({ words }) => ({ name: nameIn(words) }),
  }),
  command({
    name: 'trust',
    summary: "Accept a member's changed key",
    words: ['NAME'],
    operation: 'trust',
    params: ({ words }) => ({ name: nameIn(words) }),
  }),
];
