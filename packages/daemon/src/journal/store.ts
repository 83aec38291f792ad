// `commit` appends events to the journal and folds them into the state at once. `flush` then syncs all events of one
// tick together. No peer, seat or caller may be told of an event before `durable` resolves or `afterFlush` runs.
import { MIB } from '@nexscope/protocol/limits';
import type { Logger } from 'pino';
import type { Draft, JournalEvent } from '../state/events.ts';
import { fold } from '../state/fold.ts';
import { emptyState, type State } from '../state/state.ts';
import type { Clock } from '../util/clock.ts';
import { checkpointPath, readCheckpoint, writeCheckpoint } from './checkpoint.ts';
import {
  activePath,
  HEADER,
  isHeader,
  isJournal,
  isPruned,
  parseEvent,
  segmentNumbers,
  segmentPath,
} from './format.ts';
import { Journal } from './journal.ts';
import { readForward } from './reader.ts';
import { deleteSnapshot, readSnapshot, writeSnapshot } from './snapshot.ts';

const PROGRESS_EVERY_EVENTS = 10_000;

export class Store {
  state: State = emptyState();
  damagedLines = 0;
  rotateBytes: number = Number.POSITIVE_INFINITY;
  /** The steps that run before each flush, and may commit. `orderFlushSteps` in daemon.ts lists them. */
  beforeFlush: readonly (() => void)[] = [];
  /** The steps that run after each flush, given the events that it put on disk. They are listed in the same place. */
  afterFlush: readonly ((events: JournalEvent[]) => void)[] = [];
  /** Set while a prune reads the journal, so that it knows of the events that come meanwhile. */
  onCommit: ((event: JournalEvent) => void) | undefined;
  /** The checkpoint was damaged or missing, so the state was built from a journal that has gaps. */
  lostCheckpoint = false;
  /** The last event in the checkpoint that was loaded. */
  private checkpointedUpTo = 0;
  private unflushed: JournalEvent[] = [];
  private flushWaiters: (() => void)[] = [];
  private scheduled = false;
  private closed = false;
  private snapshotOffset = 0;
  private snapshotSize = 0;

  private constructor(
    readonly journal: Journal,
    private readonly log: Logger,
    private readonly clock: Clock,
  ) {}

  /** `onProgress` is given the number of events so far, now and then, while the whole journal has to be read. */
  static async open(folder: string, log: Logger, clock: Clock, onProgress?: (events: number) => void): Promise<Store> {
    const store = new Store(new Journal(folder, clock), log, clock);
    await store.load(onProgress);
    return store;
  }

  /** Appends and folds the events, and schedules `flush`. Throws, and changes nothing, if the write fails. */
  commit(...drafts: Draft[]): JournalEvent[] {
    const events = this.append(drafts);
    this.unflushed.push(...events);
    this.scheduleFlush();
    return events;
  }

  /** For an event that nobody waits for. It reaches the disk with the next flush. */
  commitLazily(draft: Draft): void {
    this.append([draft]);
  }

  /** Schedules `flush` and its steps, also if nothing was committed. */
  scheduleFlush(): void {
    if (this.scheduled) return;
    this.scheduled = true;
    setImmediate(() => this.flush());
  }

  durable(): Promise<void> | undefined {
    return this.scheduled ? new Promise((resolve) => this.flushWaiters.push(resolve)) : undefined;
  }

  /** For `status`. */
  get checkpointWarnings(): string[] {
    if (!this.lostCheckpoint) return [];
    return [
      `${checkpointPath(this.journal.folder)} was damaged or missing, so the state was rebuilt from what "prune" left ` +
        'of the journal. Old claims may be gone, and a task or a message may come twice. Check "nexscope inbox". ' +
        'The next "nexscope prune" ends this warning.',
    ];
  }

  /** Closes the active file and stores the state. From then on, only `history` needs the closed segments. */
  checkpoint(): void {
    const { journal, state, damagedLines } = this;
    if (this.closed) throw new Error('the journal is closed');
    // The checkpoint replaces it, and on a full disk needs its space.
    deleteSnapshot(journal);
    if (journal.size > HEADER.length || journal.segment === 0) journal.rotate();
    this.snapshotOffset = journal.size;
    this.snapshotSize = writeCheckpoint(journal.folder, { state, segment: journal.segment, damagedLines });
    this.lostCheckpoint = false;
  }

  close(): void {
    this.closed = true;
    this.journal.sync();
    if (this.journal.size > this.snapshotOffset) this.snapshot();
    this.journal.close();
  }

  private append(drafts: Draft[]): JournalEvent[] {
    const at = this.clock.now();
    const events = drafts.map((draft, index): JournalEvent => ({ n: this.state.n + 1 + index, at, ...draft }));
    this.journal.append(events.map((event) => `${JSON.stringify(event)}\n`).join(''));
    for (const event of events) fold(this.state, event);
    if (this.onCommit) events.forEach(this.onCommit);
    return events;
  }

