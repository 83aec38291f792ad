// The operations `reject`, which tells the sender, and `dismiss`, which does not. No model sees what they remove.
import type { ValidParams } from '@nexscope/client/operations';
import { NexscopeError } from '@nexscope/protocol/errors';
import { quote } from '@nexscope/text/quote';
import { plural } from '@nexscope/text/words';
import type { Core } from '../core/core.ts';
import type { Handlers, HumanAct } from '../core/dispatch.ts';
import { refusalEvent } from '../delivery/outbox.ts';
import { activeFollow, endFollow } from '../follows/follows.ts';
import { inboxDialogText, secretWarning } from '../outbound/dialog.ts';
import type { WithScanner } from '../outbound/gate.ts';
import type { Draft } from '../state/events.ts';
import { handleOf } from '../util/ids.ts';
import { hasUnseenStranger, refuseUnseenStranger } from './meant.ts';
import { previewHeld } from './previews.ts';
import {
  allHeld,
  decidable,
  dialogFor,
  namedThread,
  type Selection,
  selectHeld,
  shownOrAll,
  stillHeld,
} from './selection.ts';
import { checkWords } from './words.ts';

function refusals(daemon: Core, { threadId, chosen }: Selection, reason: string | undefined): Draft[] {
  // Send no refusal for a refusal or a broadcast, which would be noise. A local seat learns of it from its receipt.
  const senders = chosen
    .filter(({ message, outbound }) => !outbound && message.kind !== 'refusal' && message.to.length > 0)
    .map(({ message }) => message.from);
  const to = [...new Set(senders)].filter(
    (name) => name !== daemon.name || daemon.store.state.gatewayThreads.has(threadId),
  );
  return to.length > 0
    ? [refusalEvent(daemon, threadId, to, { role: 'user', text: reason ? `Declined: ${reason}` : 'Declined.' })]
    : [];
}

/** A reason goes to a peer or to our own agent. Where both have a message waiting, it must not go to the wrong one. */
function positionsToReject(
  daemon: Core,
  threadId: string,
  { only, direction, reason }: ValidParams<'reject'>,
): number[] | undefined {
  const held = decidable(daemon, threadId, 'turn away');
  const handle = handleOf(threadId);
  const outgoing = held.filter(({ outbound }) => outbound);
  if (only) return only;
  if (direction) {
    const named = direction === 'out' ? outgoing : held.filter(({ outbound }) => !outbound);
    if (named.length > 0) return shownOrAll(named).map(({ position }) => position);
    const what = direction === 'out' ? 'Nothing waits to go out' : 'Nothing that came in waits';
    throw new NexscopeError('nothing_held', `${what} on thread ${handle}. "nexscope inbox" shows what does.`);
  }
  const meant = shownOrAll(held);
  if (!reason?.trim() || new Set(meant.map(({ outbound }) => Boolean(outbound))).size < 2) return undefined;
  throw new NexscopeError(
    'ambiguous_thread',
    `Nothing was rejected: thread ${handle} holds a message that came in, and one that would go out. ` +
      'Put --incoming before the thread to give the reason to its sender, or --outgoing to give it to your agent.',
  );
}

const countHeld = (daemon: Core, threadId: string): number =>
  allHeld(daemon).filter(({ message }) => message.threadId === threadId).length;

/** In a host with no slash commands, this is how a human ends a follow. What has not reached an agent returns to the inbox. */
function endFollowAct(daemon: Core, threadId: string): HumanAct<'reject'> | undefined {
  if (!activeFollow(daemon, threadId) || countHeld(daemon, threadId) > 0) return undefined;
  const handle = handleOf(threadId);
  const question = `Stop following thread ${handle}, so that its messages wait for you again?`;
  return { what: 'reject a thread', args: ['reject', handle], question, params: { threadId: handle, only: [] } };
}

