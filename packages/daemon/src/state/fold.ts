import { foldClaimed, foldUnclaimed } from './claims.ts';
import type { EventOf, EventType, JournalEvent } from './events.ts';
import { foldFollowed, foldUnfollowed } from './follows.ts';
import {
  foldAccepted,
  foldCleared,
  foldPreviewed,
  foldReceived,
  foldRejected,
  foldRerouted,
  foldReturned,
  foldWidened,
} from './inbox.ts';
import { foldDetained, foldSent, foldSpread, foldStatus, foldThreadLeft } from './outbox.ts';
import { foldMet, foldNoted, foldPinned, foldRefused, foldTried } from './peers.ts';
import { foldEntered } from './rooms.ts';
import {
  foldAssigned,
  foldPrompted,
  foldRead,
  foldSeatClosed,
  foldSeatNamed,
  foldSeatOpened,
  foldTurnEnded,
} from './seats.ts';
import type { State } from './state.ts';

/** How each type of event changes the state. */
const FOLDS: { [Type in EventType]: (state: State, event: EventOf<Type>) => void } = {
  entered: foldEntered,
  sent: foldSent,
  detained: foldDetained,
  'thread-left': foldThreadLeft,
  pinned: foldPinned,
  tried: foldTried,
  status: foldStatus,
  spread: foldSpread,
  met: foldMet,
  received: foldReceived,
  refused: foldRefused,
  noted: foldNoted,
  previewed: foldPreviewed,
  accepted: foldAccepted,
  rejected: foldRejected,
  cleared: foldCleared,
  followed: foldFollowed,
  unfollowed: foldUnfollowed,
  widened: foldWidened,
  rerouted: foldRerouted,
  returned: foldReturned,
  assigned: foldAssigned,
  'seat-opened': foldSeatOpened,
  'seat-named': foldSeatNamed,
  'seat-closed': foldSeatClosed,
  prompted: foldPrompted,
  read: foldRead,
  'turn-ended': foldTurnEnded,
  claimed: foldClaimed,
  unclaimed: foldUnclaimed,
};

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
