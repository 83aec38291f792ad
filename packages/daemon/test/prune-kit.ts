import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

const filesIn = (folder: string): string[] =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) =>
    statSync(join(folder, name), { throwIfNoEntry: false })?.isFile(),
  );

/** The files under these folders that have this text in their name or their content. */
export function tracesOf(text: string, ...folders: string[]): string[] {
  return [...new Set(folders)].flatMap((folder) =>
    filesIn(folder).filter((name) => name.includes(text) || readFileSync(join(folder, name)).includes(text)),
  );
}

export const sizeOf = (folder: string): number =>
  filesIn(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
