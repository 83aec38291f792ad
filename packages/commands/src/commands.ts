// The commands that go to the daemon, declared once for the CLI, the slash commands and the terminal chat.
import { resolve } from 'node:path';
import type { Mode } from '@nexscope/client/api';
import { settingVariables } from '@nexscope/client/caller';
import type { Params } from '@nexscope/client/operations';
import type { Role } from '@nexscope/protocol/frames';
import { DATE_RULE, parseDate } from '@nexscope/text/dates';
import { CLAIM_COMMANDS } from './claim-commands.ts';
import { type Command, command, type Described, type Place, type Reader } from './command.ts';
import type { OptionSpec, Parsed } from './grammar.ts';
import { HANDOFF_COMMANDS } from './handoff-commands.ts';
import { ROOM_COMMANDS } from './room-commands.ts';

const MODES: readonly Mode[] = ['manual', 'auto'];
const ROLES: readonly Role[] = ['user', 'userAgent'];
const THREAD: OptionSpec = {
  name: 'thread',
  short: 't',
  value: 'ID',
  help: 'the thread, or any unambiguous start of its id',
};
const LIMIT: OptionSpec = { name: 'limit', short: 'n', value: 'N', help: 'how many of the latest (default: 50)' };
const SENDING: OptionSpec[] = [
  THREAD,
  { name: 'file', short: 'f', value: 'PATH', help: 'send this file with the message' },
  { name: 'role', value: 'ROLE', help: 'user or userAgent' },
];
const TIMEOUT = (help: string): OptionSpec => ({ name: 'timeout', value: 'SECONDS', help });

export const FILTERS: OptionSpec[] = [
  THREAD,
  { name: 'from', value: 'NAME', help: 'only what this member sent' },
  { name: 'since', value: 'DATE', help: 'from this day or time on; also an age, such as 2h or 7d' },
  { name: 'until', value: 'DATE', help: 'up to and including this day, or up to this time' },
];

export function filtersOf({ options }: Parsed, read: Reader): Params<'history'> {
  const date = (name: 'since' | 'until'): number | undefined =>
    options[name] === undefined
      ? undefined
      : (parseDate(options[name], name === 'until') ?? read.fail(`--${name} ${DATE_RULE}`));
  return {
    threadId: options.thread,
    from: options.from?.replace(/^@/, ''),
    since: date('since'),
    until: date('until'),
  };
}

function sending(
  { mentions, options, text }: Parsed,
  { cwd, env }: Place,
  read: Reader,
): Params<'say'> & Params<'ask'> {
  // No shell expands a typed line, nor the value in --file=~/x.
  const file = options.file?.replace(/^~(?=\/)/, env.HOME ?? '~');
  return {
    to: mentions,
    text,
    threadId: options.thread,
    filePath: file && resolve(cwd, file),
    role: read.choice(options.role, '--role', ROLES),
  };
}

