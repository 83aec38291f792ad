// Decides which lines of the journal one prune removes. It is made from the state at one moment, and never removes a
// later event. A message that waits for nobody at that moment never waits again, so the decision stays safe.
import { isHeader, parseEvent, parseObject } from '../journal/format.ts';
import { type EventOf, isDecision, type JournalEvent } from '../state/events.ts';
import { isEventType } from '../state/fold.ts';
import type { State } from '../state/state.ts';

export type MessageEvent = EventOf<'sent' | 'received' | 'detained'>;

export const isMessage = (event: JournalEvent): event is MessageEvent =>
  event.t === 'sent' || event.t === 'received' || event.t === 'detained';

const POSITIONS_IN_A_PAGE = 4096;

/** A set of positions that costs one bit for each, because millions may be kept. */
class Positions {
  private readonly pages: Map<number, Uint8Array> = new Map();

  add(position: number): void {
    const number = Math.floor(position / POSITIONS_IN_A_PAGE);
    const page = this.pages.get(number) ?? new Uint8Array(POSITIONS_IN_A_PAGE / 8);
    const byte = (position % POSITIONS_IN_A_PAGE) >> 3;
    page[byte] = (page[byte] ?? 0) | (1 << (position % 8));
    this.pages.set(number, page);
  }

  has(position: number): boolean {
    const byte = this.pages.get(Math.floor(position / POSITIONS_IN_A_PAGE))?.[(position % POSITIONS_IN_A_PAGE) >> 3];
    return ((byte ?? 0) & (1 << (position % 8))) !== 0;
  }
}

/** The time at the start of a line that is otherwise unreadable. */
export function timeOf(line: string): number | undefined {
  const at = /^\{"n":\d+,"at":(\d+),/.exec(line)?.[1];
  return at === undefined ? undefined : Number(at);
}

export interface Verdict {
  /** Missing for a header, a blank or damaged line, and an event of a later release. */
  event?: JournalEvent;
  damaged?: true;
  /** What takes the line's place: the line itself, a shorter one, or nothing. */
  kept: Buffer | undefined;
}

export class Selection {
  /** The last event that may be removed. */
  private readonly upTo: number;
  /** The first item of the feed that an open seat has not read. */
  private readonly firstUnread: number;
  private readonly waiting: Set<number> = new Set();
  private readonly keptPositions: Positions = new Positions();
  /** The ids of the old sent messages that are kept. */
  private readonly queuedIds: Set<string> = new Set();
  /** Every status after this is kept, because a list of all recent ids would not fit in memory. */
  private firstRecentSent: number = Number.POSITIVE_INFINITY;
  /** The time of the last event, which a damaged line is taken to share, and what it was as each segment began. */
  private lastTime = 0;
  private readonly startTimes: Map<number, number> = new Map();

  constructor(
    state: State,
    readonly before: number,
    /** The keys of the rooms that the project has left for good, in which nothing waits. */
    givenUp: string[] = [],
  ) {
    this.upTo = state.n;
    this.firstUnread = Math.min(state.serial, ...[...state.seats.values()].map(({ cursor }) => cursor)) + 1;
    const others = [...state.otherRooms].flatMap(([key, room]) => (givenUp.includes(key) ? [] : room));
    for (const { inbox, tasks, answers, outbox } of [state, ...others]) {
      for (const each of [inbox, tasks, answers, outbox])
        for (const { position } of each.values()) this.waiting.add(position);
    }
    for (const { serial, arrival } of state.feed) {
      if (arrival && serial >= this.firstUnread) this.waiting.add(arrival.position);
    }
  }

  isOld(position: number, at: number): boolean {
    return at < this.before && position <= this.upTo;
  }

  removesMessage(position: number, at: number): boolean {
    return this.isOld(position, at) && !this.waiting.has(position);
  }

  removesNotice(serial: number, at: number): boolean {
    return at < this.before && serial < this.firstUnread;
  }

  /** The first time, it must be given the journal's lines in order. After that it may be given any file again. */
  judge(line: Buffer): Verdict {
    const text = line.toString();
    const event = parseEvent(text);
    if (!event) return this.judgeUnreadable(line, text);
    this.lastTime = event.at;
    try {
      const kept = this.filter(event);
      return { event, kept: kept === event ? line : kept && Buffer.from(`${JSON.stringify(kept)}\n`) };
    } catch (error) {
      // It is valid JSON that lacks a field of its type.
      if (!(error instanceof TypeError)) throw error;
      return { damaged: true, kept: this.isOld(event.n, event.at) ? undefined : line };
    }
  }

  /** Call it before each file, so that a damaged line gets the same verdict each time. */
  beginSegment(segment: number): void {
    this.lastTime = this.startTimes.get(segment) ?? this.lastTime;
    this.startTimes.set(segment, this.lastTime);
  }

  private judgeUnreadable(line: Buffer, text: string): Verdict {
    if (text.trim() === '' || isHeader(text)) return { kept: undefined };
    const type = parseObject(text)?.t;
    // An event of a later release may be needed again after an update.
    if (typeof type === 'string' && !isEventType(type)) return { kept: line };
    return { damaged: true, kept: (timeOf(text) ?? this.lastTime) < this.before ? undefined : line };
  }

  private filter(event: JournalEvent): JournalEvent | undefined {
    if (isMessage(event)) return this.filterMessage(event);
    // `entered` and `pinned` hold no text, and keep rooms apart and keys trusted if the checkpoint is ever lost.
    if (event.n > this.upTo || event.t === 'entered' || event.t === 'pinned') return event;
    // A decision stays or goes with its messages, whatever its own age.
    if (isDecision(event)) {
      const positions = event.positions.filter((position) => this.keptPositions.has(position));
      if (positions.length === 0) return undefined;
      return positions.length === event.positions.length ? event : { ...event, positions };
    }
    if (event.t === 'status' && event.n < this.firstRecentSent) {
      const receipts = event.receipts.filter(([msgId]) => this.queuedIds.has(msgId));
      if (receipts.length === 0) return undefined;
      return receipts.length === event.receipts.length ? event : { ...event, receipts };
    }
    if (event.t === 'status' || event.t === 'spread') return event.n > this.firstRecentSent ? event : undefined;
    return event.at < this.before ? undefined : event;
  }

  private filterMessage(event: MessageEvent): MessageEvent | undefined {
    const { n, at, t, message } = event;
    if (this.removesMessage(n, at)) return undefined;
    this.keptPositions.add(n);
    if (t === 'sent' && this.isOld(n, at)) this.queuedIds.add(message.msgId);
    else if (t === 'sent') this.firstRecentSent = Math.min(this.firstRecentSent, n);
    return event;
  }
}
