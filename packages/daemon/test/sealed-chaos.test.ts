import { testWorld } from '@nexscope/testkit/test-world';
import { expect, test } from 'vitest';
import { runChaos } from '../../../tooling/chaos/run.ts';
import { FAULTS } from '../../../tooling/chaos/schedule.ts';

test('a short chaos run in a sealed room loses, repeats and reorders nothing', { timeout: 180_000 }, async () => {
  const size = { seed: 2, messages: 210, files: 2, faults: 7, sealed: true };
  const { arrivals, faults, breaches } = await runChaos(testWorld(), size);
  expect(breaches).toEqual({ lost: [], duplicated: [], outOfOrder: [], wrongContent: [], wrongStatus: [] });
  expect(Object.keys(faults).sort()).toEqual([...FAULTS].sort());
  expect(arrivals.files).toBe(2);
  expect(arrivals.mentions).toBeGreaterThanOrEqual(210);
});