export const COMMANDS: Command[] = [
  command({
    name: 'start',
    summary: 'Join the room, and stay in it until "stop"',
    details: 'With no relay in the config, the room is on this machine only. Starting again applies an edited config.',
    options: [
      { name: 'name', short: 'n', value: 'NAME', help: "this member's name (default: the folder's)" },
      { name: 'mode', value: 'MODE', help: 'manual or auto' },
      { name: 'here', help: 'make this subfolder or worktree a member of its own' },
      { name: 'as', value: 'SEAT', help: "name this agent's seat" },
    ],
    operation: 'start',
    params: ({ options }, { env }, read) => ({
      ...{ name: options.name, as: options.as, env: settingVariables(env) },
      mode: read.choice(options.mode, '--mode', MODES),
    }),
  }),
  command({ name: 'stop', summary: 'Leave the room', operation: 'stop', params: () => ({}) }),
  command({
    name: 'status',
    summary: 'Show the connection, the mode and what is queued',
    operation: 'status',
    params: () => ({}),
  }),
  command({
    name: 'say',
    summary: 'Send a message or a file. With no @name it goes to everyone online',
    details:
      'A TEXT of "-" is read from standard input. Put -- before a text that starts with "-" or "@".\n\n' +
      'Examples:\n  nexscope say @bob --file auth.ts please review\n  git diff | nexscope say @bob/codex -',
    options: SENDING,
    mentions: true,
    text: '[TEXT]',
    operation: 'say',
    params: (parsed, place, read) =>
      parsed.text === undefined && !parsed.options.file
        ? read.fail('Give a TEXT or a --file.')
        : sending(parsed, place, read),
  }),
  command({
    name: 'ask',
    summary: 'Send a question, and wait for the answer',
    details: 'With --thread and no TEXT, it goes on waiting for an earlier question. It exits 1 unless an answer came.',
    options: [...SENDING, TIMEOUT('how long to wait (default: 300)')],
    mentions: true,
    text: '[TEXT]',
    operation: 'ask',
    params(parsed, place, read) {
      const { mentions, options, text } = parsed;
      if (options.thread === undefined && (mentions.length !== 1 || (text === undefined && !options.file)))
        read.fail('Give one @name and a TEXT.');
      return { ...sending(parsed, place, read), timeoutSeconds: read.number(options.timeout, '--timeout', 0) };
    },
  }),
  command({
    name: 'who',
    summary: 'Show who is online, and what their agents are doing',
    operation: 'who',
    params: () => ({}),
  }),
  command({
    name: 'inbox',
    summary: 'Show the messages that wait for you',
    operation: 'inbox',
    params: (_parsed, { characters }) => ({ characters }),
  }),
  command({
    name: 'accept',
    summary: 'Release a held thread to your agent, with your own words if you like',
    options: [{ name: 'seat', value: 'SEAT', help: 'the seat that gets the task' }],
    words: ['[THREAD]'],
    text: '[EXTRA]',
    operation: 'accept',
    params: ({ words, text, options }) => ({ threadId: words[0], extra: text, seat: options.seat }),
  }),
  command({
    name: 'reject',
    summary: 'Decline a held thread, and tell its sender',
    words: ['THREAD'],
    text: '[REASON]',
    operation: 'reject',
    params: ({ words, text }) => ({ threadId: words[0] ?? '', reason: text }),
  }),
  command({
    name: 'append',
    summary: 'Add your own words to a thread',
    words: ['THREAD'],
    text: 'TEXT',
    operation: 'append',
    params: ({ words, text }) => ({ threadId: words[0] ?? '', text: text ?? '' }),
  }),
  command({
    name: 'mode',
    summary: 'Show or set the mode: manual holds mentions for you, auto gives them to your agent',
    options: [{ name: 'status', value: 'LINE', help: 'the line that "who" shows beside you; "-" clears it' }],
    details: 'With names, as in "mode auto @alice", only their mentions go to your agent.',
    mentions: true,
    words: ['[manual|auto]'],
    operation: 'mode',
    params: ({ words, options, mentions }, _place, read) => ({
      from: mentions.length === 0 || /^auto$/i.test(words[0] ?? '') ? mentions : read.fail('Names go with "auto".'),
      mode: read.choice(words[0], 'The mode', MODES),
      status: options.status === '-' ? '' : options.status,
    }),
  }),
  command({
    name: 'history',
    summary: 'Show the last messages, oldest first',
    options: [LIMIT, THREAD],
    operation: 'history',
    params: ({ options }, _place, read) => ({
      limit: read.number(options.limit, '--limit', 1),
      threadId: options.thread,
    }),
  }),
  command({
    name: 'search',
    summary: 'Find the messages that hold all of these words',
    options: [LIMIT, ...FILTERS],
    text: '[WORDS]',
    operation: 'history',
    params(parsed, _place, read) {
      const filters = { words: parsed.text, ...filtersOf(parsed, read) };
      if (Object.values(filters).every((value) => value === undefined)) read.fail('Give WORDS or a filter.');
      return { ...filters, limit: read.number(parsed.options.limit, '--limit', 1) };
    },
  }),
  command({
    name: 'cancel',
    summary: 'Take back a message that is still queued',
    words: ['MSGID'],
    operation: 'cancel',
    params: ({ words }) => ({ msgId: words[0] ?? '' }),
  }),
  command({
    name: 'wait',
    summary: 'Wait until a member or seat is in a state',
    options: [
      { name: 'state', value: 'STATE', help: 'idle (the default), working, blocked, done, online or offline' },
      TIMEOUT('give up after this long, and exit 1'),
    ],
    mentions: true,
    operation: 'wait',
    params: ({ mentions, options }, _place, read) => ({
      to: mentions.length === 1 ? (mentions[0] as string) : read.fail('Give one @name.'),
      state: read.choice(options.state, '--state', ['idle', 'working', 'blocked', 'done', 'online', 'offline']),
      timeoutSeconds: read.number(options.timeout, '--timeout', 0),
    }),
  }),
  ...CLAIM_COMMANDS,
  ...HANDOFF_COMMANDS,
  ...ROOM_COMMANDS,
];

export const UPDATE: Described = {
  name: 'update',
  summary: 'Update nexscope the way it was installed, and restart the daemon',
  options: [{ name: 'from', value: 'SOURCE', help: 'for an npm install: where it came from, such as a git URL' }],
};
