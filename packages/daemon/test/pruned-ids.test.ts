import { appendFileSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { appendPrunedIds, type MessageId, prunedIdRecord, prunedOutcomes } from '../src/journal/pruned-ids.ts';

const id = (seq: number): MessageId => ({ from: 'alice', seq, msgId: `m-${seq}` });

test('pruned ids are found exactly, across blocks and after a torn tail, and the file names nobody', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'pruned-ids-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  expect(await prunedOutcomes(folder, [id(1)])).toEqual([undefined]);
  const many = Array.from({ length: 20_000 }, (_, index) => prunedIdRecord(id(index + 1), 'stored'));
  await appendPrunedIds(folder, many);
  appendFileSync(join(folder, 'pruned.ids'), 'torn');
  expect(await prunedOutcomes(folder, [id(20_000)])).toEqual(['stored']);
  await appendPrunedIds(folder, [prunedIdRecord(id(20_001), 'refused')]);
  const asked = [id(1), id(20_001), id(20_002), { ...id(1), from: 'bob' }, { ...id(1), msgId: 'm-clone' }, id(1)];
  expect(await prunedOutcomes(folder, asked)).toEqual(['stored', 'refused', undefined, undefined, undefined, 'stored']);
  expect(readFileSync(join(folder, 'pruned.ids'), 'latin1')).not.toContain('alice');
});
