// Reads the parts of a text or a file that a human is shown: its start, and the line at an offset.
import { type FileHandle, open } from 'node:fs/promises';
import { KIB, MIB } from '@nexscope/protocol/limits';

export const MAX_START_BYTES: number = 4 * KIB;
export const MAX_LINE_CHARACTERS = 300;
/** How much of a line that is cut stays before the match. */
const LEAD_CHARACTERS = 80;
/** More than a line's characters can take in any encoding. */
const LINE_BYTES: number = 4 * (MAX_LINE_CHARACTERS + 2);
/** Text in an encoding that we do not know has a few characters that cannot be shown. A binary file has more. */
const MAX_UNREADABLE_SHARE = 0.3;
const UNREADABLE = /(?![\t\n\r])[\p{Cc}\ufffd]/gu;

type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be';

export interface Line {
  line: number;
  text: string;
}

async function readAt(file: FileHandle, position: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, position);
  return buffer.subarray(0, bytesRead);
}

/** Without a byte order mark, UTF-16 is known by the zero in most of its byte pairs. */
function encodingOf(start: Buffer): Encoding {
  const mark = start.toString('hex', 0, 2);
  if (mark === 'fffe') return 'utf-16le';
  if (mark === 'feff') return 'utf-16be';
  const mostlyZero = (parity: number): boolean =>
    start.filter((byte, at) => byte === 0 && at % 2 === parity).length > start.length / 4;
  const [even, odd] = [mostlyZero(0), mostlyZero(1)];
  if (even === odd) return 'utf-8';
  return odd ? 'utf-16le' : 'utf-16be';
}

export function countNewlines(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

/** The line in which `before` ends and `after` starts. */
function lineBetween(before: string, after: string): string {
  const head = [...before.slice(before.lastIndexOf('\n') + 1)];
  const tail = [...after.replace(/\r?\n.*/s, '')];
  const lead = Math.min(head.length, Math.max(LEAD_CHARACTERS, MAX_LINE_CHARACTERS - tail.length));
  const rest = MAX_LINE_CHARACTERS - lead;
  const shown = [...head.slice(head.length - lead), ...tail.slice(0, rest)].join('');
  return `${lead < head.length ? '…' : ''}${shown}${rest < tail.length ? '…' : ''}`;
}

export function lineInText(text: string, index: number): Line {
  const before = text.slice(0, index);
  const shown = lineBetween(before.slice(-LINE_BYTES), text.slice(index, index + LINE_BYTES));
  return { line: countNewlines(before) + 1, text: shown };
}

/** Reads up to the byte `offset` in blocks. Zeros are left out of the line, as they are out of the scan. */
export async function lineInFile(path: string, offset: number, knownEncoding?: Encoding): Promise<Line> {
  const file = await open(path);
  try {
    const encoding = knownEncoding ?? encodingOf(await readAt(file, 0, MAX_START_BYTES));
    const decoder = new TextDecoder(encoding);
    const read = async (position: number, length: number): Promise<string> =>
      decoder.decode(await readAt(file, position, length), { stream: true }).replaceAll('\0', '');
    let line = 1;
    let before = '';
    for (let at = 0; at < offset; at += MIB) {
      const block = await read(at, Math.min(MIB, offset - at));
      line += countNewlines(block);
      before = (before + block.slice(-LINE_BYTES)).slice(-LINE_BYTES);
    }
    return { line, text: lineBetween(before, await read(offset, LINE_BYTES)) };
  } finally {
    await file.close();
  }
}

/** A binary file has no `text`. */
export async function startOfFile(path: string): Promise<{ text?: string; cut?: true }> {
  const file = await open(path);
  const bytes = await readAt(file, 0, MAX_START_BYTES + 1).finally(() => file.close());
  const cut = bytes.length > MAX_START_BYTES;
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes.subarray(0, MAX_START_BYTES), { stream: cut });
  const unreadable = text.match(UNREADABLE)?.length ?? 0;
  if (text.includes('\0') || unreadable > text.length * MAX_UNREADABLE_SHARE) return {};
  return cut ? { text, cut } : { text };
}
