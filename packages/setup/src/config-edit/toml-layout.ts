// Finds where each key of a TOML text lies, which smol-toml does not tell. The text is known to be valid.
import { parse } from 'smol-toml';
import type { KeyPath } from './document.ts';
import type { List, Span } from './text.ts';

/** A header, a `key = value` line, or an item of an inline table or array. */
export interface Entry extends Span {
  /** From the root of the document, with the index of each array on the way. */
  path: KeyPath;
  /** The path of the header above. */
  section: KeyPath;
  /** A header has none. */
  value?: Span;
  /** The inline table or array that it is in. Without one, the span covers whole lines. */
  parent?: Inline;
}

export interface Inline extends List {
  path: KeyPath;
}

export interface Layout {
  entries: Entry[];
  /** Inner ones come before outer ones. */
  inlines: Inline[];
}

const SPACE = /[ \t]*/y;
const TRIVIA = /(?:\s|#[^\n]*)*/y;
const REST_OF_LINE = /[^\n]*\n?/y;
const KEY = /[\w-]+|"(?:[^"\\]|\\.)*"|'[^']*'/y;
const SCALAR =
  /"""(?:[^\\]|\\[\s\S])*?"{3,5}|'''[\s\S]*?'{3,5}|"(?:[^"\\]|\\.)*"|'[^']*'|[^\s,\]}#]+(?: \d\d:[^\s,\]}#]+)?/y;

class Scanner implements Layout {
  readonly entries: Entry[] = [];
  readonly inlines: Inline[] = [];
  private readonly lastIndexes = new Map<string, number>();
  private section: KeyPath = [];
  private at = 0;

  constructor(private readonly text: string) {
    while (this.skipTrivia() !== undefined) this.statement();
  }

  private take(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    const token = pattern.exec(this.text)?.[0];
    if (token === undefined) throw new Error(`unexpected text at offset ${this.at}`);
    this.at += token.length;
    return token;
  }

  private skipTrivia(): string | undefined {
    this.take(TRIVIA);
    return this.text[this.at];
  }

  private keys(): string[] {
    const keys: string[] = [];
    do {
      this.take(SPACE);
      const key = this.take(KEY);
      keys.push(/^["']/.test(key) ? String(parse(`key = ${key}`).key) : key);
      this.take(SPACE);
    } while (this.take(/\.?/y));
    return keys;
  }

  private statement(): void {
    const start = this.text.slice(0, this.at).lastIndexOf('\n') + 1;
    const entry = this.text[this.at] === '[' ? this.header() : this.pair(this.section);
    this.take(REST_OF_LINE);
    this.entries.push({ ...entry, section: this.section, start, end: this.at });
  }

  private header(): { path: KeyPath } {
    const isArray = this.take(/\[\[?/y) === '[[';
    const keys = this.keys();
    const path: (string | number)[] = [];
    for (const [position, key] of keys.entries()) {
      path.push(key);
      const id = JSON.stringify(path);
      if (isArray && position === keys.length - 1) this.lastIndexes.set(id, (this.lastIndexes.get(id) ?? -1) + 1);
      const index = this.lastIndexes.get(id);
      if (index !== undefined) path.push(index);
    }
    this.section = path;
    return { path };
  }

  private pair(table: KeyPath): { path: KeyPath; value: Span } {
    const path = [...table, ...this.keys()];
    this.take(/=[ \t]*/y);
    return this.value(path);
  }

  private value(path: KeyPath): { path: KeyPath; value: Span } {
    const start = this.at;
    const opener = this.take(/[[{]?/y);
    if (opener) this.inline({ path, start, end: start, items: [] }, opener === '[');
    else this.take(SCALAR);
    return { path, value: { start, end: this.at } };
  }

  private inline(parent: Inline, isArray: boolean): void {
    while (this.skipTrivia() !== (isArray ? ']' : '}')) {
      const start = this.at;
      const item = isArray ? this.value([...parent.path, parent.items.length]) : this.pair(parent.path);
      const entry: Entry = { ...item, section: this.section, parent, start, end: this.at };
      parent.items.push(entry);
      this.entries.push(entry);
      if (this.skipTrivia() === ',') this.at += 1;
    }
    this.at += 1;
    parent.end = this.at;
    this.inlines.push(parent);
  }
}

export const layoutOf = (text: string): Layout => new Scanner(text);
