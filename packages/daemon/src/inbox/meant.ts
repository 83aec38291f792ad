// Keeps a decision to what the human can have meant, where they have not seen all that it could apply to.
import type { ValidParams } from '@nexscope/client/operations';
import { NexscopeError } from '@nexscope/protocol/errors';
import { previewLines } from '@nexscope/render/outbound';
import { lines } from '@nexscope/text/words';
import type { Core, Session } from '../core/core.ts';
import { markShown } from '../core/shown.ts';
import { heldView } from '../core/views.ts';
import type { Held } from '../state/state.ts';
import { handleOf } from '../util/ids.ts';
import { allHeld, decidable, isStale, justAnswered, namedThread, type Selection, shownOrAll } from './selection.ts';

const positionsOf = (held: Held[]): number[] => held.map(({ position }) => position);
const noneShown = (held: Held[]): boolean => !held.some(({ previewed }) => previewed);

/** The human has answered a member on the thread. What waits there is unseen, and some is another's or would go out. */
export function hasUnseenStranger(daemon: Core, threadId: string): boolean {
  const onThread = ({ message }: Held): boolean => message.threadId === threadId;
  const answered = [...daemon.store.state.settled.values()].filter((each) => each.reply && onThread(each));
  const waiting = answered.length > 0 ? allHeld(daemon).filter(onThread) : [];
  const senders = new Set(answered.map(({ message }) => message.from));
  const incoming = waiting.filter(({ outbound }) => !outbound);
  const strange = incoming.length > 0 ? incoming.some(({ message }) => !senders.has(message.from)) : waiting.length > 0;
  return strange && noneShown(waiting);
}

export function refuseUnseenStranger(daemon: Core, { threadId, chosen }: Selection): void {
  if (!noneShown(chosen) || !hasUnseenStranger(daemon, threadId)) return;
  throw new NexscopeError(
    'nothing_held',
    `Nothing was done: what waits on thread ${handleOf(threadId)} is not all from whom you answered, and you have not seen it. ` +
      'Read it with "nexscope inbox", then decide.',
  );
}

/** Right after a reply, a bare `accept` may mean the thread of that reply. */
export function threadToAccept(daemon: Core, typed: string | undefined): string {
  const threadId = namedThread(daemon, typed);
  const answered = typed === undefined ? justAnswered(daemon, 0).findLast((other) => other !== threadId) : undefined;
  const waiting = answered === undefined ? [] : allHeld(daemon);
  if (answered === undefined || !noneShown(waiting) || !waiting.some(({ outbound }) => outbound)) return threadId;
  throw new NexscopeError(
    'ambiguous_thread',
    `Nothing was sent: thread ${handleOf(threadId)} holds a message that would go out, and you have not seen it. Read it with ` +
      `"nexscope inbox". To accept what you have just answered, name its thread: ${handleOf(answered)}.`,
  );
}

/** Nothing, if the usual selection applies. */
export function positionsToAccept(daemon: Core, threadId: string, params: ValidParams<'accept'>): number[] | undefined {
  if (params.only) return params.only;
  const held = decidable(daemon, threadId, 'accept');
  const outgoing = held.filter(({ outbound }) => outbound);
  // `--old-copy` speaks of what goes out, so it releases nothing that came in beside that.
  if (params.oldCopy && outgoing.length > 0) return positionsOf(shownOrAll(outgoing));
  // A bare `accept` means what is in the inbox, and not only what a reply has taken out of it.
  const waiting = held.filter(({ position }) => daemon.store.state.inbox.has(position));
  const widens = params.threadId === undefined && noneShown(waiting) && !hasUnseenStranger(daemon, threadId);
  return widens ? positionsOf(held) : undefined;
}

/** The human may have meant the message that they were shown, which an agent has since taken or answered. */
export function refuseUnseen({ store }: Core, { threadId, chosen }: Selection): void {
  if (!noneShown(chosen) || !store.state.threads.get(threadId)?.shownLeft) return;
  throw new NexscopeError(
    'nothing_held',
    'Nothing was sent: what you were shown of that thread has gone to your agent. What waits now would go out, and you ' +
      'have not seen it. Read it with "nexscope inbox", then decide.',
  );
}

/** The error shows the copy, so the next decision is about it. After a dialog the error goes to the model, and shows none. */
export function refuseStale(daemon: Core, { threadId, chosen }: Selection, { caller }: Session): void {
  const stale = chosen.find(isStale);
  if (!stale) return;
  const shows = caller.face !== 'elicitation';
  if (shows) markShown(daemon, [stale.position], caller);
  throw new NexscopeError(
    'source_changed',
    lines(
      'Nothing was sent: the file has changed since it was held, and what would leave is the old copy.',
      ...(shows ? previewLines(heldView(daemon, stale)) : []),
      `To send it as it is now, have your agent send it again on thread ${handleOf(threadId)}, and accept that. To send the old copy, accept with --old-copy.`,
    ),
  );
}
