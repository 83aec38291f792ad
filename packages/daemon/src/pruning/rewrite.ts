// Replaces the segments that a checkpoint covers with filtered copies, and clears out other files that may hold texts.
import { closeSync, openSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { join } from 'node:path';
import { readIfPresent, syncFolder, writeAtomically } from '@nexscope/system/atomic-file';
import { PRUNED_HEADER, segmentPath, tornPath } from '../journal/format.ts';
import { appendPrunedIds, prunedIdRecord } from '../journal/pruned-ids.ts';
import { blocksForward, linesOf } from '../journal/reader.ts';
import type { JournalEvent } from '../state/events.ts';
import { type Selection, timeOf } from './selection.ts';

const IDS_IN_A_BATCH = 20_000;
/** What a daemon that was killed while it replaced one of these files has left behind. */
const TEMPORARY = /^(?:state\.json|checkpoint\.json|history\.torn|history\.\d+\.jsonl)\.\d+\.tmp$/;

function idRecordOf(event: JournalEvent): Buffer | undefined {
  if (event.t !== 'received' && event.t !== 'refused') return undefined;
  const { from, msgId } = event.t === 'received' ? event.message : event;
  const { seq } = { ...event.origin } as { seq?: number };
  return seq === undefined
    ? undefined
    : prunedIdRecord({ from, seq, msgId }, event.t === 'received' ? 'stored' : 'refused');
}

/** Gives `write` what is kept, block by block. The ids of what is not kept are on disk when this resolves. */
async function filterSegment(
  folder: string,
  segment: number,
  selection: Selection,
  write: (lines: Buffer) => Promise<void>,
): Promise<void> {
  const fd = openSync(segmentPath(folder, segment), 'r');
  const ids: Buffer[] = [];
  selection.beginSegment(segment);
  try {
    for await (const block of blocksForward(fd)) {
      const lines: Buffer[] = [];
      for (const line of linesOf(block)) {
        const { event, kept } = selection.judge(line);
        const id = !kept && event && idRecordOf(event);
        if (kept) lines.push(kept);
        if (id) ids.push(id);
      }
      if (lines.length > 0) await write(Buffer.concat(lines));
      if (ids.length >= IDS_IN_A_BATCH) await appendPrunedIds(folder, ids.splice(0));
    }
    await appendPrunedIds(folder, ids);
  } finally {
    closeSync(fd);
  }
}

async function rewriteSegment(folder: string, segment: number, selection: Selection, mustStay: boolean): Promise<void> {
  const path = segmentPath(folder, segment);
  const temporary = `${path}.${process.pid}.tmp`;
  let copy: FileHandle | undefined;
  // The copy is made only when it is needed, so that a segment which goes entirely needs no space for one.
  async function write(lines: Buffer): Promise<void> {
    const header = copy ? '' : PRUNED_HEADER;
    copy ??= await open(temporary, 'w', 0o600);
    await copy.writeFile(header ? Buffer.concat([Buffer.from(header), lines]) : lines);
  }
  try {
    await filterSegment(folder, segment, selection, write);
    if (mustStay && !copy) await write(Buffer.alloc(0));
    await copy?.datasync();
    if (copy) renameSync(temporary, path);
    else rmSync(path);
    syncFolder(folder);
  } finally {
    await copy?.close();
    rmSync(temporary, { force: true });
  }
}

/**
 * Goes from old to new, so that neither a crash nor a reader meets a message whose decision is gone.
 * The last one stays even if it is empty: it says that the journal was pruned, and new segments are numbered after it.
 */
export async function rewriteSegments(folder: string, segments: number[], selection: Selection): Promise<void> {
  const sorted = segments.toSorted((a, b) => a - b);
  for (const segment of sorted) await rewriteSegment(folder, segment, selection, segment === sorted.at(-1));
}

/** Removes temporary files, and the torn lines that are old or whose age cannot be read. */
export function removeLeftovers(folder: string, before: number): void {
  for (const name of readdirSync(folder)) if (TEMPORARY.test(name)) rmSync(join(folder, name), { force: true });
  const lines = [...linesOf(readIfPresent(tornPath(folder)) ?? Buffer.alloc(0))];
  const recent = lines.filter((line) => (timeOf(line.toString('latin1', 0, 64)) ?? 0) >= before);
  if (recent.length === 0) rmSync(tornPath(folder), { force: true });
  else if (recent.length < lines.length) writeAtomically(tornPath(folder), Buffer.concat(recent));
  syncFolder(folder);
}
