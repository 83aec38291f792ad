import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { resolveSettings } from '../src/config/options.ts';
import { openRelay, TOKEN } from './kit.ts';
import { about, endFile, errorsAt, fence, openSocket, seesOnly, sendChunk, startFile } from './wire.ts';

test('the default limits and timings are those of the wire format', () => {
  expect(resolveSettings({})).toMatchObject({
    maxPayload: 10 * 1024 * 1024,
    maxFile: 100 * 1024 * 1024,
    maxUsers: 50,
    maxRate: 500,
    heartbeatMs: 30_000,
    transferTimeoutMs: 60_000,
  });
});

test('a member that misses two pongs is closed with 4010, and one that answers stays', async () => {
  const relay = await openRelay({ heartbeatMs: 200 });
  const alice = await relay.join('alice');
  const mute = await openSocket(`${relay.url}?name=mute&token=${TOKEN}`, { autoPong: false });
  let pings = 0;
  mute.socket.on('ping', () => pings++);
  expect(await mute.closed).toBe(4010);
  expect(pings).toBe(2);
  await seesOnly(alice, 'alice');
  await fence(alice, alice);
});

test('any frame counts as a sign of life', async () => {
  const relay = await openRelay({ heartbeatMs: 200 });
  const { socket } = await openSocket(`${relay.url}?name=busy&token=${TOKEN}`, { autoPong: false });
  let pings = 0;
  socket.on('ping', () => {
    pings++;
    socket.send('{"type":"ping"}');
  });
  await until('four pings, or a close', () => pings >= 4 || socket.readyState !== socket.OPEN);
  expect(socket.readyState).toBe(socket.OPEN);
});

test('a stream that makes no progress closes its sender with 4014, though it chats and sends empty chunks', async () => {
  const [alice, bob] = await (await openRelay({ transferTimeoutMs: 200 })).seat('alice', 'bob');
  const sent = startFile(alice, ['bob'], 2);
  await until('the close', () => {
    sendChunk(alice, '');
    alice.say(['bob'], 'still here');
    return alice.socket.readyState === alice.socket.CLOSED;
  });
  expect(await alice.closed).toBe(4014);
  expect(await about(bob, 'error', sent)).toMatchObject({ code: 'transfer_incomplete' });
});

test('a slow stream outlives the time-out while it makes progress', async () => {
  const transferTimeoutMs = 1200;
  const [alice, bob] = await (await openRelay({ transferTimeoutMs })).seat('alice', 'bob');
  let left = 1000;
  const sent = startFile(alice, ['bob'], left);
  const { ts } = await about(bob, 'file-start', sent);
  await until('a trickle of chunks to outlast the time-out', () => {
    sendChunk(alice, 'x');
    left--;
    return Date.now() - ts > transferTimeoutMs * 1.25;
  });
  sendChunk(alice, 'x'.repeat(left));
  endFile(alice, sent);
  await about(bob, 'file-end', sent);
  expect(errorsAt(bob)).toEqual([]);
});
