// Installations that share a journal's past lose nothing, and a receipt is given only for an id that is stored.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BareClient } from '@nexscope/testkit/bare-client';
import { reaches, sha256, textsAt } from '@nexscope/testkit/mail';
import { worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { TOKEN } from '@nexscope/testkit/world';
import { expect, test } from 'vitest';
import { appendPrunedIds, prunedIdRecord } from '../src/journal/pruned-ids.ts';
import { ALL_ARRIVED, machine, sendFromTwoClones } from './clone-kit.ts';
import { numbered, RECEIPTS, tappedBob } from './numbered-kit.ts';

test('two clones of a machine both send, and everything arrives once', async () => {
  const world = await worldWithRelay();
  const [alice, bob] = await Promise.all([machine(world.relay, 'alice'), world.member('bob')]);
  expect(await sendFromTwoClones(alice, bob)).toEqual({ ...ALL_ARRIVED, statuses: Array(7).fill('held') });
});

test('a recipient that is restored from a backup gets what is said next', async () => {
  const world = await worldWithRelay();
  const [alice, bob] = await Promise.all([world.member('alice'), machine(world.relay, 'bob')]);
  const a = await alice.connect();
  await bob.save('old');
  await a.call('say', { to: 'bob', text: 'lost with the disk', wait: false });
  await bob.boot('old');
  await bob.project.holds(1);
  await until('the receipt', async () => (await a.call('status', {})).queued === 0);
  await bob.project.killDaemon();
  const { msgId } = await a.call('say', { to: 'bob', text: 'next', wait: false });
  const b = await bob.boot('old');
  await reaches(a, msgId, 'bob', 'held');
  expect(await textsAt(b)).toEqual(['next']);
});

test('each run of a daemon has its own stream, which waits until the earlier one is confirmed', async () => {
  const world = await worldWithRelay();
  const alice = await world.member('alice');
  const say = (api, text) => api.call('say', { to: 'bob', text, wait: false });
  const first = await alice.connect();
  for (const text of ['1', '2']) await say(first, text);
  await alice.killDaemon();
  await alice.ok('status');
  const second = await alice.connect();
  await say(second, '3');
  const bob = await BareClient.join(world.relay.url, 'bob', TOKEN, RECEIPTS);
  await bob.next('msg', ({ text }) => text === '2');
  await second.call('say', { text: 'barrier' });
  await bob.next('msg', ({ text }) => text === 'barrier');
  const [one, two, ...rest] = bob.all('msg');
  expect(rest.map(({ text }) => text)).toEqual(['barrier']);
  expect(two.nx).toMatchObject({ stream: one.nx.stream, after: { bob: one.nx.seq } });

  const receipts = [one, two].map(({ msgId }) => [msgId, 'held']);
  bob.send({ type: 'signal', from: 'bob', to: ['alice'], body: { kind: 'receipts', since: 0, upTo: 1, receipts } });
  const three = await bob.next('msg', ({ text }) => text === '3');
  expect(three.nx.after).toEqual({ bob: 0 });
  expect(three.nx.stream).not.toBe(one.nx.stream);
});

test('in a shared stream a lower or equal number is stored, and a second copy gets the true receipt', async () => {
  const { inject, receipt, noteAll, api, alice } = await tappedBob({ maxPendingPerSender: 3 });
  const frames = [numbered('high', 9), numbered('low', 5), numbered('equal', 9), numbered('refused', 7)];
  for (const frame of frames) inject({ ...frame, threadId: frame.msgId });
  await receipt('refused');
  await api.call('accept', { threadId: 'low' });
  await noteAll();
  for (const frame of frames) inject(frame);
  expect(await Promise.all(frames.map(({ msgId }) => receipt(msgId)))).toEqual([
    ['high', 'held'],
    ['low', 'accepted'],
    ['equal', 'held'],
    ['refused', 'rejected', 'inbox_full'],
  ]);
  for (const [text, seq] of [
    ['all high', 9],
    ['all low', 5],
    ['all high', 9],
    ['end', 10],
  ])
    alice.say([], text, { msgId: text, nx: { stream: 's', seq } });
  await until('the broadcasts', async () => (await textsAt(api)).includes('end'));
  expect(await textsAt(api)).toEqual(['high', 'low', 'equal', 'all high', 'all low', 'end']);
});

test('what the state has forgotten is looked up in the journal, and among the pruned ids', async () => {
  const { inject, receipt, noteAll, signal, rebuild, alice, dataDir, journal } = await tappedBob({
    maxPendingPerSender: 5000,
  });
  const bytes = Buffer.from('content');
  const sendFile = (fields) => alice.sendFile(['bob'], 'f.txt', bytes, fields);
  const offer = ({ msgId, nx }) => signal({ kind: 'offer', msgId, nx, size: bytes.length, sha256: sha256(bytes) });
  sendFile(numbered('old file', 50));
  await receipt('old file');
  inject(numbered('old', 100));
  inject(numbered('pruned', 101));
  inject({ ...numbered('too large', 102), text: 'x'.repeat(300_000) });
  inject({ msgId: 'old broadcast', text: 'old broadcast', to: [], nx: { stream: 's', seq: 103 } });
  // As many streams as messages, so that the marks are forgotten too.
  for (let n = 0; n < 1200; n++) inject(numbered(`filler ${n}`, 1000 + n, { stream: n < 600 ? `s${n}` : 't' }));
  await receipt('filler 1199');
  await noteAll();
  const api = await rebuild(async () => {
    await appendPrunedIds(dataDir, [prunedIdRecord({ from: 'alice', seq: 101, msgId: 'pruned' }, 'stored')]);
    writeFileSync(join(dataDir, 'history.jsonl'), journal().replace(/^.*"text":"pruned".*\n/m, ''));
  });
  await noteAll();

  inject(numbered('old', 100));
  inject(numbered('pruned', 101, { after: 100 }));
  inject(numbered('too large', 102, { after: 101 }));
  inject(numbered('new 1', 103, { after: 102 }));
  inject(numbered('new 2', 9000, { after: 103 }));
  expect(await Promise.all(['old', 'pruned', 'too large', 'new 1', 'new 2'].map(receipt))).toEqual([
    ['old', 'held'],
    ['pruned', 'delivered'],
    ['too large', 'rejected', 'text_too_large'],
    ['new 1', 'held'],
    ['new 2', 'held'],
  ]);

  offer(numbered('old file', 50));
  expect(await receipt('old file')).toEqual(['old file', 'held']);
  offer(numbered('new file', 49));
  await alice.next('signal', ({ body }) => body.kind === 'want' && body.msgId === 'new file');
  sendFile(numbered('old file', 50));
  sendFile(numbered('new file', 49));
  sendFile(numbered('not offered', 48));
  await receipt('not offered');
  inject({ msgId: 'old broadcast', text: 'old broadcast', to: [], nx: { stream: 's', seq: 103 } });
  inject({ msgId: 'new broadcast', text: 'new broadcast', to: [], nx: { stream: 's', seq: 104 } });
  await until('the broadcast', () => journal().includes('new broadcast'));
  expect((await textsAt(api)).filter((text) => !text.startsWith('filler'))).toEqual([
    ...['old file', 'old', 'old broadcast'],
    ...['new 1', 'new 2', 'new file', 'not offered', 'new broadcast'],
  ]);
});
