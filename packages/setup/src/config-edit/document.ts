// Edits a host's config in place. Each edit is made twice, to the text and to the parsed data, and counts only
// if the new text parses to the new data. So a layout that a format's editor misreads is refused, not damaged.
import { isDeepStrictEqual } from 'node:util';
import { errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { readUserFile, type UserFile } from './user-file.ts';

export type KeyPath = readonly (string | number)[];
export type Value = string | number | boolean | Value[] | { [key: string]: Value };
export type Table = Record<string, unknown>;

/** A text of `undefined` stands for no file. */
export interface ConfigFormat {
  name: string;
  /** Its errors quote nothing from the text, which may hold secrets. */
  parse(text: string): Table;
  set(text: string | undefined, path: KeyPath, value: Value): string;
  append(text: string | undefined, path: KeyPath, value: Value): string;
  remove(text: string, path: KeyPath): string | undefined;
}

export const isTable = (value: unknown): value is Table =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);

export const listOf = (value: unknown): unknown[] => (Array.isArray(value) ? value : []);
export const keysOf = (value: unknown): string[] => (isTable(value) ? Object.keys(value) : []);

export function valueAt(root: unknown, path: KeyPath): unknown {
  return path.reduce<unknown>(
    (node, key) => (typeof node === 'object' && node && Object.hasOwn(node, key) ? Reflect.get(node, key) : undefined),
    root,
  );
}

/** A copy with one value replaced, or removed if it is `undefined`. */
function withValue(node: unknown, [key, ...rest]: KeyPath, value: unknown): unknown {
  if (key === undefined) return value;
  const child = withValue(valueAt(node, [key]), rest, value);
  if (typeof key === 'number') return listOf(node).toSpliced(key, 1, ...(child === undefined ? [] : [child]));
  if (node !== undefined && !isTable(node)) throw new Error(`a table is expected around "${key}"`);
  return { ...node, [key]: child };
}

/** Leaves out keys that hold an empty table or list, which mean nothing to a host and come and go with an edit. */
function withoutEmpty(value: unknown): unknown {
  if (Array.isArray(value)) return value.length > 0 ? value.map(withoutEmpty) : undefined;
  if (!isTable(value)) return value;
  const entries = Object.entries(value).map(([key, child]) => [key, withoutEmpty(child)]);
  const kept = entries.filter(([, child]) => child !== undefined);
  return kept.length > 0 ? Object.fromEntries(kept) : undefined;
}

export const sameValue = (a: unknown, b: unknown): boolean => isDeepStrictEqual(withoutEmpty(a), withoutEmpty(b));

/** A config file and the edits made to it so far. `saveUserFiles` writes them. */
export class ConfigDocument {
  readonly file: UserFile;
  private data: Table;

  constructor(
    path: string,
    private readonly format: ConfigFormat,
  ) {
    this.file = readUserFile(path);
    try {
      this.data = format.parse(this.file.text ?? '');
    } catch (error) {
      const message = `${path} is not valid ${format.name} (${errorMessage(error)}). Mend the file, then try again.`;
      throw new NexscopeError('host_config_invalid', message);
    }
  }

  get(path: KeyPath): unknown {
    return valueAt(this.data, path);
  }

  /** Does nothing if the value is there already, however it is written. */
  set(path: KeyPath, value: Value): void {
    if (this.get(path) !== undefined && sameValue(this.get(path), value)) return;
    this.edit(path, value, () => this.format.set(this.file.text, path, value));
  }

  append(path: KeyPath, value: Value): void {
    this.edit(path, [...listOf(this.get(path)), value], () => {
      if (!Array.isArray(this.get(path) ?? [])) throw new Error('a list is expected there');
      return this.format.append(this.file.text, path, value);
    });
  }

  remove(path: KeyPath): void {
    if (this.get(path) !== undefined) this.edit(path, undefined, () => this.format.remove(this.file.text ?? '', path));
  }

  private edit(path: KeyPath, value: unknown, editText: () => string | undefined): void {
    try {
      const expected = withValue(this.data, path, value);
      const text = editText();
      const data = this.format.parse(text ?? '');
      if (!sameValue(data, expected)) throw new Error('the edit would alter other settings');
      this.file.text = text;
      this.data = data;
    } catch (cause) {
      throw new NexscopeError(
        'host_config_layout',
        `${path.join('.')} cannot be edited safely in ${this.file.path} (${errorMessage(cause)}), so nothing was changed. ` +
          'Mend or simplify that part of the file, then try again.',
        { cause },
      );
    }
  }
}
