import { expect, test } from 'vitest';
import { fuzzRelay } from '../../tooling/fuzz/relay.ts';

test('2,000 seeded frames and handshakes neither crash the relay nor hang it', async () => {
  await expect(fuzzRelay({ seed: 1, count: 2000 })).resolves.toBeUndefined();
});
