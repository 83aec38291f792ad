import { claimFolds } from './claims.ts';
import type { EventType, JournalEvent } from './events.ts';
import { inboxFolds } from './inbox.ts';
import { outboxFolds } from './outbox.ts';
import { peerFolds } from './peers.ts';
import { seatFolds } from './seats.ts';
import type { Folds, State } from './state.ts';

const FOLDS: Folds<EventType> = { ...claimFolds, ...inboxFolds, ...outboxFolds, ...peerFolds, ...seatFolds };

export const EVENT_TYPES: string[] = Object.keys(FOLDS);

export const isEventType = (type: unknown): type is EventType => typeof type === 'string' && Object.hasOwn(FOLDS, type);

/**
 * Applies one event. It reads no clock, setting or file, so the same journal always gives the same state.
 * It changes the state in place, because a copy for each event would cost time in proportion to the inbox.
 */
export function fold(state: State, event: JournalEvent): void {
  state.n = Math.max(state.n, event.n);
  (FOLDS[event.t] as (state: State, event: JournalEvent) => void)(state, event);
}
