// Selects the held messages that a decision or a dialog applies to.

import type { Message, StillHeld } from '@nexscope/client/api';
import { NexscopeError } from '@nexscope/protocol/errors';
import { handoffLines, hasHoldNote, holdText, renderMessage } from '@nexscope/render/message';
import { previewLines } from '@nexscope/render/outbound';
import { nameList } from '@nexscope/text/words';
import type { Core, Session } from '../core/core.ts';
import { clearsOnceShown, markPerhapsShown } from '../core/shown.ts';
import { heldThreads, heldView, outboundPreviews } from '../core/views.ts';
import { inOtherRoom, matchThread, unknownThread } from '../history/threads.ts';
import { labelOfKey } from '../policy/rooms.ts';
import { addressedSeat, HUMAN_SEAT } from '../state/requests.ts';
import type { Held } from '../state/state.ts';
import { handleOf } from '../util/ids.ts';

const DIALOG_CHARACTERS = 6000;
const JUST_ANSWERED_MS = 600_000;

export interface Selection {
  threadId: string;
  chosen: Held[];
  /** What stays in the inbox on this thread. */
  left: Held[];
}

/** Sorted by arrival, because a task that returns to the inbox is inserted late. */
export function allHeld({ store }: Core): Held[] {
  return [...store.state.inbox.values()].sort((a, b) => a.position - b.position);
}

/** The threads that the human has answered in the last minutes, and after the event `since`. */
export function justAnswered({ store: { state }, clock }: Core, since: number): string[] {
  const recent = [...state.settled.values()].filter(
    ({ reply }) => reply && reply.n > since && reply.at > clock.now() - JUST_ANSWERED_MS,
  );
  return [...new Set(recent.map(({ message }) => message.threadId))];
}

