// Work that waits, in a daemon in this process, so that a test can act between any two of its steps.

import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTick } from 'node:timers/promises';
import { createDataDir } from '@nexscope/project/bind-folder';
import { makePrivateDir } from '@nexscope/project/paths';
import { testWorld } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { assemble } from '../src/daemon.ts';
import { IdLookup } from '../src/delivery/id-lookup.ts';
import { sentEvent } from '../src/delivery/outbox.ts';
import { Upkeep } from '../src/folder/upkeep.ts';
import { FakeClock } from './fake-clock.ts';
import { msgFrame, numbered } from './numbered-kit.ts';

/** Bob's daemon in the room `one`, with a link that only records. Each room has an alice. */
async function bobInProcess(caps = ['receipts']) {
  const world = testWorld();
  vi.stubEnv('HOME', world.home);
  const project = join(world.root, 'bob');
  mkdirSync(project);
  makePrivateDir(project);
  const clock = new FakeClock();
  const record = { version: 1, project, joined: false, name: 'bob', settings: {}, configured: {}, resumeKey: 'key' };
  const log = pino({ level: 'silent' });
  const upkeep = new Upkeep({ project, bound: createDataDir(project), log, clock, umask: 0o022, report() {} });
  const daemon = await assemble({ project, record, log, clock, upkeep, report() {} });
  const { link, store } = daemon;
  onTestFinished(() => {
    store.close();
    vi.unstubAllEnvs();
  });
  const sent = [];
  link.send = (frame) => sent.push({ room: store.state.room, ...frame });
  function enter(room) {
    link.close();
    store.commit({ t: 'entered', room });
    link.connected = true;
    const members = ['alice', 'bob'].map((name) => ({ name, session: room, caps }));
    link.emit('roster', link.roster.update({ users: ['alice', 'bob'], members }));
  }
  enter('one');
  const arrive = (frame) => link.emit('frame', frame);
  /** Fills the state's memory of alice, so that what is numbered below 1000 is uncertain. */
  function forgetOld() {
    for (let n = 0; n < 1200; n++) arrive(msgFrame('alice', numbered(`filler ${n}`, 1000 + n)));
  }
  return {
    daemon,
    store,
    clock,
    enter,
    arrive,
    forgetOld,
    sent,
    sentIn: (room) => sent.filter((f) => f.room === room),
  };
}

test('a file that is still being stored stays out of the next room', async () => {
  const { daemon, store, enter, arrive, sentIn } = await bobInProcess();
  arrive({ ...msgFrame('alice', numbered('m1', 1)), type: 'file-start', attachment: { name: 'f', size: 0 } });
  arrive({ type: 'file-end', msgId: 'm1', from: 'alice' });
  const body = { kind: 'offer', ...numbered('m2', 2), size: 1, sha256: '' };
  arrive({ type: 'signal', from: 'alice', to: ['bob'], body });
  enter('two');
  await until('the file to be dropped', () => readdirSync(daemon.files.folder('incoming')).length === 0);
  await nextTick();
  expect([store.state.inbox.size, sentIn('two')]).toEqual([0, []]);
});

test('a text that waits for a lookup stays out of the next room', async () => {
  const { daemon, store, enter, arrive, forgetOld, sentIn } = await bobInProcess();
  forgetOld();
  arrive(msgFrame('alice', numbered('low', 1)));
  enter('two');
  await until('the lookup to end', () => daemon.receiver.waiting.isEmpty);
  expect([store.state.inbox.size, sentIn('two')]).toEqual([0, []]);
});

test('notes and answers that are due do not go to a namesake', async () => {
  const { store, clock, enter, arrive, sentIn } = await bobInProcess();
  const signal = (body) => arrive({ type: 'signal', from: 'alice', to: ['bob'], body });
  arrive(msgFrame('alice', numbered('m1', 1)));
  signal({ kind: 'noted', since: 0, upTo: 100 });
  for (const upTo of [1, 2]) {
    signal({ kind: 'receipts', since: 0, upTo, receipts: [] });
    await store.durable();
  }
  signal({ kind: 'receipts', since: 0, upTo: 3, receipts: [] });
  arrive(msgFrame('alice', numbered('m1', 1)));
  enter('two');
  await clock.advance(1000);
  expect([sentIn('one').length, sentIn('two')]).toEqual([1, []]);
});

test('an upload that has just begun sends nothing to a namesake', async () => {
  const { daemon, store, enter, sentIn } = await bobInProcess([]);
  writeFileSync(daemon.files.outgoingPath('m1'), 'x');
  const file = { name: 'f', size: 1, sha256: '', path: 'f' };
  const message = { msgId: 'm1', threadId: 't', from: 'bob', to: ['alice'], role: 'user', text: 'private', file };
  store.commit(sentEvent(daemon, { message }));
  await store.durable();
  expect(daemon.fileSender.upload).toBeDefined();
  enter('two');
  await until('the upload to end', () => !daemon.fileSender.upload);
  expect(sentIn('two')).toEqual([]);
});

test('a version 1 sender is told of a refusal also if its namesake has just been', async () => {
  const { store, enter, arrive } = await bobInProcess([]);
  const tooLarge = (msgId) => arrive(msgFrame('alice', { msgId, text: 'x'.repeat(300_000) }));
  for (const room of ['one', 'two']) {
    enter(room);
    for (const msgId of ['m1', 'm2']) tooLarge(msgId);
    expect(store.state.outbox.size).toBe(1);
  }
});

test('one scan serves all frames that wait, and a peer cannot keep the daemon scanning', async () => {
  const { daemon, store, clock, arrive, forgetOld } = await bobInProcess();
  const scan = vi.spyOn(IdLookup.prototype, 'scan');
  onTestFinished(() => scan.mockRestore());
  forgetOld();
  // The later ones are certainly new when they come, and forgotten by their turn.
  for (let n = 0; n < 500; n++) arrive(msgFrame('alice', numbered(`low ${n}`, 900 + n)));
  await until('the lookup to end', () => daemon.receiver.waiting.isEmpty);
  expect([store.state.inbox.size, scan.mock.calls.length]).toEqual([1700, 1]);

  scan.mockImplementation(async () => new Map());
  for (let n = 0; n < 200; n++) {
    arrive(msgFrame('alice', numbered(`slow ${n}`, n)));
    await nextTick();
    await nextTick();
  }
  expect(scan.mock.calls.length).toBeLessThan(60);
  await clock.advance(1000);
  await until('the rest', () => store.state.inbox.size === 1900);
});
