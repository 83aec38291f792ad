// Reads the whole journal once, and changes nothing: what a prune would remove, and which files it must rewrite.
import { closeSync, lstatSync, openSync } from 'node:fs';
import type { Core } from '../core/core.ts';
import { isLocalCopy } from '../history/read.ts';
import { activePath, isJournal, segmentNumbers, segmentPath } from '../journal/format.ts';
import type { Journal } from '../journal/journal.ts';
import { PRUNED_ID_BYTES } from '../journal/pruned-ids.ts';
import { blocksForward, linesOf } from '../journal/reader.ts';
import type { JournalEvent, StoredFile } from '../state/events.ts';
import { isDecision } from '../state/events.ts';
import { allRooms } from '../state/rooms.ts';
import { isMessage, type MessageEvent, type Selection, type Verdict } from './selection.ts';

/** Calls `visit` for each line, oldest first, until it returns true. The active file has the next segment's number. */
async function walk(
  { folder, segment: last }: Journal,
  selection: Selection,
  visit: (segment: number, line: Buffer, verdict: Verdict) => boolean,
): Promise<void> {
  // Listed and opened in one tick, so that a rotation meanwhile neither hides a file nor shows one twice.
  const closed = segmentNumbers(folder);
  const active = openSync(activePath(folder), 'r');
  try {
    for (const segment of [...closed, last + 1]) {
      if (segment <= last && !isJournal(segmentPath(folder, segment))) continue;
      const fd = segment <= last ? openSync(segmentPath(folder, segment), 'r') : active;
      selection.beginSegment(segment);
      try {
        for await (const block of blocksForward(fd)) {
          for (const line of linesOf(block)) if (visit(segment, line, selection.judge(line))) return;
        }
      } finally {
        if (fd !== active) closeSync(fd);
      }
    }
  } finally {
    closeSync(active);
  }
}

/** Whether a message, or a decision on one, is due. It reads only as far as the first event that is too recent. */
export async function isAnythingDue({ store, clock }: Core, selection: Selection): Promise<boolean> {
  const now = clock.now();
  let due = false;
  await walk(store.journal, selection, (_segment, _line, { event, kept }) => {
    if (!event) return false;
    due = !kept && (isMessage(event) || isDecision(event) || event.t === 'refused');
    // An event from the future was written under a wrong clock, and older ones may follow it.
    return due || (event.at >= selection.before && event.at <= now);
  });
  return due;
}

export class Survey {
  messages = 0;
  /** The old messages that stay. */
  kept = 0;
  journalBytes = 0;
  damagedLines = 0;
  /** The segments that lose something. */
  readonly changed: Set<number> = new Set();
  /** The segments that hold nothing worth keeping. */
  readonly empty: Set<number> = new Set();
  /** The threads in the state that have no message left. */
  readonly goneThreads: Set<string>;
  /** The received files that only removed messages name, by their stored names. Only files on disk are listed. */
  readonly goneFiles: Map<string, StoredFile> = new Map();
  private readonly keptFiles: Set<string> = new Set();
  /** Removed outgoing messages that were held. `history` shows one as a message only if it was turned down. */
  private readonly detained: Set<number> = new Set();
  private segment = 0;

  constructor(
    private readonly core: Core,
    private readonly selection: Selection,
  ) {
    this.goneThreads = new Set(allRooms(core.store.state).flatMap(({ threads }) => [...threads.keys()]));
  }

  async read(): Promise<void> {
    await walk(this.core.store.journal, this.selection, (segment, line, verdict) => {
      this.count(segment, line, verdict);
      return false;
    });
  }

  /** Spares the thread and the file of a message that stays. */
  readonly spare = (event: JournalEvent): void => {
    if (!isMessage(event)) return;
    const { threadId, file } = event.message;
    this.goneThreads.delete(threadId);
    if (event.t !== 'received' || !file || this.core.files.copiesOf(file).length === 0) return;
    this.keptFiles.add(file.path);
    this.goneFiles.delete(file.path);
  };

  /** Where a file lies now. A folder that someone has put in its place is not ours to delete. */
  copiesOf(file: StoredFile): { path: string; size: number }[] {
    const inodes = new Set<string>();
    return this.core.files.copiesOf(file).flatMap((path) => {
      const info = lstatSync(path, { throwIfNoEntry: false });
      if (!info || info.isDirectory()) return [];
      // A second name of the same file frees no more space.
      const inode = `${info.dev}/${info.ino}`;
      const size = inodes.has(inode) ? 0 : info.size;
      inodes.add(inode);
      return { path, size };
    });
  }

  private count(segment: number, line: Buffer, { event, damaged, kept }: Verdict): void {
    if (segment !== this.segment) this.empty.add(segment);
    this.segment = segment;
    if (kept) this.empty.delete(segment);
    if (kept !== line && (event || damaged)) {
      this.changed.add(segment);
      this.journalBytes += line.length - (kept?.length ?? 0);
      if (damaged) this.damagedLines++;
    }
    if (!event) return;
    if (!kept && (event.t === 'received' || event.t === 'refused')) this.journalBytes -= PRUNED_ID_BYTES;
    if (event.t === 'rejected' || event.t === 'cleared')
      this.messages += event.positions.filter((each) => this.detained.delete(each)).length;
    if (event.t === 'sent' && event.approved) this.detained.delete(event.approved.position);
    if (!isMessage(event)) return;
    if (!kept) this.countRemoved(event);
    else {
      this.spare(event);
      if (this.selection.isOld(event.n, event.at) && !isLocalCopy(event)) this.kept++;
    }
  }

  private countRemoved(event: MessageEvent): void {
    if (event.t === 'detained') this.detained.add(event.n);
    else if (!isLocalCopy(event)) this.messages++;
    // The path of an outgoing file is the sender's own file.
    const file = event.t === 'received' ? event.message.file : undefined;
    if (file && !this.keptFiles.has(file.path) && this.copiesOf(file).length > 0) this.goneFiles.set(file.path, file);
  }
}
