// The human's side of the gate: the operations `inbox`, `accept` and `reject`.
import type { Message } from '@nexscope/client/api';
import type { Results } from '@nexscope/client/operations';
import { NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes, KIB } from '@nexscope/protocol/limits';
import { quote } from '@nexscope/text/quote';
import { plural } from '@nexscope/text/words';
import type { Handlers } from '../core/dispatch.ts';
import { heldThreads, heldView, incomingView, markPreviewed, outgoingView, withheld } from '../core/views.ts';
import { refusalEvent, sentEvent } from '../delivery/outbox.ts';
import { previewHandoffs } from '../handoffs/unpack.ts';
import { withWorktrees } from '../handoffs/worktree.ts';
import type { WithSeats } from '../seats/seats.ts';
import type { Draft } from '../state/events.ts';
import type { Held } from '../state/state.ts';
import { handleOf } from '../util/ids.ts';
import { allHeld, dialogFor, messagesThatFit, type Selection, selectHeld } from './selection.ts';

/** The words that a human adds are shown with the task, and both must fit in a hook's output. */
const MAX_WORDS_BYTES: number = 4 * KIB;

function checkWords(words = ''): void {
  if (Buffer.byteLength(words) <= MAX_WORDS_BYTES) return;
  const cause = `The added words are too long: the limit is ${formatBytes(MAX_WORDS_BYTES)}.`;
  throw new NexscopeError('text_too_large', `${cause} Shorten them; the thread still waits.`);
}

function checkExtra([first]: Held[], extra?: string): void {
  if (first?.outbound && extra?.trim())
    throw new NexscopeError(
      'bad_params',
      'That message is on its way out, so it takes no extra words. Accept it alone, then use "append".',
    );
}

function sendHeld(daemon: WithSeats, { chosen, stillHeld }: Selection, face: string): Results['accept'] {
  const messages = chosen.map(({ position, message }): Message => {
    const [event] = daemon.store.commit(
      sentEvent(daemon, { message: { ...message, from: daemon.name }, approved: { position, face } }),
    );
    const { n = 0, at = 0 } = event ?? {};
    const receipts = daemon.store.state.sent.get(message.msgId)?.status ?? new Map();
    return { ...outgoingView({ position: n, at, message }, receipts), gate: 'accepted', decision: { at, face } };
  });
  daemon.link.reconnectNow();
  return { messages, stillHeld };
}

function refuseUntrusted(held: Held[]): void {
  const from = held.find(({ why }) => why === 'key_changed')?.message.from;
  if (from === undefined) return;
  const next = `Check with them some other way, then run "nexscope trust ${from}". Or reject the thread.`;
  throw new NexscopeError('key_changed', `${from}'s key has changed, so this may be from someone else. ${next}`);
}

function refusals(daemon: WithSeats, { threadId, chosen }: Selection, reason: string | undefined): Draft[] {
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

export const inboxHandlers: Handlers<WithSeats, 'inbox' | 'accept' | 'reject'> = {
  inbox: {
    unjoined: true,
    async run(daemon, { characters }, { caller }) {
      if (caller.role === 'human') await previewHandoffs(daemon);
      const all = allHeld(daemon).map((held) => heldView(daemon, held));
      const pending = characters && caller.role === 'human' ? messagesThatFit(all, characters) : all;
      const threads = heldThreads(daemon);
      if (caller.role === 'agent')
        return { pending: pending.map((message) => withheld(message, daemon.name)), threads };
      markPreviewed(
        daemon,
        pending.map(({ position }) => position),
      );
      return { pending, threads, more: all.length - pending.length || undefined };
    },
  },
  accept: {
    async humanAct(daemon, { threadId, extra, seat }, session) {
      checkWords(extra);
      if (session.caller.canAsk) await previewHandoffs(daemon);
      const { handle, text, only, held } = dialogFor(daemon, threadId, session);
      refuseUntrusted(held);
      checkExtra(held, extra);
      const added = extra ? `\nYour agent wrote these words, to be added as yours:\n${quote(extra, 'human')}` : '';
      return {
        what: 'accept a held message',
        args: ['accept', handle, ...(seat ? ['--seat', seat] : []), ...(extra ? ['--', extra] : [])],
        question: `${text}${added}\n${held[0]?.outbound ? 'Send this?' : 'Release this to your agent?'}`,
        params: { threadId: handle, extra, seat, only },
      };
    },
    run(daemon, { threadId, extra, seat: named, only }, { caller }) {
      const { seats, store } = daemon;
      checkWords(extra);
      const selection = selectHeld(daemon, threadId, only);
      const { chosen, stillHeld } = selection;
      checkExtra(chosen, extra);
      if (chosen[0]?.outbound) return sendHeld(daemon, selection, caller.face);
      refuseUntrusted(chosen);
      seats.closeEnded();
      const seat = named ? seats.all.find(({ name }) => name === named) : seats.of(caller);
      if (named && !seat)
        throw new NexscopeError('unknown_seat', `No seat here is named ${named}. "nexscope who" lists them.`);
      const positions = chosen.map(({ position }) => position);
      const words = extra?.trim() || undefined;
      return withWorktrees(daemon, chosen, () => {
        const [event] = daemon.files.release(chosen, () =>
          store.commit({
            t: 'accepted',
            positions,
            face: caller.face,
            words,
            seatId: seat?.id,
            seat: named,
          }),
        );
        // The caller's own turn fetches the task next, so its wake-up is delayed.
        if (seat && seat.id === caller.seat?.id) seats.runtime(seat.id).acceptedAt = daemon.clock.now();
        const decision = { at: event?.at ?? 0, face: caller.face, words };
        return {
          messages: chosen.map((held) => ({ ...incomingView(daemon, held, 'accepted'), decision })),
          stillHeld,
          seat: seat?.name,
        };
      });
    },
  },
  reject: {
    async humanAct(daemon, { threadId, reason }, session) {
      checkWords(reason);
      if (session.caller.canAsk) await previewHandoffs(daemon);
      const { handle, text, only, held } = dialogFor(daemon, threadId, session);
      const fate = held[0]?.outbound ? 'recorded' : 'sent';
      const added = reason ? `\nYour agent wrote this reason, to be ${fate} as yours:\n${quote(reason, 'human')}` : '';
      return {
        what: 'reject a held message',
        args: ['reject', handle, ...(reason ? ['--', reason] : [])],
        question: `${text}${added}\nReject ${plural(only.length, 'message')}?`,
        params: { threadId: handle, reason, only },
      };
    },
    async run(daemon, { threadId: typed, reason, only }, { caller }) {
      checkWords(reason);
      const selection = selectHeld(daemon, typed, only);
      const { threadId, chosen, stillHeld } = selection;
      const words = reason?.trim() || undefined;
      const positions = chosen.map(({ position }) => position);
      daemon.store.commit(
        { t: 'rejected', positions, face: caller.face, words },
        ...refusals(daemon, selection, words),
      );
      // Until the rejection is on disk, a power cut would put the message back in the inbox.
      await daemon.store.durable();
      for (const held of chosen) daemon.files.discard(held);
      return {
        threadId,
        handle: handleOf(threadId),
        rejected: chosen.length,
        stillHeld,
      };
    },
  },
};
