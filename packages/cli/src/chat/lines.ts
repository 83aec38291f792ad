// What a typed line means, and how a half-typed one could go on.

import type { Member } from '@nexscope/client/api';
import type { Command } from '@nexscope/commands/command';
import { type Parsed, parseLine } from '@nexscope/commands/parse';
import { badAddress, type Described, usageOf } from '@nexscope/commands/syntax';
import { COMMANDS, commandNamed } from '@nexscope/commands/table';
import { NexscopeError } from '@nexscope/protocol/errors';
import { suggest } from '@nexscope/text/suggestion';

const SAY: Command = commandNamed('say');
/** In a line with no command, `-f` is more likely a word than an option. */
const PLAIN: Command = { ...SAY, options: SAY.options?.map(({ short: _short, ...option }) => option) };
const REPLY: Described = { ...PLAIN, name: 'reply', summary: 'Answer on the last thread. /r does the same' };
const HELP: Described = { name: 'help', summary: "Show this, or one command's options", text: '[COMMAND]' };
const QUIT: Described = { name: 'quit', summary: 'Close the chat. You stay in the room' };
const ALL: Described[] = [REPLY, ...COMMANDS.filter(({ operation }) => operation), HELP, QUIT];
const ALIASES: Map<string, Described> = new Map([
  ['r', REPLY],
  ['q', QUIT],
  ['exit', QUIT],
  ['?', HELP],
]);
/** A path such as /usr/bin and a comment such as // are not commands. */
const SLASH = /^\s*\/(?:nexscope:)?([\w?-]*)(?=\s|$)/;

const KEYS = `A line goes to everyone, or to the @names that lead it. To send one that looks like a command, use /say.
Tab completes. Alt-Enter breaks the line. Up recalls. Ctrl-C drops the draft, and Ctrl-D quits.`;

export type Act = { kind: 'quit' } | { kind: 'help'; text: string } | { kind: 'run'; command: Command; parsed: Parsed };

function commandIn(line: string): { described?: Described; name: string; rest: string } | undefined {
  const [head, typed = ''] = SLASH.exec(line) ?? [];
  if (head === undefined) return undefined;
  const name = typed.toLowerCase();
  const rest = line.slice(head.length);
  const [gap = '', second] = /^\s+(\S+)/.exec(rest) ?? [];
  const long = ALL.find((each) => each.name === `${name} ${second}`);
  if (long) return { described: long, name, rest: rest.slice(gap.length) };
  return { described: ALIASES.get(name) ?? ALL.find((each) => each.name === name), name, rest };
}

function unknown(name: string): NexscopeError {
  const names = ALL.map((each) => each.name);
  const meant = names.find((each) => name !== '' && each.startsWith(name)) ?? suggest(name, names);
  const hint = meant ? ` Did you mean /${meant}?` : '';
  return new NexscopeError('usage', `There is no command /${name}, and nothing was sent.${hint} See /help.`);
}

function table(rows: [string, string][]): string[] {
  const width = Math.max(...rows.map(([term]) => term.length));
  return rows.map(([term, meaning]) => `  ${term.padEnd(width)}  ${meaning}`);
}

function helpOn(described: Described): string {
  const options = table((described.options ?? []).map(({ name, value = '', help }) => [`--${name} ${value}`, help]));
  return [`/${usageOf(described)}: ${described.summary}`, ...options].join('\n');
}

function help(topic: string): string {
  if (topic === '') return [...table(ALL.map((each) => [`/${usageOf(each)}`, each.summary])), KEYS].join('\n');
  const described = commandIn(`/${topic.replace(/^\//, '')}`)?.described;
  if (!described) throw unknown(topic);
  return helpOn(described);
}

export const isReply = (line: string): boolean => commandIn(line)?.described === REPLY;

/** Indented text goes as it is, because pasted code has `@Override` lines. Alone, such a line may be meant for one member. */
function parsePlain(line: string): Parsed {
  if (/^ ?([@＠]|--[a-z])|^\s*--\s+[@＠]/.test(line)) return parseLine(PLAIN, line);
  if (/^[@＠].*$/.test(line.trim())) throw badAddress(PLAIN, 'There is a space before the @. Take it out.');
  return { options: {}, mentions: [], words: [], text: line, warnings: [] };
}

export function interpret(line: string, lastThread: string | undefined): Act {
  const found = commandIn(line);
  if (!found) return { kind: 'run', command: SAY, parsed: parsePlain(line) };
  const { described, name, rest } = found;
  if (!described) throw unknown(name);
  if (/^(--help|-h)$/.test(rest.trim())) return { kind: 'help', text: helpOn(described) };
  if (described === QUIT) return { kind: 'quit' };
  if (described === HELP) return { kind: 'help', text: help(rest.trim()) };
  const parsed = parseLine(described, rest);
  if (described !== REPLY) return { kind: 'run', command: described as Command, parsed };
  parsed.options.thread ??= lastThread;
  if (parsed.options.thread) return { kind: 'run', command: SAY, parsed };
  throw new NexscopeError('unknown_thread', 'There is no thread to reply on yet. Begin one with "@name TEXT".');
}

export interface Known {
  members: Member[];
  threads: string[];
  heldThreads: string[];
}

function candidates(earlier: string, word: string, { members, threads, heldThreads }: Known): string[] {
  const ownSeats = members.find(({ self }) => self)?.seats?.map(({ name }) => name) ?? [];
  const others = members.filter(({ self }) => !self).map(({ name }) => name);
  if (word.startsWith('@')) {
    const seats = members.flatMap(({ name, seats: list = [] }) => list.map((seat) => `${name}/${seat.name}`));
    return (word.includes('/') ? seats : [...others, ...ownSeats]).map((name) => `@${name}`);
  }
  const firstWords = ALL.map(({ name }) => name.split(' ')[0] ?? '');
  if (earlier === '') return word === '' || word.startsWith('/') ? firstWords.map((name) => `/${name}`) : [];
  const { described, name, rest = '' } = commandIn(earlier) ?? { described: PLAIN };
  const previous = earlier.split(/\s+/).at(-1);
  if (!described) return ALL.flatMap((each) => (each.name.startsWith(`${name} `) ? each.name.split(' ').slice(1) : []));
  if (described === HELP) return firstWords;
  if (previous === '--thread' || previous === '-t') return threads;
  if (previous === '--seat') return ownSeats;
  if (previous === '--from') return members.map((member) => member.name);
  if (word.startsWith('-')) return described.options?.map((option) => `--${option.name}`) ?? [];
  const wanted = /^(\s+--\S+\s+\S+)*$/.test(rest) ? (described.words?.[0] ?? '') : '';
  if (wanted.includes('THREAD')) return described.name === 'append' ? threads : heldThreads;
  if (wanted === 'NAME') return others;
  if (described.name === 'mode') return ['manual', 'auto'];
  return word.includes('-') ? threads : [];
}

export function completions(before: string, known: Known): string[] {
  const word = before.split(/\s/).at(-1) ?? '';
  const all = candidates(before.slice(0, before.length - word.length).trim(), word, known);
  return [...new Set(all)].filter((each) => each.toLowerCase().startsWith(word.toLowerCase()));
}
