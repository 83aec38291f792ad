// Writes a checkout's working tree into a quarantine. The checkout's index and objects stay as they are.
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { decoded, fields, gitIn } from '@nexscope/system/git';
import { quoteInline } from '@nexscope/text/quote';
import { nameList } from '@nexscope/text/words';
import type { Checkout, Quarantine } from './quarantine.ts';

/** Returns the tree's id. */
export async function snapshotTree(
  { root, own }: Checkout,
  { folder }: Quarantine,
  warnings: string[],
): Promise<string> {
  const index = join(folder, 'snapshot-index');
  // Keep the index's mtime, which git uses to find the entries whose cached stat it must not trust.
  if (existsSync(join(own, 'index'))) cpSync(join(own, 'index'), index, { preserveTimestamps: true });
  const git = gitIn(root, { env: { GIT_INDEX_FILE: index, GIT_OBJECT_DIRECTORY: join(folder, 'objects') } });
  await git(['add', '--update']);
  const untracked = fields(await git(['ls-files', '-z', '--others', '--exclude-standard']), '\0');
  const nested = untracked.filter((path) => path.endsWith('/')).map((path) => quoteInline(decoded(path)));
  if (nested.length > 0) warnings.push(`Left out, as repositories of their own: ${nameList(nested)}.`);
  const input = untracked.flatMap((path) => (path.endsWith('/') ? [] : `${path}\0`)).join('');
  await git(['update-index', '--add', '--remove', '--replace', '-z', '--stdin'], { input });
  return (await git(['write-tree'])).trim();
}
