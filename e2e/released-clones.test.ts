// Two clones of a machine lose nothing, also if either end is on the released version.
import { expect, inject, test } from 'vitest';
import { ALL_ARRIVED, machine, sendFromTwoClones } from '../packages/daemon/test/clone-kit.ts';
import { worldWithRelay } from '../tooling/testkit/test-world.ts';

test.each(['alice', 'bob'])('with %s on the released version', async (released) => {
  const { relay } = await worldWithRelay();
  const start = (name) => machine(relay, name, name === released ? inject('released').launcher : undefined);
  const [alice, bob] = await Promise.all([start('alice'), start('bob')]);
  expect(await sendFromTwoClones(alice, bob.project)).toMatchObject(ALL_ARRIVED);
});
