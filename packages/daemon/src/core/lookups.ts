// Which agents have read a member's last message with no briefing, through `history` or `watch`. It counts towards their hops.
import type { Caller } from '@nexscope/client/api';
import type { Heard, Seat } from '../state/state.ts';
import type { Core } from './core.ts';

/** A shell that names no seat may be any seat's. */
const ANY_SEAT = '';

const readers: WeakMap<Heard, Set<string>> = new WeakMap();

export function noteLookup({ store: { state } }: Core, { seat }: Caller, positions: number[]): void {
  const reader = seat && state.seats.has(seat.id) ? seat.id : ANY_SEAT;
  const read = new Set(positions);
  for (const heard of read.size > 0 ? state.heard.values() : [])
    if (read.has(heard.n)) readers.set(heard, (readers.get(heard) ?? new Set<string>()).add(reader));
}

export function wasLookedUp(heard: Heard, seat: Seat | undefined): boolean {
  const seats = readers.get(heard);
  return seats !== undefined && (!seat || seats.has(seat.id) || seats.has(ANY_SEAT));
}
