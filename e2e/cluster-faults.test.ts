import { randomBytes } from 'node:crypto';
import { BareClient } from '@nexscope/testkit/bare-client';
import { until } from '@nexscope/testkit/until';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { startRelay } from '../relay-server/src/relay.ts';
import { mint, SECRET, TOKEN } from '../relay-server/test/kit.ts';
import { natsUrl, startNats } from '../relay-server/test/nats.ts';
import {
  about,
  bytesAt,
  endFile,
  errorsAt,
  fence,
  SIGNALS,
  seesOnly,
  sendChunk,
  startFile,
  textsAt,
} from '../relay-server/test/wire.ts';
import { startBalancer, startLossyLink } from './cluster-kit.ts';

async function relayOn(natsPort: number) {
  const lines: string[] = [];
  const logger = pino({ level: 'trace' }, { write: (line: string) => lines.push(line) });
  const relay = await startRelay({ token: TOKEN, secret: SECRET, natsUrl: natsUrl(natsPort), logger });
  onTestFinished(() => relay.close());
  const connect = (name: string, headers = SIGNALS) => new BareClient(relay.url, name, TOKEN, headers);
  const join = (name: string, headers = SIGNALS) => BareClient.join(relay.url, name, TOKEN, headers);
  const health = async () => (await fetch(`http://127.0.0.1:${relay.port}/health`)).json();
  return { ...relay, connect, join, health, log: () => lines.join('') };
}

async function pair(marker = 'LOSE-THIS') {
  const { port } = await startNats();
  const [near, far] = [await relayOn(await startLossyLink(port, marker)), await relayOn(port)];
  const [alice, bob] = [await near.join('alice'), await far.join('bob')];
  await seesOnly(alice, 'alice', 'bob');
  return { near, far, alice, bob };
}

const sessionOf = (viewer: BareClient, name: string): string =>
  viewer
    .all('presence')
    .at(-1)
    ?.members.find((member: { name: string }) => member.name === name).session;
const bearer = async (name: string, owner?: true) => ({ authorization: `Bearer ${await mint(name, { owner })}` });

test('frames above the payload limit of NATS cross whole, and in order', async () => {
  const { alice, bob } = await pair();
  const bytes = randomBytes(5 * 2 ** 20);
  const extra = bytes.toString('base64');
  const sent = startFile(alice, ['bob'], bytes.length, { extra });
  alice.socket.send(bytes);
  endFile(alice, sent);
  expect(await about(alice, 'ack', sent)).toMatchObject({ delivered: ['bob'] });
  await about(bob, 'file-end', sent);
  expect([bytesAt(bob).equals(bytes), bob.all('file-start')[0]?.extra === extra]).toEqual([true, true]);
});

test("another relay's refusal precedes the pong to a later ping", async () => {
  const { far, alice, bob } = await pair();
  await about(bob, 'file-start', startFile(await far.join('carol'), ['bob'], 2));
  startFile(alice, ['bob'], 2);
  alice.send({ type: 'ping' });
  await alice.next('pong');
  expect(alice.frames.slice(-2)).toMatchObject([{ code: 'transfer_busy' }, { type: 'pong' }]);
});

test('a file whose sender closes at once still arrives, ahead of its leaving', async () => {
  const { alice, bob } = await pair();
  alice.sendFile(['bob'], 'last', Buffer.from('ab'));
  alice.socket.close(1000);
  await seesOnly(bob, 'bob');
  expect([String(bytesAt(bob)), bob.frames.at(-2)?.type]).toEqual(['ab', 'file-end']);
});

test('a lost message is not called delivered, and both ends see a new session', async () => {
  const { alice, bob } = await pair();
  const before = [sessionOf(alice, 'bob'), sessionOf(bob, 'alice')];
  expect(await about(alice, 'ack', alice.say(['bob'], 'LOSE-THIS'))).toMatchObject({ delivered: [], offline: ['bob'] });
  await fence(alice, bob);
  expect(textsAt(bob)).toEqual(['fence']);
  expect(before).not.toContain(sessionOf(alice, 'bob'));
  expect(before).not.toContain(sessionOf(bob, 'alice'));
});

test('a lost chunk breaks its stream, and frees the recipient', async () => {
  const { alice, bob } = await pair();
  const sent = startFile(alice, ['bob'], 13);
  for (const chunk of ['ab', 'LOSE-THIS', 'cd']) sendChunk(alice, chunk);
  endFile(alice, sent);
  expect(await about(alice, 'ack', sent)).toMatchObject({ delivered: [], offline: ['bob'] });
  await about(bob, 'file-end', alice.sendFile(['bob'], 'next', Buffer.from('XY')));
  expect([errorsAt(bob), String(bytesAt(bob))]).toEqual([['transfer_incomplete'], 'abXY']);
});

test('a relay that is cut off drops its members before their names are taken, says so, and comes back', async () => {
  const { port } = await startNats();
  const link = await startBalancer([port]);
  const [near, far] = [await relayOn(link.port), await relayOn(port)];
  const first = await near.join('alice');
  link.targets = [];
  link.cut();
  await until('/health to fail', async () => JSON.stringify(await near.health()).includes('NATS is out of reach'));
  expect(await near.connect('bob').closed).toBe(1013);
  const second = far.connect('alice');
  const seated = new Promise((resolve) => second.socket.once('message', () => resolve('second seated')));
  expect(await Promise.race([first.closed, seated])).toBe(1013);
  await second.next('presence');
  link.targets = [port];
  await until('/health to pass', async () => JSON.stringify(await near.health()) === '{"status":"ok"}');
  expect(await near.connect('alice').closed).toBe(4009);
  await fence(await near.join('bob'), second);
  expect(near.log()).not.toContain('PRIVATE');
});

test('a relay that shuts down frees its names, and its revocations outlast it and a restart of NATS', async () => {
  const nats = await startNats();
  const first = await relayOn(nats.port);
  const alice = await first.join('alice', await bearer('alice', true));
  alice.send({ type: 'revoke', msgId: 'r', from: 'alice', floors: { bob: 1 } });
  expect(await alice.next('revoked')).toMatchObject({ durable: true });
  await first.close();
  await nats.kill();
  await nats.restart();
  const second = await relayOn(nats.port);
  const bob = second.connect('bob', await bearer('bob'));
  expect([await bob.closed, errorsAt(bob)]).toEqual([1008, ['revoked']]);
  await second.join('alice', await bearer('alice', true));
});

test('a wrong password or address stops the start, and is not repeated', async () => {
  const { port } = await startNats();
  for (const [url, code] of [
    [`nats://relay:PRIVATE@127.0.0.1:${port}`, 'nats_unreachable'],
    [`nats://relay:PRIVATE/x@127.0.0.1:${port}`, 'bad_setting'],
    [`http://PRIVATE@127.0.0.1:${port}`, 'bad_setting'],
  ]) {
    const failure = { code, message: expect.not.stringContaining('PRIVATE') };
    await expect(startRelay({ token: TOKEN, natsUrl: url })).rejects.toMatchObject(failure);
  }
});
