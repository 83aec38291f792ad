// A window onto the history: a few pages, which move as the reader does.
import type { Message } from '@nexscope/client/api';
import type { Params } from '@nexscope/client/operations';
import { errorMessage } from '@nexscope/protocol/errors';
import { useLayoutEffect, useMemo, useState } from 'preact/hooks';
import type { StreamLine } from '../src/contract.ts';
import { call, listen } from './api.ts';

const PAGE = 50;
const MOST: number = 4 * PAGE;

export type Filter = Pick<Params<'history'>, 'words' | 'from' | 'since' | 'until' | 'threadId'>;

export const isSearch = ({ threadId: _, ...rest }: Filter): boolean =>
  Object.values(rest).some((value) => value !== undefined);

export class HistoryWindow {
  messages: Message[] = [];
  hasOlder = false;
  loaded = false;
  problem: string | undefined;
  /** The reader is at the end, and follows what arrives. */
  pinned = true;
  /** `history` only pages backward, so this keeps the `before` of each page that was dropped from the end. */
  private cursors: number[] = [];
  /** Set during a load: the events that must be applied on top of its result. */
  private meanwhile: StreamLine[] | undefined;
  private queue: Promise<void> = Promise.resolve();

  constructor(
    private readonly filter: Filter,
    private readonly changed: () => void,
  ) {}

  get hasNewer(): boolean {
    return this.cursors.length > 0;
  }

  latest(): void {
    this.load(async () => {
      const page = await this.page();
      const overlaps = page.messages.some(({ position }) => position === this.messages.at(-1)?.position);
      // A reader who has scrolled back keeps their place.
      if (overlaps && !this.pinned) this.merge(page.messages);
      else Object.assign(this, { messages: page.messages, hasOlder: page.more, pinned: true });
      this.cursors = [];
    });
  }

  older(): void {
    if (!this.hasOlder || this.meanwhile) return;
    this.load(async () => {
      const page = await this.page(this.messages[0]?.position);
      this.hasOlder = page.more;
      this.merge(page.messages);
      if (this.messages.length <= MOST) return;
      this.markEnd();
      this.messages = this.messages.slice(0, -PAGE);
    });
  }

  newer(): void {
    if (!this.hasNewer || this.meanwhile) return;
    this.load(async () => {
      this.merge((await this.page(this.cursors.at(-1))).messages);
      this.cursors.pop();
      this.dropOldest();
      if (!this.hasNewer) this.latest();
    });
  }

  apply(line: StreamLine): void {
    if (this.meanwhile) return void this.meanwhile.push(line);
    if (line.type === 'message') this.arrive(line.message);
    else if (line.type === 'gate') this.refresh(line.positions);
    else if (line.type === 'status') {
      this.messages = this.messages.map((message) => {
        if (message.direction !== 'out' || message.msgId !== line.msgId) return message;
        const { '*': _, ...named } = message.status ?? {};
        const reasons = { ...message.reasons, ...(line.reason && { [line.to]: line.reason }) };
        return { ...message, status: { ...named, [line.to]: line.state }, reasons };
      });
    } else return;
    this.changed();
  }

  private arrive(message: Message): void {
    const { threadId = message.threadId } = this.filter;
    if (this.hasNewer || isSearch(this.filter) || threadId !== message.threadId) return;
    if (!this.pinned && this.messages.length >= MOST) this.markEnd();
    else this.merge([message]);
    if (this.pinned) this.dropOldest();
  }

  /** Reads these messages again, for who decided and with which words. One that was let out has a new position. */
  private refresh(positions: number[]): void {
    const indexes = this.messages.flatMap(({ position }, index) => (positions.includes(position) ? [index] : []));
    const span = this.messages.slice(indexes[0], (indexes.at(-1) ?? -1) + 1);
    const [first, last] = [span[0], span.at(-1)];
    if (!first || !last) return;
    this.load(async () => {
      const { messages } = await this.page(last.position + 1, span.length);
      this.messages = this.messages.filter(({ position }) => !positions.includes(position));
      this.merge(messages.filter(({ position }) => position >= first.position));
    });
  }

  private markEnd(): void {
    this.cursors.push((this.messages.at(-1)?.position ?? 0) + 1);
  }

  private dropOldest(): void {
    this.hasOlder ||= this.messages.length > MOST;
    this.messages = this.messages.slice(-MOST);
  }

  private merge(messages: Message[]): void {
    const all = new Map([...this.messages, ...messages].map((message) => [message.position, message]));
    this.messages = [...all.values()].sort((a, b) => a.position - b.position);
  }

  private page(before?: number, limit = PAGE): Promise<{ messages: Message[]; more: boolean }> {
    return call('history', { ...this.filter, before, limit });
  }

  private load(work: () => Promise<void>): void {
    this.queue = this.queue.then(async () => {
      const missed: StreamLine[] = [];
      this.meanwhile = missed;
      this.problem = await work().then(() => undefined, errorMessage);
      this.loaded = true;
      this.meanwhile = undefined;
      for (const line of missed) this.apply(line);
      this.changed();
    });
  }
}

export function useHistory(filter: Filter, epoch: number): HistoryWindow {
  const [, setVersion] = useState(0);
  const view = useMemo(() => new HistoryWindow(filter, () => setVersion((version) => version + 1)), [filter]);
  useLayoutEffect(() => listen((line) => view.apply(line)), [view]);
  useLayoutEffect(() => {
    if (epoch > 0) view.latest();
  }, [view, epoch]);
  return view;
}
