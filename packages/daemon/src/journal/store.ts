// `commit` appends events to the journal and folds them into the state at once. `flush` then syncs all events of one
// tick together. No peer, seat or caller may be told of an event before `durable` resolves or `afterFlush` runs.
import { MIB } from '@nexscope/protocol/limits';
import type { Logger } from 'pino';
import type { Draft, JournalEvent } from '../state/events.ts';
import { fold } from '../state/fold.ts';
import { emptyState, type State } from '../state/state.ts';
import type { Clock } from '../util/clock.ts';
import { activePath, isHeader, isJournal, parseEvent, segmentNumbers, segmentPath } from './format.ts';
import { Journal } from './journal.ts';
import { readForward } from './reader.ts';
import { readSnapshot, writeSnapshot } from './snapshot.ts';

const PROGRESS_EVERY_EVENTS = 10_000;

export class Store {
  state: State = emptyState();
  damagedLines = 0;
  rotateBytes: number = Number.POSITIVE_INFINITY;
  /** The steps that run before each flush, and may commit. `orderFlushSteps` in daemon.ts lists them. */
  beforeFlush: readonly (() => void)[] = [];
  /** The steps that run after each flush, given the events that it put on disk. They are listed in the same place. */
  afterFlush: readonly ((events: JournalEvent[]) => void)[] = [];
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
      this.snapshotSize = writeSnapshot(this.journal, this.state, this.damagedLines);
    });
  }

  private replay(line: string): void {
    const event = parseEvent(line);
    try {
      if (event) fold(this.state, event);
      else if (line.trim() !== '' && !isHeader(line)) this.damagedLines++;
    } catch (error) {
      this.damagedLines++;
      this.log.warn({ n: event?.n, cause: (error as Error).name }, 'skipped a damaged event');
    }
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
      ({ state: this.state, damagedLines: this.damagedLines } = snapshot);
      ({ offset: this.snapshotOffset, size: this.snapshotSize } = snapshot);
    } else {
      this.log.info('no usable snapshot; reading the whole journal');
      for (const path of segmentNumbers(journal.folder).map((index) => segmentPath(journal.folder, index))) {
        if (isJournal(path)) replay((await readForward(path, 0, replay)).toString());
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
    if (!snapshot && this.state.n > 0) this.snapshot();
  }
}
