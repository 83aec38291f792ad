// checkpoint.json is the whole state at the end of one segment. It stands in for the events that `prune` has removed,
// so unlike state.json it is a stored format: every later release must read it.
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { NexscopeError } from '@nexscope/protocol/errors';
import { readIfPresent, syncFolder, writeAtomically } from '@nexscope/system/atomic-file';
import { emptyRoomState, emptyState, type State } from '../state/state.ts';
import { LF, parseObject } from './format.ts';
import { decodeState, encodeState } from './snapshot.ts';

const FORMAT = 'nexscope-checkpoint';
const CHECKPOINT_VERSION = 1;

export interface Checkpoint {
  state: State;
  /** The last segment that it covers. */
  segment: number;
  damagedLines: number;
}

export const checkpointPath = (folder: string): string => join(folder, 'checkpoint.json');

function checksum(segment: unknown, damagedLines: unknown, state: string | Buffer): string {
  return createHash('sha256').update(`${segment},${damagedLines},`).update(state).digest('hex');
}

/** It is on disk when this returns. Returns its size. */
export function writeCheckpoint(folder: string, { state, segment, damagedLines }: Checkpoint): number {
  const json = encodeState(state);
  const sha256 = checksum(segment, damagedLines, json);
  const head = { format: FORMAT, version: CHECKPOINT_VERSION, segment, damagedLines, sha256 };
  writeAtomically(checkpointPath(folder), `{"head":${JSON.stringify(head)},"state":\n${json}\n}`);
  syncFolder(folder);
  return json.length;
}

/** Fields that a later release has added get their empty values. */
function withDefaults(stored: State): State {
  const state = { ...emptyState(), ...stored };
  for (const [key, room] of state.otherRooms) state.otherRooms.set(key, { ...emptyRoomState(), ...room });
  return state;
}

/** Returns nothing if there is none. Throws for one that a newer version wrote. */
export function readCheckpoint(folder: string): (Checkpoint & { size: number }) | 'damaged' | undefined {
  const path = checkpointPath(folder);
  const bytes = readIfPresent(path);
  if (!bytes) return undefined;
  const start = bytes.indexOf(LF) + 1;
  const head = parseObject(`${bytes.toString('utf8', 0, start)}0}`)?.head as Record<string, unknown> | undefined;
  if (head?.format !== FORMAT) return 'damaged';
  if (Number(head.version) > CHECKPOINT_VERSION) {
    throw new NexscopeError(
      'journal_too_new',
      `${path} was written by a newer nexscope (format ${Number(head.version)}; this one reads ${CHECKPOINT_VERSION}). ` +
        'It is untouched. Run "nexscope update".',
    );
  }
  const json = bytes.subarray(start, bytes.indexOf(LF, start));
  if (checksum(head.segment, head.damagedLines, json) !== head.sha256) return 'damaged';
  const state = withDefaults(decodeState(json.toString()));
  return { state, segment: Number(head.segment), damagedLines: Number(head.damagedLines), size: json.length };
}
