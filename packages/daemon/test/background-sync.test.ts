import { join } from 'node:path';
import { MIB } from '@nexscope/protocol/limits';
import { testWorld } from '@nexscope/testkit/test-world';
import { expect, test } from 'vitest';
import { BackgroundSync } from '../src/transfers/file-io.ts';

test('an early flush that fails is reported at the end', async () => {
  const sync = new BackgroundSync(testWorld().root);
  sync.wrote(100 * MIB);
  await expect(sync.finish()).rejects.toMatchObject({ code: 'EISDIR' });
});

test('a file that was renamed before its early flush is no failure', async () => {
  const sync = new BackgroundSync(join(testWorld().root, 'renamed'));
  sync.wrote(100 * MIB);
  await expect(sync.finish()).resolves.toBeUndefined();
});