/** The thread that someone named for a decision. Nothing need wait on it. */
export function namedThread(daemon: Core, typed: string | undefined): string {
  const { inbox, settled, threads, otherRooms } = daemon.store.state;
  const waiting = [...new Set([...inbox.values()].map(({ message }) => message.threadId))];
  if (typed === undefined) {
    if (waiting.length === 1) return waiting[0] as string;
    const [only, ...more] = justAnswered(daemon, daemon.store.state.heldAt);
    if (waiting.length === 0 && only !== undefined && more.length === 0) return only;
    const last = [...settled.values()].at(-1)?.message.threadId;
    const next =
      last === undefined ? '' : ` To accept what you last dealt with yourself, name its thread: ${handleOf(last)}.`;
    if (waiting.length === 0) throw new NexscopeError('inbox_empty', `Nothing waits in the inbox.${next}`);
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
  return threadId;
}

export type Decision = 'accept' | 'turn away';

/**
 * The thread's messages that a decision can apply to, oldest first. `accept` also releases what a reply has settled,
 * unless it was for the human. If nothing else waits, any decision takes all that is settled. So does an `accept` beside
 * an outgoing message that the human has not seen, and so cannot mean.
 */
export function decidable(daemon: Core, threadId: string, decision: Decision): Held[] {
  const onThread = ({ message }: Held): boolean => message.threadId === threadId;
  const held = allHeld(daemon).filter(onThread);
  const settled = [...daemon.store.state.settled.values()].filter(onThread);
  const joins = decision === 'accept' && held.some(({ outbound }) => !outbound);
  const forAgent = (each: Held): boolean => !clearsOnceShown(each) && addressedSeat(each.message) !== HUMAN_SEAT;
  const alone = held.length === 0 || (decision === 'accept' && !held.some(({ previewed }) => previewed));
  const added = joins ? settled.filter(forAgent) : alone ? settled : [];
  return [...added, ...held].sort((a, b) => a.position - b.position);
}

/** How many settled messages an `accept` of what waits on the thread would release with it. */
export function settledAlong(daemon: Core, threadId: string): number {
  const all = decidable(daemon, threadId, 'accept');
  const waiting = all.filter(({ position }) => daemon.store.state.inbox.has(position));
  return waiting.length > 0 ? all.length - waiting.length : 0;
}

function requireDecidable(daemon: Core, threadId: string, decision: Decision): Held[] {
  const held = decidable(daemon, threadId, decision);
  if (held.length > 0) return held;
  throw new NexscopeError(
    'nothing_held',
    `Nothing waits on thread ${handleOf(threadId)}. "nexscope inbox" shows what does.`,
  );
}

/** One decision covers either incoming or outgoing messages, never both. Incoming ones are decided first. */
function oneDirection(held: Held[]): Held[] {
  return held.every(({ outbound }) => outbound) ? held : held.filter(({ outbound }) => !outbound);
}

export const isStale = ({ message }: Held): boolean => outboundPreviews.get(message)?.source !== undefined;

/** Leaves out each old copy of a file that the agent has sent again since. */
export function withoutReplaced(held: Held[]): Held[] {
  const nameOf = ({ message }: Held): string | undefined => message.file?.name;
  const fresh = new Set(held.filter((each) => !isStale(each)).flatMap((each) => nameOf(each) ?? []));
  return held.filter((each) => !isStale(each) || !fresh.has(nameOf(each) ?? ''));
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

export function shownOrAll(held: Held[]): Held[] {
  const shown = held.filter(({ previewed }) => previewed);
  return shown.length > 0 ? shown : held;
}

/** Selects the thread's held messages that the human was shown, or all of them if none was shown. */
export function selectHeld(daemon: Core, threadId: string, decision: Decision, only?: number[]): Selection {
  const held = requireDecidable(daemon, threadId, decision);
  const wanted = new Set(only);
  const shown = only ? held.filter(({ position }) => wanted.has(position)) : shownOrAll(held);
  if (only && shown.length === 0)
    throw new NexscopeError('nothing_held', 'Those messages no longer wait. Look at the inbox again.', {
      reason: 'no_longer_held',
    });
  const chosen = oneDirection(shown);
  const taken = new Set(chosen);
  const left = held.filter((each) => !taken.has(each) && daemon.store.state.inbox.has(each.position));
  return { threadId, chosen, left };
}

/** What a decision leaves in the inbox, for its result. */
export function stillHeld({ left }: Selection): StillHeld {
  const stillOutgoing = left.filter(({ outbound }) => outbound).length;
  const stillShown = left.filter(({ outbound, previewed }) => !outbound && previewed).length;
  return { stillHeld: left.length, ...(stillOutgoing > 0 && { stillOutgoing }), ...(stillShown > 0 && { stillShown }) };
}

/** As many of a thread's held messages as a dialog can show. */
export function dialogFor(
  daemon: Core,
  threadId: string,
  decision: Decision,
  { caller }: Session,
): { handle: string; text: string; only: number[]; held: Held[] } {
  const candidates = requireDecidable(daemon, threadId, decision);
  const waiting = candidates.filter(({ position }) => daemon.store.state.inbox.has(position));
  // The dialog shows the outgoing message, so it need not yield to what is settled.
  const all = oneDirection(waiting.length > 0 && waiting.every(({ outbound }) => outbound) ? waiting : candidates);
  const held = decision === 'accept' ? withoutReplaced(all) : all;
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
    const why = hasHoldNote(view) ? `\n(${holdText(view)})` : '';
    const preview = previewLines(view);
    parts.push(
      [renderMessage({ ...view, text: view.text.slice(0, room) }, 'human') + rest + why, ...preview].join('\n'),
    );
    room -= view.text.length + [...handoffLines(view), ...preview].join('\n').length + 100;
  }
  const only = held.slice(0, parts.length).map(({ position }) => position);
  if (caller.canAsk && !held.some(({ previewed }) => previewed)) markPerhapsShown(daemon, only);
  if (all.length > only.length) parts.push(`(${all.length - only.length} more on this thread stay held.)`);
  return { handle: handleOf(threadId), text: parts.join('\n'), only, held };
}
