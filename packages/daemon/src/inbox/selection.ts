// Selects the held messages that an `accept`, a `reject` or a dialog applies to.

import type { Message } from '@nexscope/client/api';
import { NexscopeError } from '@nexscope/protocol/errors';
import { handoffLines, holdText, renderMessage } from '@nexscope/render/message';
import { nameList } from '@nexscope/text/words';
import type { Core, Session } from '../core/core.ts';
import { heldThreads, heldView, markPreviewed } from '../core/views.ts';
import { inOtherRoom, matchThread, unknownThread } from '../history/threads.ts';
import { labelOfKey } from '../policy/rooms.ts';
import type { Held } from '../state/state.ts';
import { handleOf } from '../util/ids.ts';

const DIALOG_CHARACTERS = 6000;

export interface Selection {
  threadId: string;
  chosen: Held[];
  stillHeld: number;
}

/** Sorted by arrival, because a task that returns to the inbox is inserted late. */
export function allHeld({ store }: Core): Held[] {
  return [...store.state.inbox.values()].sort((a, b) => a.position - b.position);
}

function heldThread(daemon: Core, typed: string | undefined): string {
  const { inbox, threads, otherRooms } = daemon.store.state;
  const waiting = [...new Set([...inbox.values()].map(({ message }) => message.threadId))];
  if (typed === undefined) {
    if (waiting.length === 1) return waiting[0] as string;
    if (waiting.length === 0) throw new NexscopeError('inbox_empty', 'Nothing waits in the inbox.');
    const listed = heldThreads(daemon).map(({ handle, from }) => `${handle} (${nameList(from)})`);
    throw new NexscopeError(
      'ambiguous_thread',
      `${waiting.length} threads are waiting: ${nameList(listed, 10)}. Name one.`,
    );
  }
  // A whole id means that thread, even if it is also the start of one that waits.
  const threadId = threads.has(typed) ? typed : (matchThread(typed, waiting) ?? matchThread(typed, threads.keys()));
  for (const [key, room] of threadId === undefined ? otherRooms : []) {
    const elsewhere = matchThread(typed, room.threads.keys());
    if (elsewhere !== undefined) throw inOtherRoom(daemon, elsewhere, labelOfKey(daemon.record, key));
  }
  if (threadId === undefined) throw unknownThread(typed);
  if (waiting.includes(threadId)) return threadId;
  throw new NexscopeError(
    'nothing_held',
    `Nothing waits on thread ${handleOf(threadId)}. "nexscope inbox" shows what does.`,
  );
}

/** One decision covers either incoming or outgoing messages, never both. Incoming ones are decided first. */
function oneDirection(held: Held[]): Held[] {
  return held.every(({ outbound }) => outbound) ? held : held.filter(({ outbound }) => !outbound);
}

/** Whole messages from the start, and at least one. */
export function messagesThatFit(pending: Message[], characters: number): Message[] {
  let room = characters;
  const end = pending.findIndex((message) => {
    room -= renderMessage(message, 'human').length + 100;
    return room < 0;
  });
  return end < 0 ? pending : pending.slice(0, Math.max(1, end));
}

/** Selects the thread's held messages that the human was shown, or all of them if none was shown. */
export function selectHeld(daemon: Core, typed: string | undefined, only?: number[]): Selection {
  const threadId = heldThread(daemon, typed);
  const held = allHeld(daemon).filter(({ message }) => message.threadId === threadId);
  const wanted = new Set(only);
  const shown = held.filter(({ position, previewed }) => (only ? wanted.has(position) : previewed));
  if (only && shown.length === 0)
    throw new NexscopeError('nothing_held', 'Those messages no longer wait. Look at the inbox again.', {
      reason: 'no_longer_held',
    });
  const chosen = oneDirection(shown.length > 0 ? shown : held);
  return { threadId, chosen, stillHeld: held.length - chosen.length };
}

/** As many of a thread's held messages as a dialog can show. */
export function dialogFor(
  daemon: Core,
  typed: string | undefined,
  { caller }: Session,
): { handle: string; text: string; only: number[]; held: Held[] } {
  const threadId = heldThread(daemon, typed);
  const held = oneDirection(allHeld(daemon).filter(({ message }) => message.threadId === threadId));
  const parts: string[] = [];
  let room = DIALOG_CHARACTERS;
  for (const each of held) {
    const view = heldView(daemon, each);
    const over = view.text.length - room;
    if (over > 0 && parts.length > 0) break;
    const rest =
      over > 0
        ? `\n(${over} more characters are NOT shown here. To read all first, say No and run "nexscope inbox".)`
        : '';
    const why = each.outbound || view.handoff ? `\n(${holdText(view)})` : '';
    parts.push(renderMessage({ ...view, text: view.text.slice(0, room) }, 'human') + rest + why);
    room -= view.text.length + handoffLines(view).join('\n').length + 100;
  }
  const only = held.slice(0, parts.length).map(({ position }) => position);
  // A host may answer a dialog without showing it, so this may only narrow what a later `accept` releases.
  if (caller.canAsk && !held.some(({ previewed }) => previewed)) markPreviewed(daemon, only);
  if (held.length > only.length) parts.push(`(${held.length - only.length} more on this thread stay held.)`);
  return { handle: handleOf(threadId), text: parts.join('\n'), only, held };
}
