// Edits TOML by key path, in whichever of its forms the file uses: headers, dotted keys or inline tables.
import { parse, TomlError } from 'smol-toml';
import { type ConfigFormat, isTable, type KeyPath, type Table, type Value } from './document.ts';
import {
  appendBlock,
  goesWithItem,
  insertItem,
  insertLines,
  removeBlock,
  removeItem,
  removeLines,
  splice,
} from './text.ts';
import { layoutOf } from './toml-layout.ts';

const within = (path: KeyPath, outer: KeyPath): boolean => outer.every((key, index) => path[index] === key);
const samePath = (a: KeyPath, b: KeyPath): boolean => a.length === b.length && within(a, b);

const quoted = (text: string): string => JSON.stringify(text).replaceAll('\x7f', '\\u007f');
const dotted = (path: KeyPath): string =>
  path
    .map(String)
    .map((key) => (/^[\w-]+$/.test(key) ? key : quoted(key)))
    .join('.');
const pair = (path: KeyPath, value: Value): string => `${dotted(path)} = ${render(value)}`;
const pairs = (table: Value): string[] => Object.entries(table).map(([key, value]) => pair([key], value));

function render(value: Value): string {
  if (Array.isArray(value)) return `[${value.map(render).join(', ')}]`;
  if (typeof value === 'object') return `{ ${pairs(value).join(', ')} }`;
  return typeof value === 'string' ? quoted(value) : String(value);
}

function parseToml(text: string): Table {
  try {
    return parse(text, { integersAsBigInt: 'asNeeded' });
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    throw new Error(`line ${error.line}: ${error.message.split('\n')[0]?.replace('Invalid TOML document: ', '')}`);
  }
}

function set(text: string | undefined, path: KeyPath, value: Value): string {
  const source = text ?? '';
  const { entries, inlines } = layoutOf(source);
  const old = entries.find((entry) => samePath(entry.path, path))?.value;
  if (old) return splice(source, old, render(value));
  if (entries.some((entry) => within(entry.path, path))) return set(remove(source, path), path, value);

  const inline = inlines.find((candidate) => within(path, candidate.path));
  if (inline) return insertItem(source, inline, pair(path.slice(inline.path.length), value));
  // A header cannot name an item of an array, other than the last.
  if (isTable(value) && path.every((key) => typeof key === 'string')) {
    return appendBlock(text, [`[${dotted(path)}]`, ...pairs(value)]);
  }
  const table = path.slice(0, -1);
  const sibling = entries.findLast(
    (entry) => !entry.parent && within(entry.path, table) && within(table, entry.section),
  );
  if (sibling) return insertLines(source, sibling.end, [pair(path.slice(sibling.section.length), value)]);
  if (table.length === 0) return insertLines(source, 0, [pair(path, value)]);
  return appendBlock(text, [`[${dotted(table)}]`, pair(path.slice(-1), value)]);
}

function append(text: string | undefined, path: KeyPath, value: Value): string {
  const source = text ?? '';
  const inline = layoutOf(source).inlines.find((candidate) => within(path, candidate.path));
  if (inline && samePath(inline.path, path)) return insertItem(source, inline, render(value));
  if (inline) return insertItem(source, inline, `${dotted(path.slice(inline.path.length))} = [ ${render(value)} ]`);
  return isTable(value) ? appendBlock(text, [`[[${dotted(path)}]]`, ...pairs(value)]) : set(text, path, [value]);
}

function remove(text: string, path: KeyPath): string | undefined {
  const { entries } = layoutOf(text);
  const removed = entries.filter((entry) => within(entry.path, path));
  const item = removed.find(({ parent }) => parent && !within(parent.path, path));
  if (item?.parent) {
    const list = item.parent;
    const isIndex = typeof path.at(-1) === 'number';
    const isNested = entries.some((entry) => entry.parent && samePath(entry.path, list.path));
    if (isIndex && isNested && goesWithItem(list)) return remove(text, list.path);
    // Dotted keys spread one table over several items.
    return isIndex ? removeItem(text, list, item) : remove(removeItem(text, list, item), path);
  }
  return removed
    .filter((entry) => !entry.parent)
    .reduceRight<string | undefined>((rest, line) => {
      // A final line with no ending takes the ending of the line before it.
      const span = { start: line.start, end: Math.min(line.end, rest?.length ?? 0) };
      return (line.value ? removeLines : removeBlock)(rest ?? '', span);
    }, text);
}

export const TOML: ConfigFormat = { name: 'TOML', parse: parseToml, set, append, remove };