/** A thread that the human has already answered must be named. */
function threadToDismiss(daemon: Core, typed: string | undefined): string {
  if (typed === undefined && daemon.store.state.inbox.size === 0)
    throw new NexscopeError('inbox_empty', 'Nothing waits in the inbox.');
  return namedThread(daemon, typed);
}

export const turnAwayHandlers: Handlers<WithScanner, 'reject' | 'dismiss'> = {
  reject: {
    async humanAct(daemon, { threadId, reason }, session) {
      checkWords(reason);
      const onlyEnds = endFollowAct(daemon, namedThread(daemon, threadId));
      if (onlyEnds) return onlyEnds;
      const warning = await secretWarning(daemon, reason);
      if (session.caller.canAsk) await previewHeld(daemon);
      const { handle, text, only, held } = dialogFor(daemon, namedThread(daemon, threadId), 'turn away', session);
      const fate = held[0]?.outbound ? 'recorded' : 'sent';
      const added = reason && `Your agent wrote this reason, to be ${fate} as yours:\n${quote(reason, 'human')}`;
      return {
        what: 'reject a held message',
        args: ['reject', handle, ...(reason ? ['--', reason] : [])],
        question: inboxDialogText(
          `Reject ${plural(only.length, 'message')}${reason ? ', with a reason that your agent wrote' : ''}?${warning}`,
          text,
          added,
        ),
        params: { threadId: handle, reason, only },
      };
    },
    async run(daemon, params, { caller }) {
      const { store } = daemon;
      const { reason } = params;
      checkWords(reason);
      const threadId = namedThread(daemon, params.threadId);
      const only = positionsToReject(daemon, threadId, params);
      const followed = activeFollow(daemon, threadId) !== undefined;
      const about = { threadId, handle: handleOf(threadId), ...(followed && { unfollowed: true as const }) };
      // The flush takes the files of the messages that return to the inbox out of the project.
      if (endFollow(daemon, threadId, followed ? 'reject' : 'time') > 0) await store.durable();
      // What the human has answered is left alone by a reject that only ends a follow.
      const waiting = countHeld(daemon, threadId);
      const unsure = !params.only && params.direction !== 'out' && hasUnseenStranger(daemon, threadId);
      if (only?.length === 0 || (followed && (waiting === 0 || unsure)))
        return { ...about, rejected: 0, stillHeld: waiting };
      const selection = selectHeld(daemon, threadId, 'turn away', only);
      if (unsure) refuseUnseenStranger(daemon, selection);
      const { chosen } = selection;
      const words = reason?.trim() || undefined;
      const positions = chosen.map(({ position }) => position);
      store.commit({ t: 'rejected', positions, face: caller.face, words }, ...refusals(daemon, selection, words));
      // Until the rejection is on disk, a power cut would put the message back in the inbox.
      await store.durable();
      for (const held of chosen) daemon.files.discard(held);
      return { ...about, rejected: chosen.length, ...stillHeld(selection) };
    },
  },
  dismiss: {
    unjoined: true,
    async humanAct(daemon, { threadId }, session) {
      if (session.caller.canAsk) await previewHeld(daemon);
      const { handle, text, only } = dialogFor(daemon, threadToDismiss(daemon, threadId), 'turn away', session);
      return {
        what: 'dismiss a held message',
        args: ['dismiss', handle],
        question: inboxDialogText(`Clear ${plural(only.length, 'message')} from your inbox, with no reply?`, text),
        params: { threadId: handle, only },
      };
    },
    run(daemon, { threadId: typed, only }, { caller }) {
      const threadId = threadToDismiss(daemon, typed);
      const selection = selectHeld(daemon, threadId, 'turn away', only);
      if (!only) refuseUnseenStranger(daemon, selection);
      const { chosen } = selection;
      const positions = chosen.map(({ position }) => position);
      daemon.store.commit({ t: 'cleared', positions, face: caller.face, why: 'dismissed' });
      return { threadId, handle: handleOf(threadId), dismissed: chosen.length, ...stillHeld(selection) };
    },
  },
};
