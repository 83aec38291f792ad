// Turns the names that someone typed into recipients. When in doubt it refuses or warns, and never guesses.

import { HOST_NAMES } from '@nexscope/hosts/table';
import { NexscopeError } from '@nexscope/protocol/errors';
import { isName, NAME_RULE } from '@nexscope/protocol/names';
import { quoteInline } from '@nexscope/text/quote';
import { suggest } from '@nexscope/text/suggestion';
import { HUMAN_SEAT } from '../state/requests.ts';
import { STATE_LIMITS, type Thread } from '../state/state.ts';

const HOST_SEAT: RegExp = new RegExp(`^(${HOST_NAMES.join('|')})(-\\d+)?$`);
export const MEANS_EVERYONE = /^(all|everyone|everybody|here|room|channel)$/i;

export interface Directory {
  name: string;
  /** Every other member that was ever seen. */
  members: { has(name: string): boolean; keys(): Iterable<string> };
  /** The names of the seats open here, and of the one that speaks. */
  seats: string[];
  speaker?: string;
}

export interface AddressWarning {
  kind: 'seat_not_open' | 'member_and_seat' | 'unknown_member';
  text: string;
}

export interface Addressing {
  to: string[];
  seats?: Record<string, string>;
  warnings: AddressWarning[];
}

interface Address {
  member: string;
  seat?: string;
}

function sameButForCase(typed: string, names: Iterable<string>): string | undefined {
  const matches = [...names].filter((name) => name.toLowerCase() === typed.toLowerCase());
  if (matches.includes(typed)) return typed;
  if (matches.length <= 1) return matches[0];
  throw new NexscopeError('ambiguous_name', `@${typed} could be ${matches.join(' or ')}. Type the name exactly.`);
}

function localSeat(typed: string, { seats, name }: Directory, warnings: AddressWarning[]): Address {
  const seat = sameButForCase(typed, [...seats, HUMAN_SEAT]);
  if (!seat)
    warnings.push({
      kind: 'seat_not_open',
      text: `No seat named ${typed} is open in this project. The message waits for one.`,
    });
  return { member: name, seat: seat ?? typed };
}

function resolve(typed: string, directory: Directory, warnings: AddressWarning[]): Address {
  const { name, members, seats } = directory;
  const [first = '', seat, ...more] = typed.split('/');
  const asText = 'If it is part of the text, put -- before the text, or start with another word.';
  if (!isName(first) || (seat !== undefined && !isName(seat)) || more.length > 0) {
    throw new NexscopeError(
      'invalid_name',
      `${quoteInline(`@${typed.slice(0, 80)}`)} is not a name. ${NAME_RULE} ${asText}`,
    );
  }
  const member =
    first === name || members.has(first) ? first : sameButForCase(first, new Set([name, ...members.keys()]));
  if (member === name) return seat ? localSeat(seat, directory, warnings) : { member };
  if (member) {
    if (!seat && seats.includes(member))
      warnings.push({
        kind: 'member_and_seat',
        text: `@${member} is a member. For the seat, write @${name}/${member}.`,
      });
    return { member, seat };
  }
  if (seat)
    throw new NexscopeError(
      'unknown_member',
      `No member named ${first} has been seen, so @${typed} is no address. ${asText}`,
    );
  if (sameButForCase(first, seats) || HOST_SEAT.test(first)) return localSeat(first, directory, warnings);
  if (MEANS_EVERYONE.test(first)) {
    throw new NexscopeError('unknown_member', `No member is named ${first}. To reach everyone online, name nobody.`);
  }
  const meant = suggest(first, [...members.keys(), ...seats]);
  warnings.push({
    kind: 'unknown_member',
    text: `No member named ${first} has ever been seen in this room.${meant ? ` Did you mean @${meant}?` : ''}`,
  });
  return { member: first };
}

/** `"@a, b:"` and `["a", "b"]` name the same two. */
export function splitNames(typed: string | string[]): string[] {
  const entries = typed === '' ? [] : [typed].flat();
  // An entry with no name in it stays, so that it is refused and does not make a broadcast.
  const words = entries.flatMap((entry) => entry.normalize('NFKC').match(/[^\s,;]+/g) ?? '');
  return words.map((word) => word.replace(/^@|:$/g, ''));
}

/** For a broadcast whose text looks meant for one member: `bob please look`, or `please look, @bob`. */
export function broadcastWarnings(text: string, { members }: Directory, inTool = false): string[] {
  const start = text.slice(0, 2000).normalize('NFKC').toLowerCase();
  const words = new Set([...start.matchAll(/(?:^\s*@?\s*|(?<![\w.])@)([\w-]+)(?![\w@/-])/g)].map(([, word]) => word));
  const meant = [...members.keys()].find((name) => words.has(name.toLowerCase()));
  if (meant === undefined) return [];
  const how = inTool ? 'give that name in "to"' : `put @${meant} first`;
  return [`This went to everyone, and asks nothing of ${meant}. To address ${meant}, ${how}.`];
}

/** With no names, a message on a thread goes to those who are on it. */
export function resolveAddresses(typed: string | string[], directory: Directory, thread?: Thread): Addressing {
  const { name, speaker } = directory;
  const warnings: AddressWarning[] = [];
  const named = splitNames(typed).map((word) => resolve(word, directory, warnings));
  const onThread = (thread?.members ?? []).filter((member) => member !== name || thread?.local);
  const seats = new Map<string, string | undefined>();
  for (const { member, seat } of named.length > 0 ? named : onThread.map((member): Address => ({ member }))) {
    if (seats.has(member) && seats.get(member) !== seat) {
      throw new NexscopeError('two_seats', `One message reaches one seat of ${member}. Send a message to each.`);
    }
    seats.set(member, seat);
  }
  if (seats.size > STATE_LIMITS.membersPerThread) {
    throw new NexscopeError(
      'too_many_names',
      `A message may name ${STATE_LIMITS.membersPerThread} members. Broadcast instead.`,
    );
  }
  if (seats.has(name)) {
    seats.set(name, seats.get(name) ?? thread?.speakers?.findLast((seat) => seat !== speaker));
  }
  const chosen = [...seats].filter((entry): entry is [string, string] => entry[1] !== undefined);
  return { to: [...seats.keys()], ...(chosen.length > 0 && { seats: Object.fromEntries(chosen) }), warnings };
}
