// Sets one room's state aside, and takes up another's.
import type { EventOf } from './events.ts';
import { unassign } from './seats.ts';
import { addToFeed, emptyRoomState, type RoomState, type State } from './state.ts';

const ROOM_FIELDS = Object.keys(emptyRoomState()) as (keyof RoomState)[];

/** The current room's state, then that of each other room. */
export const allRooms = (state: State): RoomState[] => [state, ...state.otherRooms.values()];

/** The key of the room that the event at this position belongs to. */
export function roomAt({ departures, room }: State, position: number): string | undefined {
  return departures.find(([n]) => position < n)?.[1] ?? room;
}

export function foldEntered(state: State, { n, at, room }: EventOf<'entered'>): void {
  const left = state.room;
  state.room = room;
  if (left === undefined || left === room) return;
  // A seat may close before the project returns, so the tasks are handed out anew then.
  for (const task of state.tasks.values()) unassign(task);
  const leftState = Object.fromEntries(ROOM_FIELDS.map((field) => [field, state[field]])) as unknown as RoomState;
  Object.assign(state, emptyRoomState(), state.otherRooms.get(room));
  state.otherRooms.delete(room);
  state.otherRooms.set(left, leftState);
  state.departures.push([n, left]);
  // Only a seat that was open in the other room can mistake who is here.
  if (state.seats.size > 0) addToFeed(state, at, { notice: { kind: 'moved' } });
  if (state.inbox.size > 0) state.heldAt = n;
}
