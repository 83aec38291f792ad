// Turns the positions in a bundle's stack trace into source files and lines. A source map is read only when a stack
// needs it: Node's own --enable-source-maps reads it at every start, and keeps it in memory.
import { readFileSync, statSync } from 'node:fs';
import { SourceMap } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';

/** `at NAME (FILE:LINE:COLUMN)`, or `at FILE:LINE:COLUMN`. */
const FRAME = /^( +at (?:async )?)(?:.*? \((.+):(\d+):(\d+)\)|(.+):(\d+):(\d+))$/gm;
const LOADED_AT: number = Date.now();

/** Held weakly, so that a burst of errors reads a map once and an idle process does not keep it. */
const maps: Map<string, WeakRef<SourceMap>> = new Map();

const toPath = (file: string): string => (file.startsWith('file:') ? fileURLToPath(file) : file);

/** The folder of the running bundle. An error's message may hold a peer's text, so no other folder is read. */
function bundleFolder(): string {
  const [, , named, , , bare] = [...(new Error().stack ?? '').matchAll(FRAME)][0] ?? [];
  return dirname(toPath(named ?? bare ?? ''));
}

function mapOf(bundle: string, loadedAt: number): SourceMap | undefined {
  const path = `${bundle}.map`;
  let map = maps.get(path)?.deref();
  if (map) return map;
  const info = statSync(path, { throwIfNoEntry: false });
  // A later map belongs to a bundle that has replaced the running one, and would give wrong lines.
  if (!info || Math.floor(info.mtimeMs) > loadedAt) return undefined;
  map = new SourceMap(JSON.parse(readFileSync(path, 'utf8')));
  maps.set(path, new WeakRef(map));
  return map;
}

/** Rewrites `error.stack`, and returns the error. `loadedAt` is when its bundle was loaded, if that is not this one. */
export function withSourceLines<Thrown>(error: Thrown, loadedAt: number = LOADED_AT): Thrown {
  const target = error as { stack?: unknown } | null | undefined;
  if (typeof target?.stack !== 'string') return error;
  const folder = bundleFolder();
  try {
    target.stack = target.stack.replace(FRAME, (frame, lead: string, ...groups: (string | undefined)[]) => {
      const [file = '', line, column] = groups.slice(groups[0] === undefined ? 3 : 0);
      const map = dirname(toPath(file)) === folder ? mapOf(toPath(file), loadedAt) : undefined;
      const entry = map?.findEntry(Number(line) - 1, Number(column) - 1);
      if (!entry || !('originalSource' in entry)) return frame;
      return `${lead}${entry.originalSource}:${entry.originalLine + 1}:${entry.originalColumn + 1}`;
    });
  } catch (failure) {
    // The caller is reporting another error, which must not be lost.
    target.stack += `\n(no source lines: ${String(failure)})`;
  }
  return error;
}
