// The join record, in the data folder: the room, the name, the settings in force, and all keys.

import { copyFileSync, existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { NexscopeError } from '@nexscope/protocol/errors';
import { readIfPresent, writeAtomically, writeDurably } from '@nexscope/system/atomic-file';
import { projectsDir } from './paths.ts';
import type { Settings } from './settings.ts';

/** A name that an owner has invited. `gen` is that of its next or current token, and `exp` is in seconds. */
export interface RoomMember {
  name: string;
  gen: number;
  exp?: number;
  revoked?: true;
}

/** The credentials of a sealed room. */
export interface RoomCredentials {
  id: string;
  token: string;
  key: string;
  /** `secret` signs this room's tokens. */
  owner?: { secret: string; members: RoomMember[] };
}

/** An agent that the human spawned. It is on record, and its name is kept for it, until it is killed. */
export interface Helper {
  name: string;
  host: string;
  /** Known to the one command that may start it, and part of that command's line. */
  ticket: string;
  /** The id of the seat in which the human spawned it. A terminal has none. */
  spawner?: string;
  folder: string;
  /** Set if `folder` is a worktree that was made for it. */
  worktree?: { branch: string; base: string };
  /** The process that runs its host. Only a seat below that process gets the name. */
  process?: { pid: number; started: string };
  pane?: { socket: string; id: string };
}

/** A playbook's thread, and the names of this project's seats that have a role on it. */
export interface Play {
  threadId: string;
  seats: string[];
}

/** A room that the project has moved out of, with all that a return needs. */
export interface OtherRoom {
  key: string;
  name: string;
  relayUrl: string;
  token: string;
  room?: RoomCredentials;
  /** Missing if the project had stopped, which ends auto mode. */
  trust?: Pick<Settings, 'mode' | 'autoFrom'>;
}

export interface JoinRecord {
  version: 1;
  project: string;
  joined: boolean;
  /** Why the daemon left by itself. */
  leftBecause?: string;
  name: string;
  /** What is in force. A key that a later version adds is missing here, and takes its default. */
  settings: Settings;
  /** What config.json said at the last `start`, to tell an edit from an override. */
  configured: Partial<Settings>;
  /** The line that `who` shows beside this member. */
  status?: string;
  /** Lets this member, and nobody else, take its name back from a dead connection. */
  resumeKey: string;
  /** The proxy and CA variables at the last `start`, for a daemon that another face restarts. */
  network?: Record<string, string>;
  room?: RoomCredentials;
  /** Names a room that is not sealed in the journal. Missing means the relay's address, and empty means no room. */
  roomKey?: string;
  otherRooms?: OtherRoom[];
  /** The keys of the rooms that `room leave` gave up. What was held there waits for nobody, so a prune removes it. */
  givenUp?: string[];
  /** The room whose members the names in config.json's `autoFrom` mean. Missing means the current one. */
  autoFromRoom?: string;
  signingKey?: string;
  /** The outside A2A agents that have a seat here. */
  links?: { name: string; url: string; token?: string }[];
  helpers?: Helper[];
  plays?: Play[];
}

export const recordPath = (dataDir: string): string => join(dataDir, 'record.json');
/** A second copy, kept while the record holds a room's keys, because they exist nowhere else. */
const sparePath = (dataDir: string): string => join(dataDir, 'record.spare.json');

export const sealedRoomsOf = (record: JoinRecord | undefined): RoomCredentials[] =>
  [record, ...(record?.otherRooms ?? [])].flatMap((each) => each?.room ?? []);

/** Nothing if the file is missing or damaged. */
export function parseRecord(path: string): JoinRecord | undefined {
  const bytes = readIfPresent(path);
  try {
    const record = bytes && (JSON.parse(bytes.toString()) as JoinRecord);
    return typeof record?.name === 'string' && record.settings.relayUrl ? record : undefined;
  } catch {
    return undefined; // The callers tell a damaged record from a missing one, and report it.
  }
}

export const readableRecord = (dataDir: string): JoinRecord | undefined =>
  parseRecord(recordPath(dataDir)) ?? parseRecord(sparePath(dataDir));

export function readRecord(dataDir: string): JoinRecord | undefined {
  const record = readableRecord(dataDir);
  if (record || !existsSync(recordPath(dataDir))) return record;
  const message = `${recordPath(dataDir)} is damaged. Run "nexscope start" to join again; your messages are safe.`;
  throw new NexscopeError('bad_record', message);
}

export function writeRecord(dataDir: string, record: JoinRecord): void {
  const path = recordPath(dataDir);
  const text = `${JSON.stringify(record, null, 2)}\n`;
  const spare = sealedRoomsOf(record).length > 0 ? text : undefined;
  if (readIfPresent(path)?.toString() === text && readIfPresent(sparePath(dataDir))?.toString() === spare) return;
  // A person may still be able to read the keys out of a damaged record.
  if (existsSync(path) && !parseRecord(path)) copyFileSync(path, join(dataDir, `record.damaged-${Date.now()}.json`));
  if (spare) writeAtomically(sparePath(dataDir), spare);
  else rmSync(sparePath(dataDir), { force: true });
  writeDurably(path, text);
  announceChange();
}

/** Faces that wait for a project to join watch the folder of all projects. */
export function announceChange(): void {
  writeFileSync(join(projectsDir(), 'changed'), '', { mode: 0o600 });
}

export function notJoined(record: JoinRecord | undefined): NexscopeError {
  const cause = record?.leftBecause
    ? `This project left the room: ${record.leftBecause}`
    : 'This project is not in a room.';
  return new NexscopeError('not_joined', `${cause} Run "nexscope start" to join.`);
}
