import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { MIB } from '@nexscope/protocol/limits';
import { BareClient } from '@nexscope/testkit/bare-client';
import { historyOf, reaches, sha256, textsAt } from '@nexscope/testkit/mail';
import { testWorld } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { V1Relay } from '@nexscope/testkit/v1-relay';
import { TOKEN } from '@nexscope/testkit/world';
import { expect, test } from 'vitest';

const V1_FRAMES = ['presence', 'msg', 'file-start', 'file-end', 'ack'];

async function onV1Relay() {
  const world = testWorld();
  const relay = await V1Relay.start(world);
  const alice = await world.member('alice', {}, relay.env);
  return { world, relay, alice, a: await alice.connect(), old: await BareClient.join(relay.url, 'old', TOKEN) };
}

test.each([
  ['our relay', (world) => world.startRelay()],
  ['a version 1 relay', (world) => V1Relay.start(world)],
])('a bare client and a daemon exchange messages and files through %s', async (_name, startRelay) => {
  const world = testWorld();
  const { url } = await startRelay(world);
  const alice = await world.member('alice', {}, { NEXSCOPE_RELAY_URL: url, NEXSCOPE_TOKEN: TOKEN });
  const a = await alice.connect();
  const queued = await a.call('say', { to: 'old', text: 'while away' });
  const old = await BareClient.join(url, 'old', TOKEN);
  await reaches(a, queued.msgId, 'old', 'delivered');
  const bytes = randomBytes(300_000);
  const { msgId } = await a.call('say', { to: 'old', filePath: alice.write('out.bin', bytes) });
  await reaches(a, msgId, 'old', 'delivered');
  await old.next('file-end');
  expect(old.all('msg')).toMatchObject([{ from: 'alice', to: ['old'], role: 'user', text: 'while away' }]);
  expect(old.all('file-start')).toMatchObject([{ attachment: { name: 'out.bin', sha256: sha256(bytes) } }]);
  expect(sha256(Buffer.concat(old.chunks))).toBe(sha256(bytes));

  old.send(old.say(['alice'], 'once', { msgId: '1' }));
  old.say(['alice'], 'same id, other text', { msgId: '1' });
  old.sendFile(['alice'], 'in.bin', bytes, { attachment: { name: 'in.bin', size: bytes.length } });
  await alice.holds(3);
  const arrived = await historyOf(a, 'in');
  expect(arrived.map(({ text }) => text)).toEqual(['once', 'same id, other text', '']);
  expect(sha256(readFileSync(arrived[2].file.path))).toBe(sha256(bytes));

  old.sendFile(['alice'], 'bad.bin', bytes, { attachment: { name: 'bad.bin', size: bytes.length, sha256: 'f00' } });
  await old.next('msg', ({ text }) => text.includes('did not match'));
  expect(readdirSync(join(alice.data, 'held'))).toHaveLength(1);
  expect(old.frames.filter(({ type }) => !V1_FRAMES.includes(type))).toEqual([]);
});

test("two daemons work on a version 1 relay, and wait their turn at the room's one stream", async () => {
  const { world, relay, alice, a, old } = await onV1Relay();
  const bob = await world.member('bob', {}, relay.env);
  const b = await bob.connect();
  const envelope = { msgId: 'lock', from: 'old', to: ['nobody'], role: 'user', threadId: 't' };
  old.send({ type: 'file-start', ...envelope, attachment: { name: 'x', size: 0 } });
  old.send({ type: 'ping' });
  await old.next('pong');
  const bytes = randomBytes(MIB);
  await a.call('say', { to: 'bob', text: 'file', filePath: alice.write('f', bytes), wait: false });
  await b.call('say', { to: 'alice', text: 'file', filePath: bob.write('f', bytes), wait: false });
  await until('both to be refused', () => relay.errors.length >= 2);
  await a.call('say', { to: 'bob', text: 'chat' });
  await bob.holds(1);

  old.send({ type: 'file-end', ...envelope });
  await Promise.all([alice.holds(1), bob.holds(2)]);
  expect(await textsAt(b)).toEqual(['chat', 'file']);
  for (const api of [a, b])
    expect(sha256(readFileSync((await historyOf(api, 'in')).at(-1).file.path))).toBe(sha256(bytes));
  expect(new Set(relay.errors)).toEqual(new Set(['transfer_busy']));
});

test('the ack of a stream that was cut short does not count as delivery', async () => {
  const { relay, alice, a, old } = await onV1Relay();
  const toAlice = (frame) => relay.members.get('alice').send(JSON.stringify(frame));
  let starts = 0;
  // The recipient seems to reconnect as each of the first two streams begins.
  relay.onFrame = ({ type }) => {
    if (type !== 'file-start' || ++starts > 2) return;
    for (const users of [['alice'], ['alice', 'old']]) toAlice({ type: 'presence', users, ts: 0 });
  };
  const bytes = randomBytes(MIB);
  const { msgId } = await a.call('say', { to: 'old', filePath: alice.write('f', bytes), wait: false });
  await reaches(a, msgId, 'old', 'delivered');
  expect(starts).toBe(3);
  await until('the whole file', () => old.all('file-end').length === 3);
  expect(sha256(Buffer.concat(old.chunks))).toBe(sha256(bytes));
});

test('malformed frames from a relay crash nothing and store nothing', async () => {
  const { relay, alice, a, old } = await onV1Relay();
  const { pid } = await a.call('status', {});
  const msg = { type: 'msg', msgId: 'm', from: 'old', to: ['alice'], role: 'user', threadId: 't', text: 'bad' };
  const frames = [
    ...[null, [], 7, {}, { type: 'constructor' }, { type: 'presence', users: 'all' }, { type: 'error' }],
    ...[{ text: 5 }, { from: '../x' }, { to: 'alice' }, { to: ['other'] }, { role: 'system' }, { hopCount: -1 }].map(
      (fields) => ({ ...msg, ...fields }),
    ),
    { ...msg, type: 'file-start', attachment: { name: 'x', size: -1 } },
    { ...msg, type: 'file-end' },
    { ...msg, type: 'signal', body: { kind: 'receipts', receipts: 1 } },
    { ...msg, type: 'signal', body: null },
    { type: 'ack', msgId: 'm', delivered: null },
    { type: 'error', code: 'msg_too_large', msgId: {} },
  ];
  for (const data of ['', '{"type":', Buffer.from('stray chunk'), ...frames.map((frame) => JSON.stringify(frame))])
    relay.members.get('alice').send(data);
  old.say(['alice'], 'good');
  await alice.holds(1);
  expect(await textsAt(a)).toEqual(['good']);
  expect(await a.call('status', {})).toMatchObject({ pid, connected: true });

  relay.onFrame = ({ msgId }) =>
    relay.members
      .get('alice')
      .send(JSON.stringify({ type: 'ack', msgId, delivered: ['old', 'no\nname'], offline: [] }));
  expect((await a.call('say', { text: 'to all' })).delivered).toEqual(['old']);
});
