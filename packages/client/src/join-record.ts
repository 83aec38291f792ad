// Joining is recorded per user, outside the project, so that a cloned config never joins anything by itself.
import { NexscopeError } from '@nexscope/protocol/errors';
import { readIfPresent, writeAtomically } from './atomic-file.ts';
import { makePrivateDir, projectKey, userDir } from './paths.ts';
import type { Settings } from './settings.ts';

/** A name that an owner has invited. `gen` is that of its next or current token, and `exp` is in seconds. */
export interface RoomMember {
  name: string;
  gen: number;
  exp?: number;
  revoked?: true;
}

/** What opens a sealed room. */
export interface RoomCredentials {
  id: string;
  token: string;
  key: string;
  /** `secret` signs this room's tokens. */
  owner?: { secret: string; members: RoomMember[] };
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
  /** The proxy and CA variables at the last `start`, for a daemon that another face revives. */
  network?: Record<string, string>;
  room?: RoomCredentials;
  signingKey?: string;
  /** The outside A2A agents that have a seat here. */
  links?: { name: string; url: string; token?: string }[];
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
