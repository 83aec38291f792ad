import { once } from 'node:events';
import type { BareClient } from '@nexscope/testkit/bare-client';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { openRelay } from './kit.ts';
import { about, errorsAt, fence, SIGNALS, startFile, textsAt } from './wire.ts';

const nested = (levels: number): unknown => JSON.parse('['.repeat(levels) + ']'.repeat(levels));
const repeat = (times: number, act: () => unknown) => Array.from({ length: times }, act);

// At 10 frames a second, each of these is worth twelve seconds or more.
test.each<[string, (eve: BareClient) => unknown]>([
  ['binary frames outside a stream', (eve) => repeat(200, () => eve.socket.send(Buffer.alloc(1)))],
  ['pings', (eve) => repeat(200, () => eve.socket.ping())],
  ['pongs that answer nothing', (eve) => repeat(200, () => eve.socket.pong())],
  ['info', (eve) => repeat(20, () => eve.send({ type: 'info', from: 'eve', info: 1 }))],
  ['a frame of many values', (eve) => eve.say(['nobody'], '', { extra: Array(60_000).fill(0) })],
  ['a huge frame', (eve) => eve.say(['nobody'], 'x'.repeat(9_000_000))],
])('a flood of %s holds up its sender, and nobody else', async (_, flood) => {
  const relay = await openRelay({ maxRate: 10 });
  const [alice, bob] = await relay.seat('alice', 'bob');
  const eve = await relay.join('eve', SIGNALS);
  flood(eve);
  await new Promise((resolve) => eve.socket.send('{"type":"ping"}', resolve));
  eve.say(['bob'], 'late');
  for (let round = 0; round < 5; round++) await fence(alice, bob);
  expect(textsAt(bob)).not.toContain('late');
});

test('a ping is answered with its own data', async () => {
  const alice = await (await openRelay()).join('alice');
  for (const text of ['one', 'two']) {
    alice.socket.ping(text);
    expect(String(await once(alice.socket, 'pong'))).toBe(text);
  }
});

test('a stream of tiny chunks is slowed', async () => {
  const [eve, bob] = await (await openRelay()).seat('eve', 'bob');
  const startedAt = performance.now();
  startFile(eve, ['bob'], 10_000);
  repeat(7500, () => eve.socket.send(Buffer.alloc(1)));
  await until('every chunk', () => bob.chunks.length === 7500);
  expect(performance.now() - startedAt).toBeGreaterThan(450);
});

test.each<[string, object, RegExp]>([
  ['65 levels', { extra: nested(64) }, /64 levels/],
  ['too many values', { extra: Array(100_001).fill(0) }, /100000 values/],
  ['too many recipients', { to: Array(1025).fill('bob') }, /1024 names/],
])('a frame with %s is refused under its id, with the limit', async (_, fields, message) => {
  const [alice, bob] = await (await openRelay({ maxRate: 0 })).seat('alice', 'bob');
  const error = await about(alice, 'error', alice.say(['bob'], 'bad', fields));
  expect(error).toMatchObject({ code: 'bad_frame', message: expect.stringMatching(message) });
  await fence(alice, bob);
  expect(textsAt(bob)).toEqual(['fence']);
});

test('64 levels pass, and so do brackets in text, whatever is escaped around them', async () => {
  const [alice, bob] = await (await openRelay()).seat('alice', 'bob');
  const fields = { a: '\\', b: '['.repeat(99), c: `\\"${'{'.repeat(99)}`, extra: nested(63) };
  expect(await about(bob, 'msg', alice.say(['bob'], 'fine', fields))).toMatchObject(fields);
});

test('depth is judged before the frame is parsed', async () => {
  const alice = await (await openRelay()).join('alice');
  alice.socket.send(`{"extra":${'['.repeat(1_000_000)}`);
  await alice.next('error');
  expect(errorsAt(alice)).toEqual(['bad_frame']);
});

test('a reader that another has flooded does not hold up a modest sender', async () => {
  const patient = { textPauseMs: 600_000, slowReaderMs: 600_000 };
  const relay = await openRelay({
    ...patient,
    maxRate: 0,
    highWaterBytes: 2 ** 20,
    maxBacklogBytes: 2 ** 22,
    metricsToken: 'm',
  });
  const [alice, bob, carol, eve] = await relay.seat('alice', 'bob', 'carol', 'eve');
  carol.socket.pause();
  await until('the flood to be held', async () => {
    repeat(8, () => eve.say(['carol'], 'x'.repeat(200_000)));
    const page = await fetch(`http://127.0.0.1:${relay.port}/metrics`, { headers: { authorization: 'Bearer m' } });
    return (
      Number(/^nexscope_backlog_bytes (\d+)/m.exec(await page.text())?.[1]) > 2 ** 21 && eve.socket.bufferedAmount > 0
    );
  });
  await about(bob, 'msg', alice.say([], 'to all'));
  await fence(alice, bob);
});
