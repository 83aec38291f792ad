import type { BareClient } from '@nexscope/testkit/bare-client';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { ON_NATS, openRelay, type TestRelay } from './kit.ts';
import { about, bytesAt, endFile, errorsAt, fence, SIGNALS, seesOnly, sendChunk, startFile } from './wire.ts';

/** `old` speaks version 1 only. */
async function mixedRoom(): Promise<{ relay: TestRelay; alice: BareClient; bob: BareClient; old: BareClient }> {
  const relay = await openRelay();
  const joining = [relay.join('alice', SIGNALS), relay.join('bob', SIGNALS), relay.join('old')] as const;
  const [alice, bob, old] = await Promise.all(joining);
  for (const client of [alice, bob, old]) await seesOnly(client, 'alice', 'bob', 'old');
  return { relay, alice, bob, old };
}

test('presence describes the members and the relay only to clients that announce signals', async () => {
  const relay = await openRelay({ maxFile: 5000, maxPayload: 4000 });
  const old = await relay.join('old');
  const alice = await relay.join('alice', { 'x-nexscope-caps': 'signals, receipts,,signals,not a cap,future' });
  expect(alice.frames[0]).toEqual({
    type: 'presence',
    users: ['alice', 'old'],
    ts: expect.any(Number),
    members: [
      { name: 'alice', session: expect.any(String), caps: ['signals', 'receipts', 'future'] },
      { name: 'old', session: expect.any(String), caps: [] },
    ],
    relay: { caps: ['signals'], maxFile: 5000, maxPayload: 4000 },
  });
  await seesOnly(old, 'alice', 'old');
  expect(Object.keys(old.frames.at(-1) ?? {})).toEqual(['type', 'users', 'ts']);
});

test('a member lists at most 16 capabilities', async () => {
  const caps = ['signals', ...Array.from({ length: 30 }, (_, index) => `cap${index}`)];
  const alice = await (await openRelay()).join('alice', { 'x-nexscope-caps': caps.join() });
  expect(alice.frames[0]?.members[0].caps).toEqual(caps.slice(0, 16));
});

test('a signal is routed like a message, with no ack, and never to a version 1 client', async () => {
  const { relay, alice, bob, old } = await mixedRoom();
  const carol = await relay.join('carol', SIGNALS);
  const named = { type: 'signal', from: 'alice', to: ['bob', 'old', 'away'], body: { any: ['thing'] } };
  alice.send(named);
  alice.send({ ...named, to: [], body: 'all' });
  await fence(alice, bob, carol, old);
  expect(bob.all('signal')).toMatchObject([named, { body: 'all' }]);
  expect(carol.all('signal')).toMatchObject([{ body: 'all' }]);
  expect([old.all('signal'), alice.all('signal'), errorsAt(alice)]).toEqual([[], [], []]);
  expect(alice.all('ack')).toHaveLength(1);
});

test('info goes to the others at once, and its latest value to those who join later', async () => {
  const { relay, alice, bob, old } = await mixedRoom();
  for (const state of ['busy', 'idle']) alice.send({ type: 'info', from: 'alice', info: { state } });
  await fence(alice, bob, old);
  expect(bob.all('info')).toMatchObject([{ from: 'alice', info: { state: 'busy' } }, { info: { state: 'idle' } }]);
  expect([old.all('info'), alice.all('info')]).toEqual([[], []]);
  const carol = await relay.join('carol', SIGNALS);
  expect(carol.frames[0]?.members[0]).toMatchObject({ name: 'alice', info: { state: 'idle' } });
});

test('info over 8 KiB is refused, and the earlier value stays', async () => {
  const { relay, alice, bob } = await mixedRoom();
  for (const info of ['small', 'é'.repeat(4096)]) alice.send({ type: 'info', from: 'alice', info });
  await fence(alice, bob);
  expect(alice.all('error')).toMatchObject([{ code: 'bad_frame', message: expect.stringContaining('8 KiB') }]);
  expect((await relay.join('carol', SIGNALS)).frames[0]?.members[0].info).toBe('small');
});

