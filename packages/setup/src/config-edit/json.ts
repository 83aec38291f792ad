// Edits JSON, with or without comments, by key path. jsonc-parser's own `modify` reformats neighbouring lines.
import {
  findNodeAtLocation,
  getNodeValue,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from 'jsonc-parser';
import type { ConfigFormat, KeyPath, Table, Value } from './document.ts';
import { goesWithItem, insertItem, type List, removeItem, type Span, splice } from './text.ts';

const spanOf = (node: Node): Span => ({ start: node.offset, end: node.offset + node.length });
const listAt = (node: Node): List => ({ ...spanOf(node), items: (node.children ?? []).map(spanOf) });
const member = (key: string | number, value: Value): string => `${JSON.stringify(key)}: ${render(value)}`;

function render(value: Value): string {
  if (typeof value !== 'object') return JSON.stringify(value);
  if (Array.isArray(value)) return `[ ${value.map(render).join(', ')} ]`;
  const members = Object.entries(value).map(([key, child]) => member(key, child));
  return `{ ${members.join(', ')} }`;
}

function treeOf(text: string): Node | undefined {
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  const [first] = errors;
  if (first)
    throw new Error(`line ${text.slice(0, first.offset).split('\n').length}: ${printParseErrorCode(first.error)}`);
  if (tree && tree.type !== 'object') throw new Error('it does not hold an object');
  return tree;
}

function nodeAt(text: string, path: KeyPath): Node | undefined {
  const tree = treeOf(text);
  return tree && findNodeAtLocation(tree, [...path]);
}

function parse(text: string): Table {
  const tree = treeOf(text);
  return tree ? getNodeValue(tree) : {};
}

function set(text: string | undefined, path: KeyPath, value: Value): string {
  const source = text ?? '';
  const old = nodeAt(source, path);
  if (old) return splice(source, spanOf(old), render(value));
  const key = path.at(-1);
  if (key === undefined) return `${source}${JSON.stringify(value, null, 2)}\n`;
  const parent = nodeAt(source, path.slice(0, -1));
  return parent
    ? insertItem(source, listAt(parent), member(key, value))
    : set(text, path.slice(0, -1), { [key]: value });
}

function append(text: string | undefined, path: KeyPath, value: Value): string {
  const list = nodeAt(text ?? '', path);
  return list ? insertItem(text ?? '', listAt(list), render(value)) : set(text, path, [value]);
}

function remove(text: string, path: KeyPath): string {
  const node = nodeAt(text, path);
  const item = node?.parent?.type === 'property' ? node.parent : node;
  if (!item?.parent) return text;
  const list = listAt(item.parent);
  const rest = removeItem(text, list, spanOf(item));
  const hasComments = /\/[/*]/.test(rest.slice(list.start, list.end - (text.length - rest.length)));
  return typeof path.at(-2) === 'string' && goesWithItem(list) && !hasComments ? remove(text, path.slice(0, -1)) : rest;
}

export const JSONC: ConfigFormat = { name: 'JSON', parse, set, append, remove };
