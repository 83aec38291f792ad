import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import manifest from '../package.json';
import { openRelay } from './kit.ts';
import { about, startFile } from './wire.ts';

test('a shutdown closes members with 1001, shows nobody leaving, and frees the port', async () => {
  const relay = await openRelay();
  const clients = await relay.seat('alice', 'bob', 'carol');
  await Promise.all([relay.stop(), relay.stop()]);
  for (const client of clients) {
    expect(await client.closed).toBe(1001);
    expect(client.frames.at(-1)?.users).toHaveLength(3);
  }
  await (await openRelay({ port: relay.port })).join('alice');
});

test('a frozen member and a half-sent request do not hold up a shutdown', async () => {
  const relay = await openRelay({ closeGraceMs: 50 });
  const silent = connect(relay.port, '127.0.0.1');
  const closed = once(silent.resume(), 'close');
  silent.write('GET /hea');
  (await relay.join('alice')).socket.pause();
  await Promise.all([relay.stop(), closed]);
});

test.each(['SIGTERM', 'SIGINT'] as const)('on %s, twice, the program tells everyone and exits 0', async (signal) => {
  const relay = await openRelay({ program: {} });
  const [alice, bob, carol] = await relay.seat('alice', 'bob', 'carol');
  const sent = startFile(alice, ['bob'], 2);
  await about(bob, 'file-start', sent);
  // While carol has not answered the close, the program is still there to get the second signal.
  carol.socket.pause();
  const first = relay.stop(signal);
  expect(await Promise.all([alice.closed, bob.closed])).toEqual([1001, 1001]);
  const second = relay.stop(signal);
  carol.socket.resume();
  expect(await Promise.all([first, second])).toEqual([0, 0]);
  expect(bob.all('error')).toMatchObject([{ code: 'transfer_incomplete', msgId: sent.msgId }]);
});

test('npm start replaces its shell, which would otherwise take SIGTERM and leave the relay running', () => {
  expect(manifest.scripts.start).toMatch(/^exec node /);
});
