import { testWorld } from '@nexscope/testkit/test-world';
import { expect, test } from 'vitest';
import { audit } from '../../../tooling/chaos/audit.ts';
import { runChaos } from '../../../tooling/chaos/run.ts';
import { FAULTS } from '../../../tooling/chaos/schedule.ts';

test('a short chaos run loses, repeats and reorders nothing', { timeout: 180_000 }, async () => {
  const { arrivals, faults, breaches } = await runChaos(testWorld(), { seed: 1, messages: 700, files: 4, faults: 7 });
  expect(breaches).toEqual({ lost: [], duplicated: [], outOfOrder: [], wrongContent: [], wrongStatus: [] });
  expect(Object.keys(faults).sort()).toEqual([...FAULTS].sort());
  expect(arrivals.files).toBe(4);
  expect(arrivals.mentions).toBeGreaterThanOrEqual(700);
});

test('the audit finds each kind of breach', () => {
  const letters = ['a', 'b', 'c', 'd'].map((msgId) => ({ msgId, from: 'alice', to: ['bob'], text: msgId }));
  const [a, b, c] = letters.map((letter) => ({ ...letter, direction: 'in', gate: 'held' }));
  const sent = letters.map((letter) => ({ ...letter, direction: 'out', status: { bob: 'held' } }));
  const histories = new Map(Object.entries({ alice: sent, bob: [b, a, b, { ...c, text: 'other' }] }));
  expect(audit({ letters, hashes: new Map(), histories })).toEqual({
    lost: ['d at bob'],
    duplicated: ['b at bob'],
    outOfOrder: ['a at bob'],
    wrongContent: ['c at bob'],
    wrongStatus: ['d at bob is queued, and shown as held'],
  });
});
