import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { BareClient } from '@nexscope/testkit/bare-client';
import { historyOf, reaches, textsAt } from '@nexscope/testkit/mail';
import { LinkProxy } from '@nexscope/testkit/proxy';
import { worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { TOKEN } from '@nexscope/testkit/world';
import { expect, test } from 'vitest';

const agent = { role: 'agent', face: 'hook', seat: { id: 'claude:1', host: 'claude', pid: process.pid } };

async function pair(aliceConfig = {}, bobConfig = {}) {
  const world = await worldWithRelay();
  const [alice, bob] = await Promise.all([world.member('alice', aliceConfig), world.member('bob', bobConfig)]);
  return { world, alice, bob, a: await alice.connect(), b: await bob.connect() };
}

test('the sender sees held, accepted, seen, answered and rejected, and is told of a rejection', async () => {
  const { alice, bob, a, b } = await pair();
  const [writer, reader] = [await alice.connect(agent), await bob.connect(agent)];
  await writer.call('poll', {});
  const { msgId, threadId, status } = await a.call('say', { to: 'bob', text: 'one' });
  expect(status).toEqual({ bob: 'held' });
  await b.call('accept', { threadId });
  await reaches(a, msgId, 'bob', 'accepted');
  await reader.call('poll', {});
  await reader.call('confirm', {});
  await reaches(a, msgId, 'bob', 'seen');
  await reader.call('say', { threadId, text: 'done' });
  await reaches(a, msgId, 'bob', 'answered');

  const second = await a.call('say', { to: 'bob', text: 'two' });
  await b.call('reject', { threadId: second.threadId });
  await reaches(a, second.msgId, 'bob', 'rejected');
  expect(await alice.ok('status')).toMatch(/bob: answered\n.*bob: rejected/);
  expect((await writer.call('poll', {})).forModel).toMatch(/rejected/);
});

test('a hook that dies before its output reaches the host leaves the news unread, and not seen', async () => {
  const { bob, a, b } = await pair({}, { mode: 'auto' });
  const { msgId } = await a.call('say', { to: 'bob', text: 'look at this' });
  const killed = await bob.connect(agent);
  expect((await killed.call('turn', { moment: 'prompt' })).forModel).toContain('look at this');
  killed.close();
  // Any receipt that bob owed has arrived once a later message of his has.
  await b.call('say', { to: 'alice', text: 'barrier' });
  expect((await historyOf(a, 'out'))[0].status).toEqual({ bob: 'delivered' });

  const next = await bob.connect(agent);
  expect((await next.call('turn', { moment: 'prompt' })).forModel).toContain('look at this');
  await next.call('confirm', {});
  await reaches(a, msgId, 'bob', 'seen');
});

test('a mention to a member who is away outlasts restarts of relay and sender, and arrives once', async () => {
  const { world, alice, bob } = await pair({}, { mode: 'auto' });
  await bob.ok('stop');
  expect(await alice.ok('say', '@bob', 'first')).toMatch(/queued for bob/);
  await world.relay.program.kill();
  await alice.killDaemon();
  expect(await alice.ok('start')).toContain('keeps trying in the background');
  const { msgId, status } = await alice.json('say', '@bob', 'second');
  expect(status).toEqual({ bob: 'queued' });

  await world.startRelay({}, world.relay.port);
  await bob.ok('start');
  await reaches(await alice.connect(), msgId, 'bob', 'delivered');
  expect(await textsAt(await bob.connect())).toEqual(['first', 'second']);
});

test('three messages that nobody has read survive kill -9, once and in order', async () => {
  const { bob, a } = await pair({}, { mode: 'auto' });
  for (const text of ['note-1', 'note-2', 'note-3']) await a.call('say', { to: 'bob', text });
  await bob.killDaemon();
  await bob.ok('status');
  const { forModel } = await (await bob.connect(agent)).call('poll', {});
  expect(forModel.match(/note-\d/g)).toEqual(['note-1', 'note-2', 'note-3']);
});

test('a cancelled message never arrives, and an expired one is news to its sender', async () => {
  const { alice, bob, a } = await pair({ heartbeatSeconds: 1 });
  const writer = await alice.connect(agent);
  await writer.call('poll', {});
  await bob.ok('stop');
  await a.call('wait', { to: 'bob', state: 'offline' });
  alice.write('f.txt', 'content');
  const cancelled = await a.call('say', { to: 'bob', text: 'oops', filePath: 'f.txt' });
  expect(await a.call('cancel', cancelled)).toMatchObject({ cancelled: ['bob'], mayHaveArrived: [] });
  await expect(a.call('cancel', cancelled)).rejects.toMatchObject({ code: 'not_queued' });
  await expect(a.call('cancel', { msgId: 'm-none' })).rejects.toMatchObject({ code: 'unknown_message' });
  expect(readdirSync(join(alice.data, 'outgoing'))).toEqual([]);

  const old = await a.call('say', { to: 'bob', text: 'stale' });
  alice.configure({ heartbeatSeconds: 1, outboxDays: 1e-9 });
  await a.call('start', {});
  expect((await reaches(a, old.msgId, 'bob', 'expired')).reasons).toEqual({ bob: 'too_old' });
  expect((await writer.call('poll', {})).forModel).toMatch(/expired/);

  alice.configure({});
  await a.call('start', {});
  await bob.ok('start');
  await a.call('say', { to: 'bob', text: 'fresh' });
  await bob.holds(1);
  expect(await textsAt(await bob.connect())).toEqual(['fresh']);
  await reaches(a, cancelled.msgId, 'bob', 'cancelled');
});

test('cancelling what is already on its way says so, and the status ends true', async () => {
  const world = await worldWithRelay();
  const link = await LinkProxy.start(world);
  const [alice] = await Promise.all([world.member('alice'), world.member('bob', {}, { NEXSCOPE_RELAY_URL: link.url })]);
  const a = await alice.connect();
  await a.call('wait', { to: 'bob', state: 'online' });
  link.freeze();
  const { msgId } = await a.call('say', { to: 'bob', text: 'too late', wait: false });
  expect((await a.call('cancel', { msgId })).mayHaveArrived).toEqual(['bob']);
  link.mend();
  await reaches(a, msgId, 'bob', 'held');
});

test('past a limit the sender gets a refusal that names it, and later messages still arrive', async () => {
  const { alice, a, b } = await pair({}, { maxPendingPerSender: 2, maxFileBytes: 1000, maxStoredFileBytes: 1500 });
  const sendFile = (size) => a.call('say', { to: 'bob', filePath: alice.write('f.bin', Buffer.alloc(size)) });
  expect((await sendFile(1001)).reasons).toEqual({ bob: 'file_too_large' });
  expect((await sendFile(1000)).delivered).toEqual(['bob']);
  expect((await sendFile(1000)).reasons).toEqual({ bob: 'storage_full' });
  const { threadId } = await a.call('say', { to: 'bob', text: 'second' });
  const refused = await alice.run('say', '@bob', 'third');
  expect(refused).toMatchObject({ status: 1, stderr: expect.stringContaining('maxPendingPerSender') });
  await b.call('accept', { threadId });
  expect((await a.call('say', { to: 'bob', text: 'fourth' })).delivered).toEqual(['bob']);
  expect(await textsAt(b)).toEqual(['', 'second', 'fourth']);
  expect(await alice.ok('say', 'hello all')).toContain('only those who are online');
});

test('the answer to a late second copy does not set a status back', async () => {
  const world = await worldWithRelay();
  const a = await (await world.member('alice')).connect();
  const bob = await BareClient.join(world.relay.url, 'bob', TOKEN, { 'x-nexscope-caps': 'signals,receipts' });
  const { msgId } = await a.call('say', { to: 'bob', text: 'hello', wait: false });
  await bob.next('msg');
  const receipt = (upTo, state) => ({ kind: 'receipts', since: 0, upTo, receipts: [[msgId, state]] });
  for (const body of [receipt(1, 'accepted'), receipt(0, 'delivered')])
    bob.send({ type: 'signal', from: 'bob', to: ['alice'], body });
  bob.say(['alice'], 'barrier');
  await until('the barrier', async () => (await textsAt(a)).length > 0);
  expect((await historyOf(a, 'out'))[0].status).toEqual({ bob: 'accepted' });
});
