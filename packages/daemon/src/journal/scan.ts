// Finds events by matching the journal's raw bytes, so that only the lines that match are parsed.
import type { JournalEvent } from '../state/events.ts';
import { parseEvent } from './format.ts';
import { blocksBackward } from './reader.ts';

/** A pattern for this text as it stands in the journal, which is matched one byte at a time. */
export function literal(text: string): string {
  const bytes = Buffer.from(JSON.stringify(text).slice(1, -1));
  return [...bytes].map((byte) => `\\x${byte.toString(16).padStart(2, '0')}`).join('');
}

export const ofTypes = (...types: string[]): string => `,"t":"(?:${types.join('|')})"`;

/**
 * Yields, for each block from the journal's end to its start, the events on the lines that match, newest first.
 * `patternFor` is given the number of the block's first event. Returning nothing ends the scan.
 * A block that holds none of the `needles`, if there are any, is passed over undecoded, which is much quicker.
 */
export async function* scanBackward(
  folder: string,
  patternFor: (first: number) => RegExp | undefined,
  needles: string[] = [],
): AsyncGenerator<JournalEvent> {
  for await (const block of blocksBackward(folder)) {
    const next = block.indexOf('\n{"n":');
    const opening = `${block.toString('latin1', 0, 32)}\n${block.toString('latin1', next, next + 32)}`;
    const pattern = patternFor(Number(/^\{"n":(\d+),/m.exec(opening)?.[1] ?? 0));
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
