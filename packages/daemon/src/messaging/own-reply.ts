// What a reply on a thread takes out of the inbox, and how an agent learns of its human's reply after an `accept`.
import type { Caller, DeliveryState, Message, StopReason } from '@nexscope/client/api';
import { KIB } from '@nexscope/protocol/limits';
import { fittingLength } from '@nexscope/text/quote';
import type { Core } from '../core/core.ts';
import { readHistory } from '../history/read.ts';
import { threadPattern } from '../history/threads.ts';
import type { StoredMessage } from '../state/events.ts';
import type { Held } from '../state/state.ts';

/** With the words of an `accept`, they must fit in a hook's output. */
const MAX_REPLIES_BYTES: number = 3 * KIB;
const MAX_REPLIES = 20;

/** Takes out of the inbox what the human was shown from those whom they now answer. */
export function settleByReply({ store }: Core, { msgId, threadId, to }: StoredMessage, { face }: Caller): void {
  const { inbox, peers } = store.state;
  if (!to.some((name) => peers.get(name)?.heldCount)) return;
  // A hand-off and a changed key still need their own decision.
  const settles = ({ message, previewed, onlyInDialog, outbound, why }: Held): boolean =>
    message.threadId === threadId &&
    to.includes(message.from) &&
    previewed === true &&
    !(onlyInDialog || outbound || message.handoff || why === 'key_changed');
  const positions = [...inbox.values()].filter(settles).map(({ position }) => position);
  if (positions.length > 0) store.commit({ t: 'cleared', positions, face, why: 'replied', reply: msgId });
}

/** An agent's late answer to a task that had timed out. Left in the inbox, the task would be done twice. */
export function settleByLateAnswer({ store }: Core, { threadId, to }: StoredMessage, { face }: Caller): void {
  const { inbox, peers } = store.state;
  if (!to.some((name) => peers.get(name)?.heldCount)) return;
  const answered = ({ message, why, read }: Held): boolean =>
    why === 'unanswered' && read === true && message.threadId === threadId && to.includes(message.from);
  const positions = [...inbox.values()].filter(answered).map(({ position }) => position);
  if (positions.length > 0) store.commit({ t: 'cleared', positions, face, why: 'answered' });
}

/** It was cancelled, has expired, or was refused at a limit. A human's rejection has no reason. */
const neverArrives = (state?: DeliveryState, reason?: StopReason): boolean =>
  state === 'cancelled' || state === 'expired' || (state === 'rejected' && reason !== undefined);

/** Runs before each flush. Returns to the inbox what a reply had settled, if that reply will not arrive. */
export function returnUnanswered({ store }: Core): void {
  const { settled, sent } = store.state;
  for (const { position, message, reply, why } of settled.values()) {
    const [, state, reason] = (reply && sent.get(reply.msgId)?.status.get(message.from)) ?? [];
    if (neverArrives(state, reason)) store.commit({ t: 'rerouted', positions: [position], route: 'held', why });
  }
}

export const countSettledBy = ({ store }: Core, msgId: string): number =>
  [...store.state.settled.values()].filter(({ reply }) => reply?.msgId === msgId).length;

const reachedNobody = ({ status = {}, reasons = {} }: Message): boolean =>
  Object.entries(status).every(([name, state]) =>
    neverArrives(state, Object.hasOwn(reasons, name) ? reasons[name] : undefined),
  );

/** What the human has said on the thread since the first of these came. A reply that missed one of their senders says so. */
export async function repliesSince(core: Core, accepted: Held[]): Promise<string | undefined> {
  if (!accepted[0]) return undefined;
  const { position, at, message } = accepted[0];
  const { threadId } = message;
  if ((core.store.state.threads.get(threadId)?.humanSpokeAt ?? 0) < position) return undefined;
  const { messages } = await readHistory(core, {
    limit: MAX_REPLIES,
    forAgent: false,
    since: at,
    pattern: threadPattern(threadId),
    wanted: (each) =>
      each.threadId === threadId && each.from === core.name && each.role === 'user' && each.kind !== 'refusal',
  });
  // A reply to one of this project's own seats is history only as an arrival, which the gate may still hold.
  const sent = messages.filter(
    (each) => each.position > position && each.direction === 'out' && !each.room && !reachedNobody(each),
  );
  const audience = ({ to }: Message): string =>
    accepted.every((held) => to.includes(held.message.from)) ? '' : `(only to ${to.join(', ')}) `;
  const text = sent
    .map((each) => `${audience(each)}${each.text}${each.file ? ` (with the file ${each.file.name})` : ''}`)
    .join('\n\n');
  const length = fittingLength(text, MAX_REPLIES_BYTES);
  return length < text.length
    ? `${text.slice(0, length)}\n(cut here; nexscope_history has all of it)`
    : text || undefined;
}
