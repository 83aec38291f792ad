// Records that a message was refused, and tells its sender why.
import type { StopReason } from '@nexscope/client/api';
import { reasonText } from '@nexscope/render/message';
import type { Core } from '../core/core.ts';
import type { StoredMessage } from '../state/events.ts';
import { wantsReceipts } from '../state/peers.ts';
import { HOUR_MS } from '../state/releases.ts';
import type { Duplicates, Named } from './duplicates.ts';
import type { Ordering } from './envelope.ts';
import { refusalEvent } from './outbox.ts';
import { mayRecordRefusal } from './sender-limits.ts';
import { sendSignal } from './signals.ts';

/** An explanation is a message in our outbox, which refused senders must not be able to fill. */
const EXPLAIN = { everyMs: 60_000, anHour: 300, whileQueuedBelow: 10_000 } as const;

export type PartialMessage = Named & Partial<StoredMessage>;

export class Refusals {
  /** The explanations of the last hour. */
  private explained: { room: string | undefined; to: string; at: number }[] = [];

  constructor(
    private readonly core: Core,
    private readonly duplicates: Duplicates,
  ) {}

  refuse(message: PartialMessage, ordering: Ordering, reason: StopReason): void {
    const { core, duplicates } = this;
    const { store, settings, name, clock, link } = core;
    const { from, msgId, to } = message;
    const { origin } = ordering;
    const receipts = [[msgId, 'rejected', reason]];
    if (mayRecordRefusal(from, { state: store.state, settings, name, now: clock.now() })) {
      store.commit({ t: 'refused', from, msgId, origin, reason });
      duplicates.forgetFinding(message, ordering);
      core.log.warn({ from, reason }, 'refused a message');
    } else if ('seq' in origin && origin.receipts) {
      // If this is lost, the message comes again and is judged anew.
      duplicates.markAnswered(from, origin);
      sendSignal(core, from, { kind: 'receipts', since: 0, upTo: 0, receipts });
    }
    if (wantsReceipts(origin)) return;
    // A broadcast has left its sender's outbox, so its receipt counts only in a batch with a range. This one is empty.
    if ('seq' in origin && to?.length === 0 && link.roster.members.get(from)?.receipts)
      sendSignal(core, from, { kind: 'receipts', since: 1, upTo: 1, receipts });
    else this.explain(message, reason);
  }

  /** A sender that takes no receipts gets a message, rate-limited so that two such members cannot flood each other. */
  private explain({ from, threadId, kind }: PartialMessage, reason: StopReason): void {
    const { core } = this;
    const { room, outbox } = core.store.state;
    if (threadId === undefined || kind === 'refusal' || outbox.size >= EXPLAIN.whileQueuedBelow) return;
    const now = core.clock.monotonic();
    this.explained = this.explained.filter(({ at }) => now - at < HOUR_MS);
    const last = this.explained.findLast((each) => each.to === from && each.room === room);
    if (this.explained.length >= EXPLAIN.anHour || (last && now - last.at < EXPLAIN.everyMs)) return;
    this.explained.push({ room, to: from, at: now });
    const text = `${core.name} did not take your message: ${reasonText(reason)}.`;
    core.store.commit(refusalEvent(core, threadId, [from], { role: 'userAgent', text }));
  }
}
