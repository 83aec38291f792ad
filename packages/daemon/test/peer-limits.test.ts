// Whatever a peer can make a daemon keep has a limit.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { KIB, MIB } from '@nexscope/protocol/limits';
import { reaches, textsAt } from '@nexscope/testkit/mail';
import { joinBare } from '@nexscope/testkit/room';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { numbered, signalsAt, tappedBob } from './numbered-kit.ts';

test('of 40 MB of broadcasts 1 MB is stored, senders are told, and others are still heard', async () => {
  const { world, api, journal, events } = await tappedBob({ maxPendingBytesPerSender: MIB, maxPendingPerSender: 5 });
  const eve = await joinBare(world, 'eve');
  for (let n = 0; n < 160; n++) eve.say([], 'x'.repeat(256 * KIB));
  eve.say(['bob'], 'a mention');
  await until('the mention', () => journal().includes('a mention'));
  expect(journal().length).toBeLessThan(1.1 * MIB);
  expect((await eve.next('msg')).text).toMatch(/^bob did not take your message.*maxPendingBytesPerSender/);
  expect(eve.all('msg')).toHaveLength(1);

  for (let n = 0; n < 3; n++) {
    eve.sendFile([], 'f.bin', Buffer.alloc(600 * KIB));
    await until('the file', () => events('received').length + events('refused').length === 162 + n);
  }
  expect(events('received').filter(({ message }) => message.file)).toHaveLength(2);

  const project = await world.member('carol');
  const carol = await project.connect();
  // The second is refused at its start, which is before the relay says whom it reached.
  const filePath = project.write('f.bin', Buffer.alloc(4 * MIB));
  await reaches(carol, (await carol.call('say', { filePath })).msgId, 'bob', 'delivered');
  await until('the file', () => events('received').some(({ message }) => message.from === 'carol'));
  await reaches(carol, (await carol.call('say', { filePath })).msgId, 'bob', 'rejected');
  let last = {};
  for (let n = 1; n <= 6; n++) last = await carol.call('say', { text: `carol ${n}` });
  expect((await reaches(carol, last.msgId, 'bob', 'rejected')).reasons).toEqual({ bob: 'inbox_full' });
  expect((await textsAt(api)).filter((text) => text.startsWith('carol'))).toHaveLength(5);
});

test('an id of 3 MB is refused by the relay, and ignored if another relay passes it on', async () => {
  const { alice, inject, receipt, journal } = await tappedBob();
  const long = 'x'.repeat(3 * MIB);
  alice.say(['bob'], 'hello', { msgId: 'm1', threadId: long });
  expect(await alice.next('error')).toMatchObject({ code: 'bad_frame', msgId: 'm1' });
  inject({ ...numbered('thread', 1), threadId: long });
  inject({ ...numbered('id', 2), msgId: long });
  inject({ ...numbered('longest', 3), threadId: long.slice(0, 1024) });
  await receipt('longest');
  expect(journal().length).toBeLessThan(4 * KIB);
});

test('the 5,001st name is heard, and a name that was dropped for it gets nothing stored twice', async () => {
  const { alice, inject, signal, receipt, noteAll, api, events } = await tappedBob();
  inject(numbered('first', 5));
  await receipt('first');
  await api.call('reject', { threadId: 't1' });
  signal({ kind: 'receipts', since: 0, upTo: 1, receipts: [[(await alice.next('msg')).msgId, 'held']] });
  await noteAll();
  inject({ msgId: 'm', text: 'waits', threadId: 't2' }, 'carol');
  for (let n = 0; n < 5100; n++) inject({ msgId: 'm', text: '', to: [] }, `name${n}`);
  inject({ msgId: 'm', text: 'last', threadId: 't3' }, 'last');
  await until('the last name', async () => (await api.call('status', {})).held === 2);
  inject(numbered('first', 5));
  inject(numbered('lower', 4));
  await receipt('lower');
  // Only the journal knows of it now, which does not say what the human decided.
  expect(await receipt('first')).toEqual(['first', 'delivered']);
  expect(events('received')).toHaveLength(5104);
  expect((await api.call('inbox', {})).pending.map(({ text }) => text)).toEqual(['waits', 'last', 'lower']);
});

test('a flood of refusals and signals adds little to the journal, and each refusal still reaches its sender', async () => {
  const { alice, api, inject, signal, receipt, noteAll, events } = await tappedBob({ maxPendingPerSender: 1 });
  for (let seq = 1; seq <= 300; seq++) inject(numbered(`m${seq}`, seq, { after: seq - 1 }));
  expect(await receipt('m300')).toEqual(['m300', 'rejected', 'inbox_full']);
  expect(events('refused')).toHaveLength(200);

  const { msgId } = await api.call('say', { to: 'alice', text: 'hello', wait: false });
  await alice.next('msg');
  const report = (receipts) => signal({ kind: 'receipts', since: 0, upTo: 1, receipts });
  for (let n = 0; n < 100; n++) {
    report([[msgId, n % 2 ? 'held' : 'delivered']]);
    report([[`unknown ${n}`, 'held']]);
    signal({ kind: 'noted', since: 0, upTo: 0 });
  }
  report([[msgId, 'answered']]);
  await noteAll();
  await reaches(api, msgId, 'alice', 'answered');
  expect(events('status').length).toBeLessThan(15);
  expect(events('noted')).toHaveLength(1);
});

test('unfinished files and a shared info have limits', async () => {
  const { tap, alice, api, signal, dataDir } = await tappedBob();
  for (let seq = 1; seq <= 120; seq++) {
    const envelope = { from: 'alice', to: ['bob'], role: 'user', threadId: 't1', ...numbered(`m${seq}`, seq) };
    tap.inject('bob', { type: 'file-start', ...envelope, attachment: { name: 'f', size: 1 } });
  }
  tap.inject('bob', { type: 'info', from: 'alice', info: { status: 'small' } });
  tap.inject('bob', { type: 'info', from: 'alice', info: { status: 'large', more: 'x'.repeat(9 * KIB) } });
  signal({ kind: 'offer', ...numbered('offered', 200), size: 1, sha256: '' });
  await until('the answer', () => signalsAt(alice, 'want').length > 0);
  expect(readdirSync(join(dataDir, 'incoming'))).toHaveLength(100);
  expect((await api.call('who', {})).members[0]).toMatchObject({ name: 'alice', status: 'small' });
});
