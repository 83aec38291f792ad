// The human's side of the gate: look, accept, reject.
import { quote } from '@nexscope/client/quote';
import { nameList, plural, renderMessage } from '@nexscope/client/render-message';
import { NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes, KIB } from '@nexscope/protocol/limits';
import type { Session } from '../core.ts';
import type { Daemon } from '../daemon.ts';
import { refusalOf } from '../delivery/post.ts';
import { handleOf } from '../ids.ts';
import { markPreviewed } from '../previews.ts';
import type { Draft } from '../state/events.ts';
import type { Held } from '../state/state.ts';
import { matchThread, unknownThread } from '../threads.ts';
import { heldThreads, heldView, incomingView, withheld } from '../views.ts';
import type { Handlers } from './handler.ts';

/** The human's words travel with a task, and must leave room for it in a hook's output. */
const MAX_WORDS_BYTES: number = 4 * KIB;
const DIALOG_CHARACTERS = 6000;

interface Choice {
  threadId: string;
  chosen: Held[];
  stillHeld: number;
}

function checkWords(words = ''): void {
  if (Buffer.byteLength(words) <= MAX_WORDS_BYTES) return;
  const cause = `The added words are too long: the limit is ${formatBytes(MAX_WORDS_BYTES)}.`;
  throw new NexscopeError('text_too_large', `${cause} Shorten them; the thread still waits.`);
}

/** In order of arrival, though a task that falls back enters the inbox late. */
function allHeld({ store }: Daemon): Held[] {
  return [...store.state.inbox.values()].sort((a, b) => a.position - b.position);
}

function heldThread(daemon: Daemon, typed: string | undefined): string {
  const { inbox, threads } = daemon.store.state;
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
  if (threadId === undefined) throw unknownThread(typed);
  if (waiting.includes(threadId)) return threadId;
  throw new NexscopeError(
    'nothing_held',
    `Nothing waits on thread ${handleOf(threadId)}. "nexscope inbox" shows what does.`,
  );
}

/** A human decides on what they were shown. If they were shown nothing of the thread, they decide on all of it. */
function choose(daemon: Daemon, typed: string | undefined, only?: number[]): Choice {
  const threadId = heldThread(daemon, typed);
  const held = allHeld(daemon).filter(({ message }) => message.threadId === threadId);
  const wanted = new Set(only);
  const shown = held.filter(({ position, previewed }) => (only ? wanted.has(position) : previewed));
  if (only && shown.length === 0)
    throw new NexscopeError('nothing_held', 'Those messages no longer wait. Look at the inbox again.');
  const chosen = shown.length > 0 ? shown : held;
  return { threadId, chosen, stillHeld: held.length - chosen.length };
}

/** As many of a thread's held messages as a dialog can show. */
function dialogFor(
  daemon: Daemon,
  typed: string | undefined,
  { caller }: Session,
): { handle: string; text: string; only: number[] } {
  const threadId = heldThread(daemon, typed);
  const held = allHeld(daemon).filter(({ message }) => message.threadId === threadId);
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
    parts.push(renderMessage({ ...view, text: view.text.slice(0, room) }, 'human') + rest);
    room -= view.text.length + 100;
  }
  const only = held.slice(0, parts.length).map(({ position }) => position);
  // A host may answer a dialog without showing it, so this may narrow what a later `accept` releases, and never widen it.
  if (caller.canAsk && !held.some(({ previewed }) => previewed)) markPreviewed(daemon, only);
  if (held.length > only.length) parts.push(`(${held.length - only.length} more on this thread stay held.)`);
  return { handle: handleOf(threadId), text: parts.join('\n'), only };
}

function refusals(daemon: Daemon, { threadId, chosen }: Choice, reason: string | undefined): Draft[] {
  // Refusing a refusal or a broadcast would only make noise, and a seat of ours hears of it through its receipt.
  const senders = chosen
    .filter(({ message }) => message.kind !== 'refusal' && message.to.length > 0)
    .map(({ message }) => message.from);
  const to = [...new Set(senders)].filter((name) => name !== daemon.name);
  return to.length > 0
    ? [refusalOf(daemon, threadId, to, { role: 'user', text: reason ? `Declined: ${reason}` : 'Declined.' })]
    : [];
}

export const inboxHandlers: Handlers<'inbox' | 'accept' | 'reject'> = {
  inbox: {
    unjoined: true,
    run(daemon, _params, { caller }) {
      const pending = allHeld(daemon).map((held) => heldView(daemon, held));
      const threads = heldThreads(daemon);
      if (caller.role === 'agent')
        return { pending: pending.map((message) => withheld(message, daemon.name)), threads };
      markPreviewed(
        daemon,
        pending.map(({ position }) => position),
      );
      return { pending, threads };
    },
  },
  accept: {
    humanAct(daemon, { threadId, extra, seat }, session) {
      checkWords(extra);
      const { handle, text, only } = dialogFor(daemon, threadId, session);
      const added = extra ? `\nYour agent wrote these words, to be added as yours:\n${quote(extra, 'human')}` : '';
      return {
        what: 'accept a held message',
        args: ['accept', handle, ...(seat ? ['--seat', seat] : []), ...(extra ? ['--', extra] : [])],
        question: `${text}${added}\nRelease this to your agent?`,
        params: { threadId: handle, extra, seat, only },
      };
    },
    run(daemon, { threadId, extra, seat: named, only }, { caller }) {
      const { seats, store } = daemon;
      checkWords(extra);
      const { chosen, stillHeld } = choose(daemon, threadId, only);
      seats.sweep();
      const seat = named ? seats.all.find(({ name }) => name === named) : seats.of(caller);
      if (named && !seat)
        throw new NexscopeError('unknown_seat', `No seat here is named ${named}. "nexscope who" lists them.`);
      const positions = chosen.map(({ position }) => position);
      const words = extra?.trim() || undefined;
      const [event] = store.commit({
        t: 'accepted',
        positions,
        face: caller.face,
        words,
        seatId: seat?.id,
        seat: named,
      });
      // The caller's own turn takes the task, so it needs no wake-up meanwhile.
      if (seat && seat.id === caller.seat?.id) seats.live(seat.id).expecting = Date.now();
      const decision = { at: event?.at ?? 0, face: caller.face, words };
      return {
        messages: chosen.map((held) => ({ ...incomingView(daemon, held, 'accepted'), decision })),
        stillHeld,
        seat: seat?.name,
      };
    },
  },
  reject: {
    humanAct(daemon, { threadId, reason }, session) {
      checkWords(reason);
      const { handle, text, only } = dialogFor(daemon, threadId, session);
      const added = reason ? `\nYour agent wrote this reason, to be sent as yours:\n${quote(reason, 'human')}` : '';
      return {
        what: 'reject a held message',
        args: ['reject', handle, ...(reason ? ['--', reason] : [])],
        question: `${text}${added}\nReject ${plural(only.length, 'message')}?`,
        params: { threadId: handle, reason, only },
      };
    },
    run(daemon, { threadId: typed, reason, only }, { caller }) {
      checkWords(reason);
      const choice = choose(daemon, typed, only);
      const { threadId, chosen, stillHeld } = choice;
      const words = reason?.trim() || undefined;
      const positions = chosen.map(({ position }) => position);
      daemon.store.commit({ t: 'rejected', positions, face: caller.face, words }, ...refusals(daemon, choice, words));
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
