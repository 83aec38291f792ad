// Which room a join leads to, what is kept of the room that it leaves, and whose trust applies in the new one.
import type { JoinRecord, OtherRoom, RoomCredentials } from '@nexscope/project/join-record';
import { DEFAULT_SETTINGS, type Settings } from '@nexscope/project/settings';
import { NexscopeError } from '@nexscope/protocol/errors';
import { type JoinPlan, keptAutoFrom, settingsOf } from './joining.ts';

export const MAX_OTHER_ROOMS = 32;

type Address = Pick<OtherRoom, 'relayUrl' | 'token' | 'room'>;

/** What the caller asked for in so many words. */
export interface Asked {
  name: boolean;
  mode: boolean;
}

export interface RoomPlan extends JoinPlan {
  roomKey: string;
  otherRooms: OtherRoom[];
  autoFromRoom: string;
  left?: OtherRoom;
  returns: boolean;
  /** It is taken for a known room, though its address or its token is new. */
  readdressed: boolean;
  /** Auto mode was on, or is in the config, for members of another room. */
  trustDropped: boolean;
}

export const sealedLabel = ({ id }: RoomCredentials): string => id.split('.')[0] ?? '';
export const roomLabel = ({ room, relayUrl }: Address): string => (room ? sealedLabel(room) : relayUrl);

/** A relay has one room for its token. That room stays itself when the relay moves, or when its token changes. */
export function sameRoom(a: Address, b: Address): boolean {
  if (a.room || b.room) return a.room?.id === b.room?.id;
  return a.relayUrl === b.relayUrl || (a.token !== '' && a.token === b.token);
}

/** Nothing before the first join, and after `room leave`. */
export function currentRoom(record: JoinRecord | undefined): OtherRoom | undefined {
  if (!record || (record.roomKey === '' && !record.room)) return undefined;
  const { relayUrl, token, mode, autoFrom } = settingsOf(record);
  const { name, room, joined } = record;
  return {
    key: room?.id ?? record.roomKey ?? relayUrl,
    name,
    relayUrl,
    token,
    room,
    trust: joined ? { mode, autoFrom } : undefined,
  };
}

export const knownRooms = (record: JoinRecord | undefined): OtherRoom[] =>
  [currentRoom(record) ?? [], record?.otherRooms ?? []].flat();

/** Also for a room that has been forgotten, whose key is a sealed room's id or a relay's address. */
export function labelOfKey(record: JoinRecord | undefined, key: string): string {
  const known = knownRooms(record).find((each) => each.key === key);
  return known ? roomLabel(known) : key.replace(/^([\w-]+)\.\w+$/, '$1');
}

/** Adds the sealed rooms of a record that is about to be replaced. An owner's keys win over a member's. */
export function keepKeysOf(replaced: JoinRecord | undefined, record: JoinRecord): JoinRecord {
  const known = knownRooms(record);
  const lost = knownRooms(replaced).filter(
    (each) => each.room && !known.some((other) => sameRoom(each, other) && (other.room?.owner || !each.room?.owner)),
  );
  if (lost.length === 0) return record;
  return {
    ...record,
    signingKey: record.signingKey ?? replaced?.signingKey,
    otherRooms: [...(record.otherRooms ?? []), ...lost],
  };
}

function newKey({ room, relayUrl }: Address, known: OtherRoom[]): string {
  let key = room?.id ?? relayUrl;
  for (let number = 2; known.some((each) => each.key === key); number++) key = `${relayUrl} (${number})`;
  return key;
}

export function planRoom(
  record: JoinRecord | undefined,
  plan: JoinPlan,
  configured: Partial<Settings>,
  asked: Asked,
): RoomPlan {
  const current = currentRoom(record);
  const known = knownRooms(record);
  const target: Address = { ...plan.settings, room: plan.room };
  // Two known rooms can both match, by address and by token. The address is then the surer sign.
  const matching = known.filter((each) => sameRoom(each, target));
  const found =
    matching.find((each) => each.room?.owner && plan.room?.owner) ??
    matching.find(({ relayUrl }) => relayUrl === target.relayUrl) ??
    matching[0];
  const roomKey = found?.key ?? newKey(target, known);
  const moves = record !== undefined && roomKey !== current?.key;
  const otherRooms = known.filter((each) => each !== found);
  if (!found && otherRooms.length > MAX_OTHER_ROOMS) {
    const next = '"nexscope room list" shows them, and "nexscope room leave ROOM" forgets one.';
    throw new NexscopeError('too_many_rooms', `A project remembers at most ${MAX_OTHER_ROOMS} earlier rooms. ${next}`);
  }

  const edited = (['mode', 'autoFrom'] as const).some(
    (key) => JSON.stringify(configured[key]) !== JSON.stringify(record?.configured[key]),
  );
  const autoFromRoom = !record || edited ? roomKey : (record.autoFromRoom ?? current?.key ?? '');
  const { mode = DEFAULT_SETTINGS.mode, autoFrom = [] } = configured;
  const namesOthers = autoFrom.length > 0 && autoFromRoom !== roomKey;
  const fromConfig = namesOthers ? { mode: DEFAULT_SETTINGS.mode, autoFrom: [] } : { mode, autoFrom };
  const stays = asked.mode || (!moves && record?.joined);
  const trust = (moves && !edited && found?.trust) || fromConfig;
  const settings = { ...plan.settings, ...(!stays && trust) };
  // An agent can stop and start by itself, and that must not widen what the human's next `mode auto` covers.
  if (!stays && !moves && !edited && settings.mode === 'manual' && autoFrom.length === 0)
    settings.autoFrom = settingsOf(record).autoFrom;
  // The names that were in force are those of the room that is left.
  if (moves && asked.mode) settings.autoFrom = keptAutoFrom(trust, configured);

  const returns = moves && found !== undefined;
  return {
    ...plan,
    ...(returns && !plan.room && !asked.name && { name: found.name, numbered: false }),
    settings,
    roomKey,
    // An edit of the mode in the config is newer than what any room remembers.
    otherRooms: edited ? otherRooms.map((each) => ({ ...each, trust: undefined })) : otherRooms,
    autoFromRoom,
    left: moves ? current : undefined,
    returns,
    readdressed:
      found !== undefined && !plan.room && (found.relayUrl !== target.relayUrl || found.token !== target.token),
    trustDropped: plan.settings.mode === 'auto' && settings.mode !== 'auto',
  };
}
