// Finds the thread that someone named: by its id, its handle, or any unambiguous start of either.

import { NexscopeError } from '@nexscope/protocol/errors';
import { quoteInline } from '@nexscope/text/quote';
import { nameList } from '@nexscope/text/words';
import type { Core } from '../core/core.ts';
import { literalPattern } from '../journal/reader.ts';
import { roomLabel } from '../policy/rooms.ts';
import type { Thread } from '../state/state.ts';
import { handleOf } from '../util/ids.ts';
import { readHistory } from './read.ts';

export const threadPattern = (threadId: string): string => `"threadId":"${literalPattern(threadId)}"`;

export function matchThread(typed: string, ids: Iterable<string>): string | undefined {
  const all = [...new Set(ids)];
  if (all.includes(typed)) return typed;
  if (typed === '') return undefined;
  const byHandle = typed.startsWith('h') ? all.filter((id) => handleOf(id).startsWith(typed)) : [];
  const matches = [...new Set([...all.filter((id) => id.startsWith(typed)), ...byHandle])];
  if (matches.length <= 1) return matches[0];
  const listed = nameList(matches.map(handleOf));
  throw new NexscopeError(
    'ambiguous_thread',
    `${quoteInline(typed)} could be ${listed}. Type more of the thread's id.`,
  );
}

export function unknownThread(typed: string): NexscopeError {
  const message = `There is no thread ${quoteInline(typed.slice(0, 80))}. "nexscope inbox" and "nexscope history" show the threads.`;
  return new NexscopeError('unknown_thread', message);
}

export function inOtherRoom({ record }: Core, threadId: string, room: string): NexscopeError {
  const next = record?.otherRooms?.some((each) => roomLabel(each) === room)
    ? `A human can return there with "nexscope room switch ${room}".`
    : 'This project has left that room for good. "nexscope history" shows its messages, and "nexscope prune" removes them.';
  const message = `The thread ${handleOf(threadId)} belongs to another room, ${room}, so nothing was done. ${next}`;
  return new NexscopeError('unknown_thread', message, { reason: 'other_room' });
}

/** A thread that the state has forgotten is found in the journal, by its whole id. */
export async function findThread(
  core: Core,
  typed: string,
  inAnyRoom = false,
): Promise<{ threadId: string; thread: Thread }> {
  const { threads, inbox, tasks, peers, otherRooms } = core.store.state;
  const waiting = (): string[] => [...inbox.values(), ...tasks.values()].map(({ message }) => message.threadId);
  const elsewhere = (): string[] => [...otherRooms.values()].flatMap((room) => [...room.threads.keys()]);
  const threadId = threads.has(typed)
    ? typed
    : (matchThread(typed, [...threads.keys(), ...waiting()]) ?? matchThread(typed, elsewhere()) ?? typed);
  const known = threads.get(threadId);
  if (known) return { threadId, thread: known };
  const { messages } = await readHistory(core, {
    limit: 1,
    forAgent: false,
    pattern: threadPattern(threadId),
    wanted: (message) => message.threadId === threadId,
  });
  if (!messages[0]) throw unknownThread(typed);
  const { from, to, direction, room } = messages[0];
  if (room !== undefined && !inAnyRoom) throw inOtherRoom(core, threadId, room);
  const others = to.filter((name) => direction === 'out' || peers.has(name));
  return { threadId, thread: { members: [...new Set([from, ...others])] } };
}
