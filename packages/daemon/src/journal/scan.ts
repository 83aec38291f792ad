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
 */
export async function* scanBackward(
  folder: string,
  patternFor: (first: number) => RegExp | undefined,
): AsyncGenerator<JournalEvent> {
  for await (const block of blocksBackward(folder)) {
    const text = block.toString('latin1');
    const pattern = patternFor(Number(/^\{"n":(\d+)/m.exec(text)?.[1] ?? 0));
    if (!pattern) return;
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
