import { once } from 'node:events';
import { connect } from 'node:net';
import type { BareClient } from '@nexscope/testkit/bare-client';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { parseTrustedProxies } from '../src/util/client-address.ts';
import { mint, openRelay } from './kit.ts';
import { fence } from './wire.ts';

const trustedProxies = parseTrustedProxies('127.0.0.1, 10.0.0.0/8');
const from = (address: string) => ({ 'x-forwarded-for': address });

/** 'joined', the close code, or the HTTP status. */
function verdict(client: BareClient): Promise<string | number> {
  const refused = client.closed.then((code) => Number(/response: (\d+)/.exec(String(client.error))?.[1] ?? code));
  const joined = new Promise<string>((resolve) => {
    client.socket.on('message', () => client.all('presence').length > 0 && resolve('joined'));
  });
  return Promise.race([refused, joined]);
}

test('guesses lock their address out of the shared room, however many come at once, but not the invited', async () => {
  const relay = await openRelay({ maxFailedLogins: 2, trustedProxies });
  const office = from('192.0.2.1');
  const guesses = await Promise.all([...'abcdef'].map((token) => verdict(relay.connect('eve', office, token))));
  expect(guesses.filter((code) => code === 1008)).toHaveLength(2);
  expect(await verdict(relay.connect('eve', office))).toBe(429);
  await relay.join('alice', from('192.0.2.2'));
  await relay.join('bob', { ...office, authorization: `Bearer ${await mint('bob')}` });
});

test('stale tokens that come again and again lock nobody out', async () => {
  const relay = await openRelay({ maxFailedLogins: 2, maxHandshakes: 4 });
  const verdicts = [];
  for (let round = 0; round < 5; round++) {
    verdicts.push(await verdict(relay.connect('bob', {}, 'last-years-token')));
    verdicts.push(await verdict(relay.present('carol', await mint('carol', { exp: round + 1 }))));
  }
  expect([verdicts[0], verdicts[1], verdicts.at(-1)]).toEqual([1008, 1008, 429]);
  await relay.join('alice');
  await relay.enter('dave');
});

test.each<[string, string, string, string | number]>([
  ['two clients', '192.0.2.1', '192.0.2.2', 'joined'],
  ['a client that prepends an address', '192.0.2.1', '192.0.2.2, 192.0.2.1', 429],
  ['two trusted hops', '192.0.2.1', '192.0.2.1, 10.1.2.3', 429],
  ['a port', '192.0.2.1', '192.0.2.1:4711', 429],
  ['IPv4 inside IPv6', '192.0.2.1', '::ffff:c000:201', 429],
  ['two IPv4 clients inside IPv6', '::ffff:192.0.2.1', '::ffff:192.0.2.2', 'joined'],
  ['one /64', '2001:db8::1', '[2001:0DB8:0:0:ffff::2]:80', 429],
  ['two /64s', '2001:db8::1', '2001:db8:0:1::1', 'joined'],
  ['nonsense, which counts as the proxy', 'unknown', '192.0.2.1, x', 429],
])('the handshake limit behind a proxy, with %s', async (_, first, second, expected) => {
  const relay = await openRelay({ maxHandshakes: 1, trustedProxies });
  await relay.join('alice', from(first));
  expect(await verdict(relay.connect('bob', from(second)))).toBe(expected);
});

test.each([undefined, '10.0.0.0/8'])('with %s trusted, the header of anyone else is ignored', async (proxies) => {
  const relay = await openRelay({
    maxHandshakes: 1,
    trustedProxies: proxies ? parseTrustedProxies(proxies) : undefined,
  });
  await relay.join('alice', from('192.0.2.1'));
  expect(await verdict(relay.connect('bob', from('192.0.2.2')))).toBe(429);
  expect(relay.log()).not.toContain('192.0.2');
});

test('a count of hops trusts just that many', async () => {
  const relay = await openRelay({ trustedProxies: parseTrustedProxies('2') });
  await relay.join('alice', from('192.0.2.1, 192.0.2.2, 192.0.2.3'));
  expect(relay.log()).toContain('"address":"192.0.2.2"');
});

test('only so many addresses are remembered, and the least recent goes', async () => {
  const relay = await openRelay({ maxHandshakes: 1, trackedAddresses: 2, trustedProxies });
  const verdicts = [];
  for (const [index, host] of [1, 2, 1, 3, 1, 2].entries()) {
    verdicts.push(await verdict(relay.connect(`m${index}`, from(`192.0.2.${host}`))));
  }
  expect(verdicts).toEqual(['joined', 'joined', 429, 'joined', 429, 'joined']);
});

test("a member that reconnects in a loop spends its own allowance, not its address's", async () => {
  const relay = await openRelay({ maxJoins: 1, maxHandshakes: 2 });
  await (await relay.enter('bob')).close();
  for (let round = 0; round < 3; round++) expect(await verdict(relay.present('bob', await mint('bob')))).toBe(429);
  await relay.enter('alice');
});

test('connections are limited for each address and in all, and a leaver makes room', async () => {
  const relay = await openRelay({ maxPerAddress: 1, maxConnections: 2, trustedProxies });
  const alice = await relay.join('alice', from('192.0.2.1'));
  expect(await verdict(relay.connect('bob', from('192.0.2.1')))).toBe(429);
  await relay.join('bob', from('192.0.2.2'));
  expect(await verdict(relay.connect('carol', from('192.0.2.3')))).toBe(503);
  expect((await fetch(`http://127.0.0.1:${relay.port}/health`)).status).toBe(200);
  await alice.close();
  await until('room', async () => (await verdict(relay.connect('carol', from('192.0.2.1')))) === 'joined');
});

test('idle sockets push out each other, and neither a member nor a newcomer', async () => {
  const relay = await openRelay({ maxPendingSockets: 2 });
  const alice = await relay.join('alice');
  const idle = Array.from({ length: 5 }, () => connect(relay.port, '127.0.0.1').resume());
  await Promise.all(idle.map((socket) => once(socket, 'connect')));
  await fence(alice, await relay.join('bob'));
  await until('four to be ended', () => idle.filter((socket) => socket.closed).length === 4, 5000);
  for (const socket of idle) socket.destroy();
});

test('by default, 300 members at one address join at once', async () => {
  const relay = await openRelay();
  const rooms = Array.from({ length: 300 }, (_, index) => `r${index}.0123456789abcdef`);
  const tokens = await Promise.all(rooms.map((room) => mint('bob', { room })));
  const verdicts = await Promise.all(tokens.map((jwt) => verdict(relay.present('bob', jwt))));
  expect(new Set(verdicts)).toEqual(new Set(['joined']));
});