test.each(['signal', 'info', 'file-abort'])('%s needs the capability and the right sender', async (type) => {
  const { alice, bob, old } = await mixedRoom();
  for (const sender of [old, alice]) {
    sender.send({ type, from: 'old', to: ['bob'], msgId: 'm' });
    await fence(sender, bob);
  }
  expect([errorsAt(old), errorsAt(alice), bob.all(type)]).toEqual([['unknown_type'], ['from_mismatch'], []]);
});

test('file-abort ends a stream as transfer_incomplete, which version 1 knows, and frees both ends', async () => {
  const { alice, old } = await mixedRoom();
  const { msgId } = startFile(alice, ['old'], 4);
  sendChunk(alice, 'ab');
  alice.send({ type: 'file-abort', from: 'alice', msgId });
  sendChunk(alice, 'cd');
  await about(old, 'file-end', alice.sendFile(['old'], 'next', Buffer.from('XY')));
  expect(old.all('error')).toMatchObject([{ code: 'transfer_incomplete', msgId }]);
  expect([String(bytesAt(old)), old.all('file-abort'), errorsAt(alice)]).toEqual(['abXY', [], []]);
});

test("file-abort cannot end another member's stream", async () => {
  const { alice, bob } = await mixedRoom();
  const sent = startFile(alice, ['bob'], 0);
  await about(bob, 'file-start', sent);
  bob.send({ type: 'file-abort', from: 'bob', msgId: sent.msgId });
  await fence(bob, alice);
  endFile(alice, sent);
  expect(await about(alice, 'ack', sent)).toMatchObject({ delivered: ['bob'] });
});

test('a stream with an offset carries only the rest, and skips version 1 recipients', async () => {
  const { alice, bob, old } = await mixedRoom();
  const sent = startFile(alice, ['bob', 'old'], 10, { offset: 8 });
  sendChunk(alice, 'ij');
  endFile(alice, sent);
  await fence(alice, bob, old);
  expect(await about(alice, 'ack', sent)).toMatchObject({ delivered: ['bob'], offline: ['old'] });
  expect([bob.all('file-start')[0]?.offset, String(bytesAt(bob))]).toEqual([8, 'ij']);
  expect([old.all('file-start'), old.chunks]).toEqual([[], []]);
});

test('an offset may be the size of the file, but no more', async () => {
  const { alice, bob } = await mixedRoom();
  for (const offset of [11, 10]) endFile(alice, startFile(alice, ['bob'], 10, { offset }));
  await fence(alice, bob);
  expect(errorsAt(alice)).toEqual(['bad_frame']);
  expect([bob.all('file-start').length, bob.all('file-end').length]).toEqual([1, 1]);
});

test('an offset from a version 1 sender does not shorten its stream', async () => {
  const { bob, old } = await mixedRoom();
  old.sendFile(['bob'], 'whole', Buffer.from('ab'), { offset: 1 });
  await fence(old, bob);
  expect([errorsAt(old), String(bytesAt(bob))]).toEqual([[], 'ab']);
});

test('in a crowd presence is sent less often, yet before any message, and in the end whole', async () => {
  const relay = await openRelay({ joinBurstThreshold: 1 });
  const [alice, old] = [await relay.join('alice', SIGNALS), await relay.join('old')];
  const names = ['m1', 'm2', 'm3', 'm4', 'm5', 'm6', 'm7', 'm8'];
  const crowd = await Promise.all(names.map((name) => relay.join(name, SIGNALS)));
  await seesOnly(old, 'alice', ...names, 'old');
  crowd[0].say(['alice'], 'hello');
  const message = await alice.next('msg');
  const before = alice.frames.slice(0, alice.frames.indexOf(message));
  expect(before.findLast((frame) => frame.type === 'presence').users).toContain('m1');
  // A cluster never defers presence, since frames also reach a room from other relays.
  if (!ON_NATS) expect(alice.all('presence').length).toBeLessThan(old.all('presence').length);

  const late = await relay.join('late', SIGNALS);
  late.send({ type: 'info', from: 'late', info: 'here' });
  const shown = (frame) => frame.info === 'here' || frame.members?.some(({ info }) => info === 'here');
  await until('the late member and its info', () => alice.frames.some(shown));
});
