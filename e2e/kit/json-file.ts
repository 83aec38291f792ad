import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';

/** Changes a JSON object on disk, starting from an empty one if there is no file. */
export function updateJsonFile<T extends object>(path: string, change: (old: Partial<T>) => T): void {
  const old: Partial<T> = existsSync(path) ? JSON.parse(readFileSync(path, 'utf8')) : {};
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, JSON.stringify(change(old), null, 2));
}
