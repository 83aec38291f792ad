// The journal on disk: history.jsonl, and before it history.000001.jsonl and so on. Each begins with a header line.
import { closeSync, openSync, readdirSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { NexscopeError } from '@nexscope/protocol/errors';
import { isRecord } from '@nexscope/protocol/parse-frame';
import type { JournalEvent } from '../state/events.ts';
import { isEventType } from '../state/fold.ts';

/** A release that adds an event which older ones must not skip raises this, and begins a new segment. */
const JOURNAL_VERSION = 1;
const FORMAT = 'nexscope-journal';
export const HEADER = `${JSON.stringify({ format: FORMAT, version: JOURNAL_VERSION })}\n`;
/** Begins a segment that `prune` has filtered, and that therefore needs the checkpoint. */
export const PRUNED_HEADER = `${JSON.stringify({ format: FORMAT, version: JOURNAL_VERSION, pruned: true })}\n`;
export const LF = 0x0a;

export const activePath = (folder: string): string => join(folder, 'history.jsonl');
export const tornPath = (folder: string): string => join(folder, 'history.torn');
export const segmentPath = (folder: string, index: number): string =>
  join(folder, `history.${String(index).padStart(6, '0')}.jsonl`);

/** The numbers of the closed segments, oldest first. */
export function segmentNumbers(folder: string): number[] {
  const numbers = readdirSync(folder).map((name) => Number(/^history\.(\d{6,})\.jsonl$/.exec(name)?.[1]));
  return numbers.filter(Boolean).sort((a, b) => a - b);
}

export function parseObject(line: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(line);
    return isRecord(value) ? value : undefined;
  } catch {
    return undefined; // The callers count and report damaged lines.
  }
}

export const isHeader = (line: string): boolean => parseObject(line)?.format === FORMAT;

function hasMessage({ message }: Record<string, unknown>): boolean {
  if (!isRecord(message) || !Array.isArray(message.to)) return false;
  return [message.msgId, message.threadId, message.from, message.text].every((field) => typeof field === 'string');
}

/** Returns nothing for a header or a damaged line. */
export function parseEvent(line: string): JournalEvent | undefined {
  const event = parseObject(line);
  if (!event || !Number.isSafeInteger(event.n) || typeof event.at !== 'number' || !isEventType(event.t))
    return undefined;
  if ((event.t === 'sent' || event.t === 'received' || event.t === 'detained') && !hasMessage(event)) return undefined;
  return event as unknown as JournalEvent;
}

export function readRange(path: string, start: number, length: number): Buffer {
  const fd = openSync(path, 'r');
  try {
    const buffer = Buffer.allocUnsafe(length);
    return buffer.subarray(0, readSync(fd, buffer, 0, length, start));
  } finally {
    closeSync(fd);
  }
}

export const isPruned = (path: string): boolean =>
  readRange(path, 0, PRUNED_HEADER.length).toString() === PRUNED_HEADER;

/** Whether a file is a nexscope journal, even if its header is damaged. Throws for one that a newer version wrote. */
export function isJournal(path: string): boolean {
  const start = readRange(path, 0, 65_536).toString();
  const header = parseObject(start.split('\n', 1)[0] ?? '');
  if (header?.format !== FORMAT) return HEADER.startsWith(start) || /^\{"n":\d+,"at":\d+,"t":"/m.test(start);
  if (Number(header.version) > JOURNAL_VERSION) {
    throw new NexscopeError(
      'journal_too_new',
      `${path} was written by a newer nexscope (format ${Number(header.version)}; this one reads ${JOURNAL_VERSION}). ` +
        'It is untouched. Run "nexscope update".',
    );
  }
  return true;
}
