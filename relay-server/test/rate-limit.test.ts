import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { openRelay } from './kit.ts';
import { about, bytesAt, endFile, errorsAt, fence, seesOnly, sendChunk, startFile, textsAt } from './wire.ts';

const numbered = (length: number): string[] => Array.from({ length }, (_, index) => String(index));

test('a sender over the rate is slowed, and nothing is dropped or reordered', async () => {
  const [alice, bob] = await (await openRelay({ maxRate: 200 })).seat('alice', 'bob');
  const texts = numbered(300);
  const startedAt = performance.now();
  for (const text of texts) alice.say(['bob'], text, { padding: 'x'.repeat(2000) });
  await fence(alice, bob);
  // A second's worth passes at once, and the other 100 take half a second.
  expect(performance.now() - startedAt).toBeGreaterThan(450);
  expect(textsAt(bob)).toEqual([...texts, 'fence']);
  expect([alice.all('ack').length, errorsAt(alice)]).toEqual([301, []]);
});

test('a slowed sender holds up nobody else, and still receives', async () => {
  const [alice, bob, carol] = await (await openRelay({ maxRate: 2 })).seat('alice', 'bob', 'carol');
  for (const text of numbered(200)) alice.say(['bob'], text);
  await bob.next('msg');
  await fence(carol, alice, bob);
  expect(textsAt(bob).length).toBeLessThan(200);
});

test('what a slowed sender said before it closed still arrives, ahead of its leaving', async () => {
  const [alice, bob] = await (await openRelay({ maxRate: 20 })).seat('alice', 'bob');
  const texts = numbered(30);
  for (const text of texts) alice.say(['bob'], text);
  alice.socket.close(1000);
  await seesOnly(bob, 'bob');
  expect(textsAt(bob)).toEqual(texts);
  expect(bob.frames.at(-1)?.type).toBe('presence');
});

test('chunks do not count against the rate', async () => {
  const [alice, bob] = await (await openRelay({ maxRate: 2 })).seat('alice', 'bob');
  const sent = startFile(alice, ['bob'], 500);
  for (let index = 0; index < 500; index++) sendChunk(alice, 'x');
  endFile(alice, sent);
  await about(bob, 'file-end', sent);
  expect(bytesAt(bob)).toHaveLength(500);
});

test('time spent waiting for the rate counts against neither the heartbeat nor a stream', async () => {
  const relay = await openRelay({ maxRate: 1, heartbeatMs: 200, transferTimeoutMs: 700 });
  const [alice, bob] = await relay.seat('alice', 'bob');
  await about(bob, 'file-end', alice.sendFile(['bob'], 'late', Buffer.from('ab')));
  expect(errorsAt(bob)).toEqual([]);
});

test('a rate of 0 is no limit', async () => {
  const [alice, bob] = await (await openRelay({ maxRate: 0 })).seat('alice', 'bob');
  for (const text of numbered(2000)) alice.say(['bob'], text);
  await until('all messages', () => bob.all('msg').length === 2000);
});
