// Text edits that come in pairs: each removal undoes its insertion to the byte, with no record kept of it.

export interface Span {
  start: number;
  end: number;
}

/** The comma-separated items between a pair of brackets or braces. The span includes both. */
export interface List extends Span {
  items: Span[];
}

export const splice = (text: string, { start, end }: Span, replacement = ''): string =>
  text.slice(0, start) + replacement + text.slice(end);

export const lineEnding = (text: string): string => /\r?\n/.exec(text)?.[0] ?? '\n';

/** Adds lines at the start of a line, or at the end of the text. A text with no final newline stays so. */
export function insertLines(text: string, at: number, lines: string[]): string {
  const eol = lineEnding(text);
  const block = lines.join(eol);
  return splice(text, { start: at, end: at }, at === 0 || text[at - 1] === '\n' ? block + eol : eol + block);
}

/** Adds lines at the end, after a blank line. Only a new file starts without one, which is how `removeBlock` knows it. */
export function appendBlock(text: string | undefined, lines: string[]): string {
  return text === undefined ? insertLines('', 0, lines) : insertLines(text, text.length, ['', ...lines]);
}

/** Removes whole lines. The span includes the last line's ending, if it has one. */
export function removeLines(text: string, span: Span): string {
  const rest = splice(text, span);
  return text[span.end - 1] === '\n' ? rest : rest.replace(/\r?\n$/, '');
}

/** Removes whole lines and one blank line before them. Gives `undefined` if they were the whole file. */
export function removeBlock(text: string, { start, end }: Span): string | undefined {
  if (start === 0) return text.slice(end).replace(/^\r?\n/, '') || undefined;
  const blank = /(?<=^|\n)\r?\n$/.exec(text.slice(0, start))?.[0] ?? '';
  return removeLines(text, { start: start - blank.length, end });
}

export function insertItem(text: string, list: List, item: string): string {
  const last = list.items.at(-1);
  if (!last) return splice(text, { start: list.start + 1, end: list.start + 1 }, item);
  const space = /\r?\n[ \t]*$/.exec(text.slice(list.start, last.start))?.[0] ?? ' ';
  return splice(text, { start: last.end, end: last.end }, `,${space}${item}`);
}

/**
 * Whether a list should go with its only item. The lists that we make have a space inside the bracket,
 * while `insertItem` puts none into a list that the user left empty.
 */
export const goesWithItem = (list: List): boolean => list.items.length === 1 && list.items[0]?.start !== list.start + 1;

function commaIn(text: string, start: number, end: number): number | undefined {
  const tokens = text.slice(start, end).matchAll(/#.*|\/\/.*|\/\*[\s\S]*?\*\/|,/g);
  const comma = [...tokens].find(([token]) => token === ',');
  return comma && start + comma.index;
}

/** Removes an item and one comma. Comments around it stay. */
export function removeItem(text: string, list: List, item: Span): string {
  const previous = list.items.findLast(({ end }) => end <= item.start);
  const next = list.items.find(({ start }) => start >= item.end);
  const before = previous && commaIn(text, previous.end, item.start);
  if (before !== undefined) {
    const between = text.slice(before + 1, item.start);
    return splice(text, { start: before, end: item.end }, between.trim() ? between : '');
  }
  const after = commaIn(text, item.end, next?.start ?? list.end);
  if (after === undefined) return splice(text, item);
  const end = next && !text.slice(after + 1, next.start).trim() ? next.start : after + 1;
  return splice(text, { start: item.start, end }, text.slice(item.end, after));
}
