// Takes pruned messages out of the state. `sent` stays: it holds no text, and stops a repeated `say` from sending twice.

import type { Core } from '../core/core.ts';
import { takeArrival } from '../state/inbox.ts';
import { allRooms } from '../state/rooms.ts';
import type { State } from '../state/state.ts';
import type { Selection } from './selection.ts';

function trimFeed(state: State, selection: Selection): void {
  const kept = state.feed.filter(({ serial, at, arrival }) =>
    arrival ? !selection.removesMessage(arrival.position, arrival.at) : !selection.removesNotice(serial, at),
  );
  if (kept.length === state.feed.length) return;
  state.feed = kept;
  // Otherwise a seat would be told that it has missed items, and that `history` has them.
  const gone = (kept[0]?.serial ?? state.serial + 1) - 1;
  state.retiredCursor = Math.max(state.retiredCursor, gone);
  for (const seat of state.seats.values()) seat.cursor = Math.max(seat.cursor, gone);
}

export function forgetPruned({ store, asks, record }: Core, selection: Selection, goneThreads: Set<string>): void {
  trimFeed(store.state, selection);
  for (const room of allRooms(store.state)) {
    for (const { position, at } of [room.inbox, room.tasks, room.answers, room.settled].flatMap((each) => [
      ...each.values(),
    ])) {
      if (selection.removesMessage(position, at)) takeArrival({ ...store.state, ...room }, position);
    }
  }
  const inUse = new Set([...asks, ...(record?.plays ?? [])].map(({ threadId }) => threadId));
  for (const { threads, gatewayThreads, follows } of allRooms(store.state)) {
    for (const threadId of goneThreads) {
      if (!inUse.has(threadId) && !gatewayThreads.has(threadId) && !follows.has(threadId)) threads.delete(threadId);
    }
  }
}
