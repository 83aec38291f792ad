// Breaks the draft into the rows of a terminal.
import { createInterface, type Interface } from 'node:readline';
import { PassThrough } from 'node:stream';
import { visible } from '@nexscope/text/quote';

/** Stands for a line break in the draft, where a real one would make readline enter the line. It is a noncharacter. */
export const BREAK = '\ufdd0';
const PROMPT = '» ';
const INDENT = '  ';
/** Only so much on each side of the cursor is laid out, so that a huge paste does not slow typing. */
const REACH = 1500;

const segmenter: Intl.Segmenter = new Intl.Segmenter();
const ruler: Interface = createInterface({ input: new PassThrough() });

const cellsOf = (text: string): string[] => Array.from(segmenter.segment(text), ({ segment }) => segment);

/** Readline knows the widths of characters, and tells them only through the place of its cursor. */
function widthOf(text: string): number {
  ruler.setPrompt(text);
  return ruler.getCursorPos().cols;
}

/** The rows into which a terminal of this width breaks a text. */
export function wrap(text: string, columns: number): string[] {
  const rows = [''];
  let used = 0;
  for (const cell of cellsOf(text)) {
    const width = widthOf(cell);
    if (used > 0 && used + width > columns) {
      rows.push('');
      used = 0;
    }
    rows[rows.length - 1] += cell;
    used += width;
  }
  return rows;
}

export interface Layout {
  rows: string[];
  /** The cursor's row, and the text that leads up to it there. */
  row: number;
  lead: string;
}

/** At most `most` rows around the cursor. The last column stays free for it. */
export function layOut(draft: string, cursor: number, columns: number, most: number): Layout {
  const room = Math.max(2, columns - INDENT.length - 1);
  const rowsOf = (text: string): string[] =>
    visible(text.replaceAll('\t', '  '))
      .split(BREAK)
      .flatMap((line) => wrap(line, room));
  // It moves in steps, so that the rows do not shift at each key.
  const start = Math.max(0, Math.floor(cursor / REACH) - 1) * REACH;
  const all = rowsOf(draft.slice(start, cursor + REACH));
  const before = rowsOf(draft.slice(start, cursor));
  let row = before.length - 1;
  let lead = before[row] ?? '';
  const next = draft[cursor];
  if (next !== undefined && next !== BREAK && lead === all[row] && row + 1 < all.length) [row, lead] = [row + 1, ''];
  const first = Math.max(0, Math.min(row - Math.floor(most / 2), all.length - most));
  const margin = (index: number): string => (index > 0 ? INDENT : first + start > 0 ? '… ' : PROMPT);
  return {
    rows: all.slice(first, first + most).map((text, index) => margin(index) + text),
    row: row - first,
    lead: margin(row - first) + lead,
  };
}
