import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { openRelay, TOKEN } from './kit.ts';
import { about, fence, openSocket, textsAt } from './wire.ts';

test('a mention reaches only those named, once each, and the ack lists who was online', async () => {
  const [alice, bob, carol] = await (await openRelay()).seat('alice', 'bob', 'carol');
  const sent = alice.say(['bob', 'dave', 'bob', 'dave'], 'hello');
  await fence(alice, bob, carol);
  const { msgId, threadId } = sent;
  expect(alice.all('ack')[0]).toEqual({ type: 'ack', msgId, threadId, delivered: ['bob'], offline: ['dave'] });
  expect([alice, bob, carol].map(textsAt)).toEqual([[], ['hello', 'fence'], ['fence']]);
});

test('a broadcast reaches everyone but its sender', async () => {
  const [alice, bob, carol] = await (await openRelay()).seat('alice', 'bob', 'carol');
  const ack = await about(alice, 'ack', alice.say([], 'all'));
  await fence(alice, bob, carol);
  expect([ack.delivered.toSorted(), ack.offline]).toEqual([['bob', 'carol'], []]);
  expect([alice, bob, carol].map(textsAt)).toEqual([[], ['all', 'fence'], ['all', 'fence']]);
});

test('nothing is kept for a member who is offline', async () => {
  const relay = await openRelay();
  const alice = await relay.join('alice');
  expect(await about(alice, 'ack', alice.say(['bob'], 'early'))).toMatchObject({ delivered: [], offline: ['bob'] });
  expect(await about(alice, 'ack', alice.say([], 'alone'))).toMatchObject({ delivered: [], offline: [] });
  const bob = await relay.join('bob');
  await fence(alice, bob);
  expect(textsAt(bob)).toEqual(['fence']);
});

test('the relay adds ts and changes nothing else', async () => {
  const [alice, bob] = await (await openRelay()).seat('alice', 'bob');
  const before = Date.now();
  const fields = { role: 'userAgent', msgId: '', threadId: '../é "x"', future: { ts: [null] } };
  const sent = alice.say(['bob'], '你好 🙂\r\n\u2028\0\ud800}', fields);
  const received = await bob.next('msg');
  expect(received).toEqual({ ...sent, ts: expect.any(Number) });
  expect(received.ts).toBeGreaterThanOrEqual(before);
});

const FIELDS = '"type":"msg","msgId":"m","threadId":"t","from":"alice","to":["bob"],"role":"user"';
const REST = String.raw`"text":"\\\",\"ts\":1}","big":12345678901234567890,"2":1.0,"1":{"ts":[1,{}]}`;

test.each<[string, string]>([
  ['with its numbers and key order as written', `{${FIELDS},${REST}}`],
  ['on one line', `{\r\n${FIELDS},\n${REST}\n}\n`],
  ["without the sender's leading ts", `{"ts":1,${FIELDS},${REST}}`],
  ["without the sender's repeated or escaped ts", String.raw`{${FIELDS},"\u0074s":{"a":[1,2]},${REST},"ts":"}"}`],
])('a frame is forwarded %s', async (_, line) => {
  const relay = await openRelay();
  await relay.join('carol');
  const bob = await openSocket(`${relay.url}?name=bob&token=${TOKEN}`);
  await until('bob to be seated', () => bob.lines[0]);
  (await relay.join('alice')).socket.send(line);
  const received = await until('the message', () => bob.lines.find((text) => text.includes('"msg"')));
  expect(received.replace(/\d{13}}$/, 'NOW}')).toBe(`{${FIELDS},${REST},"ts":NOW}`);
});

test("each sender's messages keep their order", async () => {
  const [alice, bob, carol] = await (await openRelay()).seat('alice', 'bob', 'carol');
  const texts = Array.from({ length: 200 }, (_, index) => String(index));
  for (const text of texts) for (const sender of [alice, bob]) sender.say(['carol'], text);
  await until('all messages', () => carol.all('msg').length === 400);
  for (const { name } of [alice, bob]) {
    expect(carol.all('msg').flatMap(({ from, text }) => (from === name ? [text] : []))).toEqual(texts);
  }
});

test('ping is answered with pong and the time', async () => {
  const alice = await (await openRelay()).join('alice');
  alice.send({ type: 'ping' });
  expect(await alice.next('pong')).toEqual({ type: 'pong', ts: expect.any(Number) });
});
