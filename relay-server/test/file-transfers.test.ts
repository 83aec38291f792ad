import { randomBytes } from 'node:crypto';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { openRelay } from './kit.ts';
import { about, bytesAt, endFile, errorsAt, fence, seesOnly, sendChunk, startFile } from './wire.ts';

test.each([0, 1, 300_000])('a file of %i bytes reaches only those named, whole', async (size) => {
  const [alice, bob, carol] = await (await openRelay()).seat('alice', 'bob', 'carol');
  const bytes = randomBytes(size);
  const sent = alice.sendFile(['bob', 'dave'], '报告 é.bin', bytes, { text: 'see this', future: 1 });
  await fence(alice, bob, carol);
  const { msgId, threadId } = sent;
  expect(bob.frames.filter((frame) => frame.msgId === msgId)).toEqual([
    { ...sent, ts: expect.any(Number) },
    { type: 'file-end', msgId, from: 'alice', ts: expect.any(Number) },
  ]);
  expect(bytesAt(bob).equals(bytes)).toBe(true);
  expect(alice.all('ack')[0]).toEqual({ type: 'ack', msgId, threadId, delivered: ['bob'], offline: ['dave'] });
  expect([carol.all('file-start'), carol.chunks, carol.all('file-end')]).toEqual([[], [], []]);
});

test('text passes between the chunks, and the ack waits for file-end', async () => {
  const [alice, bob] = await (await openRelay()).seat('alice', 'bob');
  const sent = startFile(alice, ['bob'], 4);
  sendChunk(alice, 'ab');
  await fence(alice, bob);
  expect(String(bytesAt(bob))).toBe('ab');
  sendChunk(alice, 'cd');
  await fence(alice, bob);
  expect(alice.all('ack').map(({ msgId }) => msgId)).not.toContain(sent.msgId);
  endFile(alice, sent);
  expect(await about(alice, 'ack', sent)).toMatchObject({ delivered: ['bob'] });
  expect(String(bytesAt(bob))).toBe('abcd');
});

test('a broadcast file goes to those present at its start', async () => {
  const relay = await openRelay();
  const [alice, bob, carol] = await relay.seat('alice', 'bob', 'carol');
  const sent = startFile(alice, [], 2);
  await about(bob, 'file-start', sent);
  const dave = await relay.join('dave');
  sendChunk(alice, 'ab');
  endFile(alice, sent);
  await fence(alice, bob, carol, dave);
  expect([alice, bob, carol, dave].map((client) => String(bytesAt(client)))).toEqual(['', 'ab', 'ab', '']);
  expect(dave.all('file-end')).toEqual([]);
});

test('disjoint pairs stream at once, and so do the two directions of one pair', async () => {
  const [alice, bob, carol, dave] = await (await openRelay()).seat('alice', 'bob', 'carol', 'dave');
  const pairs = [
    { from: alice, to: bob },
    { from: bob, to: alice },
    { from: carol, to: dave },
  ];
  const streams = pairs.map(({ from, to }) => ({ from, to, sent: startFile(from, [to.name], from.name.length * 2) }));
  for (const round of [1, 2]) {
    for (const { from } of streams) sendChunk(from, from.name);
    await until('a chunk of every stream', () => streams.every(({ to }) => to.chunks.length === round));
  }
  for (const { from, to, sent } of streams) {
    endFile(from, sent);
    expect(await about(from, 'ack', sent)).toMatchObject({ delivered: [to.name] });
    expect(String(bytesAt(to))).toBe(from.name.repeat(2));
  }
});

test('a second stream to one recipient draws transfer_busy, leaks no chunk, and passes when retried', async () => {
  const [alice, bob, carol, dave] = await (await openRelay()).seat('alice', 'bob', 'carol', 'dave');
  const first = startFile(alice, ['bob'], 2);
  await about(bob, 'file-start', first);
  const { msgId } = carol.sendFile(['dave', 'bob'], 'second', Buffer.from('XY'));
  await fence(carol, bob, dave);
  expect(carol.all('error')).toMatchObject([{ code: 'transfer_busy', msgId, retryAfterMs: 2000 }]);
  expect([bob.chunks, dave.chunks, dave.all('file-start')]).toEqual([[], [], []]);
  sendChunk(alice, 'ab');
  endFile(alice, first);
  await about(bob, 'file-end', first);
  await about(bob, 'file-end', carol.sendFile(['dave', 'bob'], 'second', Buffer.from('XY'), { msgId }));
  expect(String(bytesAt(bob))).toBe('abXY');
});

test("a sender's second stream is refused, and its chunks stay out of the first", async () => {
  const [alice, bob, carol] = await (await openRelay()).seat('alice', 'bob', 'carol');
  const first = startFile(alice, ['bob'], 4);
  sendChunk(alice, 'ab');
  alice.sendFile(['carol'], 'second', Buffer.from('XY'));
  sendChunk(alice, 'cd');
  endFile(alice, first);
  await fence(alice, bob, carol);
  expect(errorsAt(alice)).toEqual(['transfer_busy']);
  expect([String(bytesAt(bob)), bob.all('file-end').length, carol.chunks]).toEqual(['abcd', 1, []]);
});