  /** For work that no caller waits for: a failure is logged as "could not WHAT", and not thrown. */
  tryOrLog(what: string, step: () => void): void {
    try {
      step();
    } catch (error) {
      this.log.error({ err: error }, `could not ${what}`);
    }
  }

  private flush(): void {
    if (this.closed) return;
    for (const step of this.beforeFlush) this.tryOrLog('decide', step);
    const { unflushed, flushWaiters } = this;
    this.unflushed = [];
    this.flushWaiters = [];
    this.scheduled = false;
    // A failed sync ends the daemon, because the state would be ahead of the disk. The next start reads the journal.
    if (unflushed.length > 0) this.journal.sync();
    // So does a journal that a restore has replaced: what was written to the old file must not be confirmed.
    if (unflushed.length > 0 && !this.journal.isIntact()) throw new Error('the journal was replaced or deleted');
    for (const step of this.afterFlush) this.tryOrLog('pass on news', () => step(unflushed));
    for (const resolve of flushWaiters) resolve();
    if (unflushed.length > 0) this.tryOrLog('rotate the journal', () => this.rotateOrSnapshot());
  }

  private rotateOrSnapshot(): void {
    const full = this.journal.size >= this.rotateBytes;
    if (full) this.journal.rotate();
    // The interval grows with the state, so snapshots cost a fixed share of the writing however large it is.
    if (full || this.journal.size - this.snapshotOffset > Math.max(MIB, 2 * this.snapshotSize)) this.snapshot();
  }

  private snapshot(): void {
    this.snapshotOffset = this.journal.size;
    this.tryOrLog('write the snapshot', () => {
      this.journal.sync();
      const { damagedLines, lostCheckpoint } = this;
      this.snapshotSize = writeSnapshot(this.journal, this.state, { damagedLines, lostCheckpoint });
    });
  }

  private replay(line: string): void {
    const event = parseEvent(line);
    // A backup that was copied over the folder may bring back events that the checkpoint has.
    if (event && event.n <= this.checkpointedUpTo) return;
    try {
      if (event) fold(this.state, event);
      else if (line.trim() !== '' && !isHeader(line)) this.damagedLines++;
    } catch (error) {
      this.damagedLines++;
      this.log.warn({ n: event?.n, cause: (error as Error).name }, 'skipped a damaged event');
    }
  }

  /** Returns the last segment that it covers, or 0. */
  private loadCheckpoint(): number {
    const checkpoint = readCheckpoint(this.journal.folder);
    this.lostCheckpoint = checkpoint === 'damaged';
    if (!checkpoint || checkpoint === 'damaged') return 0;
    ({ state: this.state, damagedLines: this.damagedLines, size: this.snapshotSize } = checkpoint);
    this.checkpointedUpTo = this.state.n;
    // If the covered segments were deleted, a new one with one of their numbers would never be read.
    this.journal.segment = Math.max(this.journal.segment, checkpoint.segment);
    return checkpoint.segment;
  }

  private async load(onProgress?: (events: number) => void): Promise<void> {
    const { journal } = this;
    const snapshot = readSnapshot(journal);
    let lines = 0;
    const replay = (line: string): void => {
      this.replay(line);
      if (++lines % PROGRESS_EVERY_EVENTS === 0) onProgress?.(lines);
    };
    if (snapshot) {
      ({ state: this.state, offset: this.snapshotOffset, size: this.snapshotSize } = snapshot);
      ({ damagedLines: this.damagedLines, lostCheckpoint: this.lostCheckpoint } = snapshot.damage);
    } else {
      const covered = this.loadCheckpoint();
      this.log.info(
        `no usable snapshot; reading the ${covered > 0 ? 'journal after its checkpoint' : 'whole journal'}`,
      );
      for (const index of segmentNumbers(journal.folder).filter((each) => each > covered)) {
        const path = segmentPath(journal.folder, index);
        if (!isJournal(path)) continue;
        this.lostCheckpoint ||= isPruned(path);
        replay((await readForward(path, 0, replay)).toString());
      }
    }
    const tail = await readForward(activePath(journal.folder), this.snapshotOffset, replay);
    if (tail.length > 0) {
      if (parseEvent(tail.toString())) replay(tail.toString());
      this.tryOrLog('keep the torn last line', () => journal.repairTail(tail));
    }
    // The last daemon may have died between a write and its flush, and this one is about to act on that write.
    journal.sync();
    if (this.damagedLines > 0) this.log.warn({ lines: this.damagedLines }, 'the journal has damaged lines');
    if (snapshot) return;
    if (this.lostCheckpoint) this.log.warn('the checkpoint is damaged or missing');
    if (this.state.n > this.checkpointedUpTo) this.snapshot();
    else if (this.checkpointedUpTo > 0) this.snapshotOffset = journal.size;
  }
}
