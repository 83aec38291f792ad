// A bundle is compressed, so the secret scan is given a plain file with the commit messages and every added line.
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { decoded } from '@nexscope/system/git';
import { countNewlines } from '../excerpts.ts';
import { type Contents, everyChange } from './bundle.ts';
import type { Quarantine } from './quarantine.ts';

const ESCAPES: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/** A commit message has neither field, and a file's name has no `line`. */
export interface Origin {
  path?: string;
  line?: number;
}

export interface PlainFile {
  path: string;
  /** Where a line of the plain file came from. Lines count from 1. */
  originOf(line: number): Origin;
}

/** git puts an unusual name in quotes with C's escapes, and a tab after a name that has a space. */
function pathInHeader(header: string): string {
  const name = header.slice('+++ '.length).replace(/\t$/, '');
  const unescaped = name.replace(/\\([0-7]{3}|.)/g, (_, code: string) =>
    code.length > 1 ? String.fromCharCode(Number.parseInt(code, 8)) : (ESCAPES[code] ?? code),
  );
  return decoded(name.startsWith('"') ? unescaped.slice(1, -1) : name).slice('b/'.length);
}

/** `wanted` counts the lines of `patches` that start with a plus, from 1. */
function originInPatches(patches: string[], wanted: number): Origin {
  let path: string | undefined;
  let next: number | undefined;
  let seen = 0;
  for (const text of patches) {
    if (text.startsWith('diff --git ')) next = undefined;
    if (text.startsWith('@@ ')) next = Number(/\+(\d+)/.exec(text)?.[1]);
    if (!text.startsWith('+')) continue;
    if (next === undefined) path = pathInHeader(text);
    if (++seen === wanted) return next === undefined ? { path } : { path, line: next };
    if (next !== undefined) next++;
  }
  return {};
}

export async function writePlain({ git, folder }: Quarantine, contents: Contents): Promise<PlainFile> {
  const path = join(folder, 'plain');
  const patches = (await git(['log', '--format=', '--patch', '--text', '-U0', '-M', ...everyChange(contents)])).split(
    '\n',
  );
  const added = patches.flatMap((line) => (line.startsWith('+') ? line.slice(1) : []));
  const messages = await git(['log', '--format=%an %ae%n%cn %ce%n%B', ...everyChange(contents)]);
  await writeFile(path, [messages, ...added].join('\n'), 'latin1');
  return { path, originOf: (line) => originInPatches(patches, line - countNewlines(messages) - 1) };
}
