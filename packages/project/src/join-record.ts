// Joining is recorded per user, outside the project, so that a cloned config never joins anything by itself.
import { NexscopeError } from '@nexscope/protocol/errors';
import { readIfPresent, writeAtomically } from '@nexscope/system/atomic-file';
import { makePrivateDir, projectKey, userDir } from './paths.ts';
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
  signingKey?: string;
  /** The outside A2A agents that have a seat here. */
  links?: { name: string; url: string; token?: string }[];
  helpers?: Helper[];
  plays?: Play[];
}

export const recordsDir = (): string => userDir('projects');
export const recordPath = (project: string): string => userDir('projects', `${projectKey(project)}.json`);

export function readRecord(project: string): JoinRecord | undefined {
  const bytes = readIfPresent(recordPath(project));
  if (!bytes) return undefined;
  try {
    const record = JSON.parse(bytes.toString()) as JoinRecord;
    if (typeof record.name !== 'string' || !record.settings.relayUrl) throw new Error('fields are missing');
    return record.project === project ? record : undefined;
  } catch (cause) {
    const message = `${recordPath(project)} is damaged. Run "nexscope start" to join again; your messages are safe.`;
    throw new NexscopeError('bad_record', message, { cause });
  }
}

export function writeRecord(record: JoinRecord): void {
  makePrivateDir(recordsDir());
  writeAtomically(recordPath(record.project), `${JSON.stringify(record, null, 2)}\n`);
}

export function notJoined(record: JoinRecord | undefined): NexscopeError {
  const cause = record?.leftBecause
    ? `This project left the room: ${record.leftBecause}`
    : 'This project is not in a room.';
  return new NexscopeError('not_joined', `${cause} Run "nexscope start" to join.`);
}
