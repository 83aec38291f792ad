import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { makePrivateDir, userDir } from '@nexscope/project/paths';
import { startTime } from '@nexscope/system/process-identity';

/** A private folder that ends with this process. What a killed console left is removed by the next. */
export function makeScratch(): string {
  const parent = makePrivateDir(userDir('console'));
  const remove = (name: string): void => rmSync(join(parent, name), { recursive: true, force: true });
  for (const name of readdirSync(parent)) if (/^\d+$/.test(name) && startTime(Number(name)) === undefined) remove(name);
  process.once('exit', () => remove(String(process.pid)));
  return makePrivateDir(join(parent, String(process.pid)));
}
