// The rooms that a project knows, as the user is told of them.
import type { RoomSummary } from '@nexscope/client/api';
import type { OtherRoom } from '@nexscope/project/join-record';
import { shellCommand } from '@nexscope/text/quote';
import { plural } from '@nexscope/text/words';
import type { Core } from '../core/core.ts';
import { currentRoom, knownRooms, type RoomPlan, roomLabel } from '../policy/rooms.ts';

/** Two rooms can have one name. Each is then named by its key. */
export function summaryOf({ record, store: { state } }: Core, known: OtherRoom): RoomSummary {
  const { key, name, relayUrl, room } = known;
  const ambiguous = knownRooms(record).some((other) => other.key !== key && roomLabel(other) === roomLabel(known));
  const { inbox, outbox } = (key === state.room ? state : state.otherRooms.get(key)) ?? {};
  return {
    room: ambiguous ? key : roomLabel(known),
    name,
    relayUrl,
    sealed: room !== undefined,
    owner: room?.owner !== undefined,
    current: key === currentRoom(record)?.key,
    held: inbox?.size ?? 0,
    queued: outbox?.size ?? 0,
  };
}

export function roomChangeNotes(core: Core, { left, returns, readdressed, trustDropped }: RoomPlan): string[] {
  const notes: string[] = [];
  if (left) {
    const { room, sealed, held, queued } = summaryOf(core, left);
    const kept = [sealed ? 'keys' : 'settings', plural(queued, 'queued message'), plural(held, 'held message')];
    const back = shellCommand(['nexscope', 'room', 'switch', room]);
    notes.push(`Left the room ${room}. Its ${kept[0]}, ${kept[1]} and ${kept[2]} wait for a return: ${back}`);
  }
  if (returns) notes.push('This project was in this room before, and has its threads, inbox and queue again.');
  if (readdressed)
    notes.push(
      'Only the address or only the token is new, so this counts as the same room, with the same queue and trust.',
    );
  if (trustDropped)
    notes.push(
      'The mode is manual, because auto mode was for another room. "nexscope mode auto @NAME" turns it on here.',
    );
  return notes;
}
