// state.json lets a start skip reading the whole journal. If it fails any check, the journal is read instead.
import { createHash } from 'node:crypto';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { readIfPresent, writeAtomically } from '@nexscope/system/atomic-file';
import { VERSION } from '@nexscope/system/installation';
import { emptyState, type State } from '../state/state.ts';
import { activePath, readRange } from './format.ts';
import type { Journal } from './journal.ts';

export interface Snapshot {
  state: State;
  /** How much of the active file it covers. */
  offset: number;
  damage: Damage;
}

/** What could not be read when the state was built. */
export interface Damage {
  damagedLines: number;
  lostCheckpoint: boolean;
}

const pathOf = (journal: Journal): string => join(journal.folder, 'state.json');

export function encodeState(state: State): string {
  return JSON.stringify(state, (_key, value: unknown) => {
    if (value instanceof Map) return { $map: [...value] };
    return value instanceof Set ? { $set: [...value] } : value;
  });
}

/** Restores Maps and Sets by hand, because JSON.parse with a reviver is several times slower. */
function revive(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const fields = value as Record<string, unknown>;
  if ('$set' in fields) return new Set(fields.$set as unknown[]);
  if ('$map' in fields) return new Map((fields.$map as [unknown, unknown][]).map(([key, item]) => [key, revive(item)]));
  for (const key of Object.keys(fields)) if (typeof fields[key] === 'object') fields[key] = revive(fields[key]);
  return fields;
}

export const decodeState = (json: string): State => revive(JSON.parse(json)) as State;

/** Covers the content, the version that wrote it, and its position in the journal. */
function checksum(journal: Journal, offset: number, damage: Damage, state: string): string {
  const lastBytes = readRange(activePath(journal.folder), Math.max(0, offset - 256), Math.min(offset, 256));
  const context = [VERSION, Object.keys(emptyState()), journal.segment, offset, JSON.stringify(damage)].join();
  return createHash('sha256').update(context).update(lastBytes).update(state).digest('hex');
}

/** Returns the snapshot's size. The journal must be on disk. */
export function writeSnapshot(journal: Journal, state: State, damage: Damage): number {
  const json = encodeState(state);
  const head = { offset: journal.size, damage, checksum: checksum(journal, journal.size, damage, json) };
  writeAtomically(pathOf(journal), `{"head":${JSON.stringify(head)},"state":\n${json}\n}`);
  return json.length;
}

export const deleteSnapshot = (journal: Journal): void => rmSync(pathOf(journal), { force: true });

export function readSnapshot(journal: Journal): (Snapshot & { size: number }) | undefined {
  try {
    const [opening = '', json = ''] = readIfPresent(pathOf(journal))?.toString().split('\n') ?? [];
    const { offset, damage, checksum: expected } = JSON.parse(`${opening}0}`).head;
    if (offset > journal.size || checksum(journal, offset, damage, json) !== expected) return undefined;
    return { state: decodeState(json), offset, damage, size: json.length };
  } catch {
    return undefined; // The store logs that it read the whole journal.
  }
}
