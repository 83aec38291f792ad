// Reads and searches the journal in blocks of whole lines, and yields to the event loop between blocks.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import { errorCode } from '@nexscope/protocol/errors';
import { KIB, MIB } from '@nexscope/protocol/limits';
import type { JournalEvent } from '../state/events.ts';
import { activePath, LF, parseEvent, segmentNumbers, segmentPath } from './format.ts';

/** Blocks of whole lines from byte `start` on. If the file does not end in a line feed, the rest is the last block. */
export async function* blocksForward(fd: number, start = 0): AsyncGenerator<Buffer> {
  const block = Buffer.allocUnsafe(256 * KIB);
  let rest: Buffer = Buffer.alloc(0);
  for (let at = start; ; await yieldToEventLoop()) {
    const length = readSync(fd, block, 0, block.length, at);
    if (length === 0) break;
    at += length;
    const bytes = Buffer.concat([rest, block.subarray(0, length)]);
    const end = bytes.lastIndexOf(LF) + 1;
    if (end > 0) yield bytes.subarray(0, end);
    rest = bytes.subarray(end);
  }
  if (rest.length > 0) yield rest;
}

/** The lines of a block, each with its line feed. */
export function* linesOf(block: Buffer): Generator<Buffer> {
  for (let start = 0; start < block.length; ) {
    const end = block.indexOf(LF, start) + 1 || block.length;
    yield block.subarray(start, end);
    start = end;
  }
}

/** Calls `onLine` for each line from byte `start` on, and returns what follows the last line feed. */
export async function readForward(path: string, start: number, onLine: (line: string) => void): Promise<Buffer> {
  const fd = openSync(path, 'r');
  try {
    for await (const block of blocksForward(fd, start)) {
      if (block.at(-1) !== LF) return block;
      for (const line of block.toString('utf8', 0, block.length - 1).split('\n')) onLine(line);
    }
    return Buffer.alloc(0);
  } finally {
    closeSync(fd);
  }
}

/** Returns nothing for a segment that a prune has deleted since it was listed. */
function openSegment(path: string): number | undefined {
  try {
    return openSync(path, 'r');
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return undefined;
    throw error;
  }
}

function* blocksOf(fd: number): Generator<Buffer> {
  let end = fstatSync(fd).size;
  let buffer = Buffer.alloc(0);
  // The first block is small, because most readers want only the last few lines.
  for (let length = 64 * KIB; end > 0; length = Math.max(length, Math.min(2 * length, MIB))) {
    if (buffer.length < length) buffer = Buffer.allocUnsafe(length);
    const start = Math.max(0, end - length);
    const block = buffer.subarray(0, readSync(fd, buffer, 0, end - start, start));
    const first = start === 0 ? 0 : block.indexOf(LF) + 1;
    if (start > 0 && (first === 0 || first === block.length)) length *= 2;
    else {
      yield block.subarray(first);
      end = start + first;
    }
  }
}

/** Blocks of whole lines, from the journal's end to its start. Each is valid only until the next is asked for. */
async function* blocksBackward(folder: string): AsyncGenerator<Buffer> {
  // Listed and opened in one tick, so that a rotation meanwhile neither hides a file nor shows one twice.
  const older = segmentNumbers(folder).map((index) => segmentPath(folder, index));
  for (const path of [activePath(folder), ...older.reverse()]) {
    const fd = path === activePath(folder) ? openSync(path, 'r') : openSegment(path);
    if (fd === undefined) continue;
    try {
      for (const block of blocksOf(fd)) {
        yield block;
        await yieldToEventLoop();
      }
    } finally {
      closeSync(fd);
    }
  }
}

/** A pattern for this text as it stands in the journal, which is matched one byte at a time. */
export function literalPattern(text: string): string {
  const bytes = Buffer.from(JSON.stringify(text).slice(1, -1));
  return [...bytes].map((byte) => `\\x${byte.toString(16).padStart(2, '0')}`).join('');
}

export const eventTypesPattern = (...types: string[]): string => `,"t":"(?:${types.join('|')})"`;

/**
 * Matches the journal's raw bytes, parses only the lines that match, and yields their events, newest first.
 * `patternFor` is given the number of the block's first event. Returning nothing ends the scan.
 * If there are `needles`, a block that holds none of them is skipped without decoding, which is much quicker.
 */
export async function* scanBackward(
  folder: string,
  patternFor: (first: number) => RegExp | undefined,
  needles: string[] = [],
): AsyncGenerator<JournalEvent> {
  for await (const block of blocksBackward(folder)) {
    const next = block.indexOf('\n{"n":');
    const opening = `${block.toString('latin1', 0, 32)}\n${block.toString('latin1', next, next + 32)}`;
    const first = /^\{"n":(\d+),/m.exec(opening)?.[1];
    // A file that has only its header must not look like the start of the journal.
    if (first === undefined) continue;
    const pattern = patternFor(Number(first));
    if (!pattern) return;
    if (needles.length > 0 && !needles.some((needle) => block.includes(needle))) continue;
    const text = block.toString('latin1');
    const lines: [number, number][] = [];
    pattern.lastIndex = 0;
    for (let match = pattern.exec(text); match; match = pattern.exec(text)) {
      const end = text.indexOf('\n', match.index);
      pattern.lastIndex = end < 0 ? text.length : end;
      lines.push([text.lastIndexOf('\n', match.index) + 1, pattern.lastIndex]);
    }
    for (const [start, end] of lines.reverse()) {
      const event = parseEvent(block.toString('utf8', start, end));
      if (event) yield event;
    }
  }
}
