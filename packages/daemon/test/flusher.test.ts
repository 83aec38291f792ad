import { join } from 'node:path';
import { MIB } from '@nexscope/protocol/limits';
import { testWorld } from '@nexscope/testkit/test-world';
import { expect, test } from 'vitest';
import { Flusher } from '../src/transfers/file-io.ts';

test('an early flush that fails is reported at the end', async () => {
  const flusher = new Flusher(testWorld().root);
  flusher.wrote(100 * MIB);
  await expect(flusher.finish()).rejects.toMatchObject({ code: 'EISDIR' });
});

test('a file that was renamed before its early flush is no failure', async () => {
  const flusher = new Flusher(join(testWorld().root, 'renamed'));
  flusher.wrote(100 * MIB);
  await expect(flusher.finish()).resolves.toBeUndefined();
});