test('chunks that could belong to either of two streams go to nobody', async () => {
  const [alice, bob] = await (await openRelay()).seat('alice', 'bob');
  const first = startFile(alice, ['bob'], 2);
  startFile(alice, ['carol'], 2, { role: 'nobody' });
  sendChunk(alice, 'XY');
  endFile(alice, first);
  await fence(alice, bob);
  expect([bob.chunks, errorsAt(bob)]).toEqual([[], ['transfer_incomplete']]);
});

test('chunks outside a stream are dropped', async () => {
  const [alice, bob, carol] = await (await openRelay()).seat('alice', 'bob', 'carol');
  await about(bob, 'file-start', startFile(alice, ['bob'], 2));
  sendChunk(carol, 'XY');
  await fence(carol, bob);
  expect([bob.chunks, errorsAt(carol)]).toEqual([[], []]);
});

test('only the sender ends a stream, and only with its id', async () => {
  const [alice, bob] = await (await openRelay()).seat('alice', 'bob');
  const sent = startFile(alice, ['bob'], 2);
  endFile(alice, { msgId: 'other' });
  await about(bob, 'file-start', sent);
  endFile(bob, sent);
  await fence(bob, alice);
  sendChunk(alice, 'ab');
  endFile(alice, sent);
  await fence(alice, bob);
  expect([errorsAt(alice), errorsAt(bob)]).toEqual([['bad_file_end'], ['bad_file_end']]);
  expect(await about(alice, 'ack', sent)).toMatchObject({ delivered: ['bob'] });
});

test.each([
  ['shorter', 'a', 'a'],
  ['longer', 'abc', ''],
])('a stream %s than its size fails at both ends, once, and frees them', async (_, chunk, forwarded) => {
  const [alice, bob] = await (await openRelay()).seat('alice', 'bob');
  const sent = startFile(alice, ['bob'], 2);
  sendChunk(alice, chunk);
  endFile(alice, sent);
  await fence(alice, bob);
  for (const client of [alice, bob]) {
    expect(client.all('error')).toMatchObject([{ code: 'transfer_incomplete', msgId: sent.msgId }]);
  }
  expect([String(bytesAt(bob)), bob.all('file-end'), alice.all('ack').length]).toEqual([forwarded, [], 1]);
  await about(bob, 'file-end', alice.sendFile(['bob'], 'next', Buffer.from('ok')));
});

test('a file over the limit is refused with the name of the limit, and one at the limit passes', async () => {
  const [alice, bob] = await (await openRelay({ maxFile: 1024 })).seat('alice', 'bob');
  const { msgId } = alice.sendFile(['bob'], 'large', Buffer.alloc(1025));
  alice.sendFile(['bob'], 'fits', Buffer.alloc(1024));
  await fence(alice, bob);
  expect(alice.all('error')).toMatchObject([
    { code: 'file_too_large', msgId, message: expect.stringContaining('1 KiB (NEXSCOPE_MAX_FILE)') },
  ]);
  expect(bytesAt(bob)).toHaveLength(1024);
});

test('when the sender leaves, the recipient gets transfer_incomplete and is free', async () => {
  const [alice, bob, carol] = await (await openRelay()).seat('alice', 'bob', 'carol');
  const sent = startFile(alice, ['bob'], 2);
  await about(bob, 'file-start', sent);
  await alice.close();
  expect(await about(bob, 'error', sent)).toMatchObject({ code: 'transfer_incomplete' });
  await about(bob, 'file-end', carol.sendFile(['bob'], 'next', Buffer.from('ok')));
});

test('a recipient that reconnects gets no tail of the stream and counts as offline; the others get it all', async () => {
  const relay = await openRelay();
  const [alice, bob, carol] = await relay.seat('alice', 'bob', 'carol');
  const sent = startFile(alice, ['bob', 'carol'], 2);
  await about(bob, 'file-start', sent);
  await bob.close();
  await seesOnly(alice, 'alice', 'carol');
  const returned = await relay.join('bob');
  sendChunk(alice, 'ab');
  endFile(alice, sent);
  await fence(alice, returned, carol);
  expect(await about(alice, 'ack', sent)).toMatchObject({ delivered: ['carol'], offline: ['bob'] });
  expect([returned.chunks, returned.all('file-end'), String(bytesAt(carol))]).toEqual([[], [], 'ab']);
});

test("a takeover ends both of the old connection's streams", async () => {
  const relay = await openRelay();
  const ghost = await relay.join('alice', { 'x-nexscope-resume': 'key' });
  const bob = await relay.join('bob');
  const outgoing = startFile(ghost, ['bob'], 2);
  const incoming = startFile(bob, ['alice'], 2);
  await Promise.all([about(bob, 'file-start', outgoing), about(ghost, 'file-start', incoming)]);
  const alice = await relay.join('alice', { 'x-nexscope-resume': 'key' });
  expect(await about(bob, 'error', outgoing)).toMatchObject({ code: 'transfer_incomplete' });
  sendChunk(bob, 'XY');
  endFile(bob, incoming);
  expect(await about(bob, 'ack', incoming)).toMatchObject({ offline: ['alice'] });
  await about(bob, 'file-end', alice.sendFile(['bob'], 'again', Buffer.from('ab')));
  expect(alice.chunks).toEqual([]);
});
