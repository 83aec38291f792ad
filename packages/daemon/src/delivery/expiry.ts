import type { DeliveryState, StopReason } from '@nexscope/client/api';
import type { Core } from '../core/core.ts';
import type { Draft, Receipt } from '../state/events.ts';
import type { Outgoing } from '../state/state.ts';

const DAY_MS = 86_400_000;

/** The events that take messages out of the outbox, for everyone whom they have not reached. */
export function stopDrafts(messages: Iterable<Outgoing>, state: DeliveryState, reason?: StopReason): Draft[] {
  const byName = new Map<string, Receipt[]>();
  for (const { message, pending } of messages) {
    for (const name of pending) {
      const receipts = byName.get(name) ?? [];
      receipts.push(reason ? [message.msgId, state, reason] : [message.msgId, state]);
      byName.set(name, receipts);
    }
  }
  return [...byName].map(([name, receipts]) => ({ t: 'status', name, receipts }));
}

/** Runs before each flush, so that nothing overdue is sent after a long sleep. */
export function expireOutbox(core: Core): void {
  core.store.deciders.push(() => {
    const deadline = Date.now() - core.settings.outboxDays * DAY_MS;
    const overdue: Outgoing[] = [];
    for (const outgoing of core.store.state.outbox.values()) {
      if (outgoing.at >= deadline) break;
      overdue.push(outgoing);
    }
    if (overdue.length > 0) core.store.commit(...stopDrafts(overdue, 'expired', 'too_old'));
  });
}
