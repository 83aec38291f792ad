// Reads the journal in blocks of whole lines, and lets the daemon work between blocks.
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { setImmediate as breathe } from 'node:timers/promises';
import { KIB, MIB } from '@nexscope/protocol/limits';
import { activePath, LF, segmentNumbers, segmentPath } from './format.ts';

/** Hands over each line from byte `start` on, and returns what follows the last line feed. */
export async function readForward(path: string, start: number, onLine: (line: string) => void): Promise<Buffer> {
  const fd = openSync(path, 'r');
  try {
    const block = Buffer.allocUnsafe(256 * KIB);
    let rest: Buffer = Buffer.alloc(0);
    for (let at = start; ; await breathe()) {
      const length = readSync(fd, block, 0, block.length, at);
      if (length === 0) return rest;
      at += length;
      const bytes = Buffer.concat([rest, block.subarray(0, length)]);
      const end = bytes.lastIndexOf(LF);
      if (end >= 0) for (const line of bytes.toString('utf8', 0, end).split('\n')) onLine(line);
      rest = bytes.subarray(end + 1);
    }
  } finally {
    closeSync(fd);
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
export async function* blocksBackward(folder: string): AsyncGenerator<Buffer> {
  // Listed and opened in one tick, so that a rotation meanwhile neither hides a file nor shows one twice.
  const older = segmentNumbers(folder).map((index) => segmentPath(folder, index));
  for (const path of [activePath(folder), ...older.reverse()]) {
    const fd = openSync(path, 'r');
    try {
      for (const block of blocksOf(fd)) {
        yield block;
        await breathe();
      }
    } finally {
      closeSync(fd);
    }
  }
}
