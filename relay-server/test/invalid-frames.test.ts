import type { Loose } from '@nexscope/testkit/bare-client';
import { expect, test } from 'vitest';
import { openRelay } from './kit.ts';
import { about, errorsAt, fence, seesOnly, textsAt } from './wire.ts';

test.each<[string, string, Loose]>([
  ['no from', 'missing_from', { from: undefined }],
  ["another member's name", 'from_mismatch', { from: 'bob' }],
  ['no to', 'missing_to', { to: undefined }],
  ['a string for to', 'missing_to', { to: 'bob' }],
  ['an unknown type', 'unknown_type', { type: 'shout' }],
  ['a type that only the relay sends', 'unknown_type', { type: 'presence', users: [] }],
  ['a number for text', 'bad_frame', { text: 1 }],
  ['an unknown role', 'bad_frame', { role: 'system' }],
  ['a negative hop count', 'bad_frame', { hopCount: -1 }],
  ['a thread id over the limit', 'bad_frame', { threadId: 'x'.repeat(1025) }],
  ['a file-end for no stream', 'bad_file_end', { type: 'file-end' }],
])('a frame with %s is dropped with %s, and the connection stays', async (_, code, fields) => {
  const [alice, bob] = await (await openRelay()).seat('alice', 'bob');
  const { msgId } = alice.say(['bob'], 'bad', fields);
  await fence(alice, bob);
  expect(alice.all('error')).toEqual([{ type: 'error', code, msgId, message: expect.any(String) }]);
  expect(alice.all('ack')).toHaveLength(1);
  expect(bob.frames.filter((frame) => frame.msgId === msgId)).toEqual([]);
});

test('text that is no JSON object draws bad_json, however often, and never a close', async () => {
  const [alice, bob] = await (await openRelay()).seat('alice', 'bob');
  const lines = ['', ' ', '{', 'null', '[]', '1', '"msg"', 'true', '{}{}', "{'a':1}", '{"type":"ping",}'];
  for (const line of lines) alice.socket.send(line);
  await fence(alice, bob);
  expect(errorsAt(alice)).toEqual(lines.map(() => 'bad_json'));
});

test('the tenth misaddressed frame closes with 4013, and what follows it is not routed', async () => {
  const [alice, bob] = await (await openRelay()).seat('alice', 'bob');
  for (let round = 0; round < 3; round++) {
    for (const fields of [{ from: undefined }, { from: 'bob' }, { to: undefined }]) alice.say(['bob'], 'bad', fields);
  }
  await fence(alice, bob);
  alice.say(['bob'], 'bad', { from: 'bob' });
  alice.say(['bob'], 'late');
  expect(await alice.closed).toBe(4013);
  expect(errorsAt(alice)).toHaveLength(10);
  await seesOnly(bob, 'bob');
  expect(textsAt(bob)).toEqual(['fence']);
});

test('a frame nested too deep to encode again is refused', async () => {
  const [alice, bob] = await (await openRelay()).seat('alice', 'bob');
  const fields = '"type":"msg","msgId":"m","threadId":"t","from":"alice","to":[],"role":"user","text":"deep"';
  alice.socket.send(`{${fields},"extra":${'['.repeat(20_000)}${']'.repeat(20_000)}}`);
  await fence(alice, bob);
  expect([errorsAt(alice), textsAt(bob)]).toEqual([['bad_frame'], ['fence']]);
});

test('a frame of exactly the payload limit passes', async () => {
  const [alice, bob] = await (await openRelay({ maxPayload: 2048 })).seat('alice', 'bob');
  const envelope = JSON.stringify(alice.say(['bob'], '')).length;
  await about(bob, 'msg', alice.say(['bob'], 'x'.repeat(2048 - envelope)));
});

test.each(['text', 'binary'])('a %s frame over the limit draws msg_too_large, then 4011', async (kind) => {
  const [alice, bob] = await (await openRelay({ maxPayload: 2048 })).seat('alice', 'bob');
  alice.say(['bob'], 'before');
  alice.socket.send('x'.repeat(2049), { binary: kind === 'binary' });
  expect(await alice.closed).toBe(4011);
  expect(alice.all('error')).toMatchObject([
    { code: 'msg_too_large', message: expect.stringContaining('2 KiB (NEXSCOPE_MAX_PAYLOAD)') },
  ]);
  await seesOnly(bob, 'bob');
  expect(textsAt(bob)).toEqual(['before']);
});

test('a sender still writing an 11 MiB frame learns why it is closed', async () => {
  const alice = await (await openRelay()).join('alice');
  alice.socket.send(Buffer.alloc(11 * 1024 * 1024));
  expect(await alice.closed).toBe(4011);
  expect(errorsAt(alice)).toEqual(['msg_too_large']);
});

test('a client that closes with 1009 itself is not accused of a large frame', async () => {
  const alice = await (await openRelay()).join('alice');
  alice.socket.close(1009);
  expect(await alice.closed).toBe(1009);
  expect(errorsAt(alice)).toEqual([]);
});

test('text that is not UTF-8 ends that connection only', async () => {
  const [alice, bob] = await (await openRelay()).seat('alice', 'bob');
  alice.socket.send(Buffer.from([0xff, 0xfe]), { binary: false });
  expect(await alice.closed).toBe(1007);
  await seesOnly(bob, 'bob');
});
