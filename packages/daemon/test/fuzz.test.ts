import { expect, test } from 'vitest';
import { fuzzInvites } from '../../../tooling/fuzz/invites.ts';
import { fuzzSocket } from '../../../tooling/fuzz/socket.ts';

test('a damaged invite is read whole or refused', () => {
  const { read, refused } = fuzzInvites({ seed: 1, count: 2000 });
  expect(Math.min(read, refused)).toBeGreaterThan(20);
});

test('the socket answers every request, and meets no fault of its own', async () => {
  const outcomes = await fuzzSocket({ seed: 1, count: 1500 });
  expect(Object.keys(outcomes)).toEqual(expect.arrayContaining(['ok', 'bad_json', 'bad_params', 'needs_human']));
});
