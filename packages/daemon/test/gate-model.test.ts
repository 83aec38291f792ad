import { testWorld } from '@nexscope/testkit/test-world';
import { expect, test } from 'vitest';
import { playWorld } from '../../../tooling/gate-model/run.ts';

test('real daemons keep the rules of docs/security.md through 600 random steps', { timeout: 120_000 }, async () => {
  const counts = {};
  await playWorld(testWorld(), 1, 600, counts);
  // A run in which nothing is released or stopped would prove nothing.
  const leaves = ['accept', 'ask', 'auto', 'autoFrom', 'broadcast', 'follow'].map((by) => `leave ${by}`);
  const stops = ['hold manual', 'hold hop_limit', 'ask-held hop_limit', 'ask-held for-human', 'chain stopped'];
  expect(Object.keys(counts)).toEqual(expect.arrayContaining([...leaves, ...stops, 'ask-refused rejected-thread']));
});
