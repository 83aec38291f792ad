// A human's own reply on a thread: what it settles, and how their agent learns of it if they accept the thread later.
import type { Caller, Message } from '@nexscope/client/api';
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

/** Takes out of the inbox what the human was shown from those whom they now answer. Returns how many. */
export function settleByReply({ store }: Core, { msgId, threadId, to }: StoredMessage, { face }: Caller): number {
  const { inbox, peers } = store.state;
  if (!to.some((name) => peers.get(name)?.heldCount)) return 0;
  // A hand-off and a changed key still need their own decision.
  const settles = ({ message, previewed, onlyInDialog, outbound, why }: Held): boolean =>
    message.threadId === threadId &&
    to.includes(message.from) &&
    previewed === true &&
    !(onlyInDialog || outbound || message.handoff || why === 'key_changed');
  const positions = [...inbox.values()].filter(settles).map(({ position }) => position);
  if (positions.length > 0) store.commit({ t: 'cleared', positions, face, why: 'replied', reply: msgId });
  return positions.length;
}

/** Returns to the inbox what a reply had settled, now that it will not reach these members. */
export function unsettle({ store }: Core, msgId: string, names: string[]): void {
  for (const { position, message, reply, why } of [...store.state.settled.values()]) {
    if (reply === msgId && names.includes(message.from))
      store.commit({ t: 'rerouted', positions: [position], route: 'held', why });
  }
}

const wasTakenBack = ({ status = {} }: Message): boolean => Object.values(status).includes('cancelled');

/** What the human has said on the thread since this message came. */
export async function repliesSince(
  core: Core,
  { position, at, message: { threadId } }: Held,
): Promise<string | undefined> {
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
    (each) => each.position > position && each.direction === 'out' && !each.room && !wasTakenBack(each),
  );
  const text = sent.map(({ text, file }) => (file ? `${text} (with the file ${file.name})` : text)).join('\n\n');
  const length = fittingLength(text, MAX_REPLIES_BYTES);
  return length < text.length
    ? `${text.slice(0, length)}\n(cut here; nexscope_history has all of it)`
    : text || undefined;
}
