// Pruning in a daemon in this process, whose events and clock the test sets.
import { appendFileSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createDataDir } from '@nexscope/project/bind-folder';
import { makePrivateDir } from '@nexscope/project/paths';
import { DEFAULT_SETTINGS, keepsLess } from '@nexscope/project/settings';
import { testWorld } from '@nexscope/testkit/test-world';
import { pino } from 'pino';
import { expect, onTestFinished, test, vi } from 'vitest';
import { assemble } from '../src/daemon.ts';
import { Upkeep } from '../src/folder/upkeep.ts';
import { readHistory } from '../src/history/read.ts';
import { checkpointPath, writeCheckpoint } from '../src/journal/checkpoint.ts';
import { activePath, segmentNumbers, segmentPath } from '../src/journal/format.ts';
import { prunedOutcomes } from '../src/journal/pruned-ids.ts';
import { encodeState } from '../src/journal/snapshot.ts';
import { Store } from '../src/journal/store.ts';
import { FakeClock } from './fake-clock.ts';
import { tracesOf } from './prune-kit.ts';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
const HELD = { route: 'held', why: 'manual' };
const CONTEXT = { route: 'context' };

async function offlineDaemon(settings = {}) {
  const world = testWorld();
  vi.stubEnv('HOME', world.home);
  const project = join(world.root, 'bob');
  makePrivateDir(project);
  const clock = new FakeClock();
  const log = pino({ level: 'silent' });
  const record = { version: 1, project, joined: false, name: 'bob', settings, configured: {}, resumeKey: 'key' };
  const upkeep = new Upkeep({ project, bound: createDataDir(project), log, clock, umask: 0o022, report() {} });
  const daemon = await assemble({ project, record, log, clock, upkeep, report() {} });
  const { store, pruner } = daemon;
  const { folder } = store.journal;
  onTestFinished(() => {
    store.close();
    vi.unstubAllEnvs();
  });
  let seq = 0;
  const message = (text, fields) => ({ msgId: text, threadId: 't', role: 'user', text, hopCount: 0, ...fields });
  return {
    daemon,
    store,
    folder,
    clock,
    /** Returns the message's position. */
    receive(text, routing, fields = {}) {
      const origin = { stream: 's', lane: 'text', seq: ++seq, receipts: true };
      const arrived = message(text, { msgId: `m${seq}`, from: 'eve', to: ['bob'], ...fields });
      return store.commit({ t: 'received', message: arrived, origin, ...routing })[0].n;
    },
    send: (text, to) =>
      store.commit({ t: 'sent', message: message(text, { from: 'bob', to }), stream: 'own', seq: ++seq }),
    prune: (before = clock.now() + 1) => pruner.prune(before, false),
    history: async (forAgent = false) => (await readHistory(daemon, { limit: 100, forAgent })).messages,
    /** A second store on the same folder, as a restart with no snapshot would load it. */
    async reload() {
      rmSync(join(folder, 'state.json'), { force: true });
      const other = await Store.open(folder, log, clock);
      other.journal.close();
      return other;
    },
  };
}

test('what waits in a room that was left is kept, with pins, claims, marks and owed receipts', async () => {
  const { store, folder, receive, send, prune, reload } = await offlineDaemon();
  store.commit({ t: 'entered', room: 'one' }, { t: 'pinned', room: 'one', name: 'eve', key: 'k' });
  store.commit({ t: 'claimed', claims: [{ path: 'src', since: 0, until: 9e12 }] });
  receive('held', HELD);
  receive('task', { route: 'task' });
  receive('answer', { route: 'answer', forAgent: true });
  send('queued', ['eve']);
  store.commit({ t: 'rejected', positions: [receive('GONE', HELD)], face: 'cli', words: 'GONE too' });
  const origin = { stream: 's', lane: 'text', seq: 99, receipts: true };
  store.commit({ t: 'refused', from: 'eve', msgId: 'no', origin, reason: 'inbox_full' }, { t: 'entered', room: 'two' });
  const state = encodeState(store.state);
  expect(await prune()).toMatchObject({ removed: { messages: 1 }, kept: 4 });
  expect(JSON.parse(encodeState((await reload()).state))).toEqual(JSON.parse(state));
  expect(tracesOf('GONE', folder)).toEqual([]);
  expect(await prunedOutcomes(folder, [{ from: 'eve', seq: 99, msgId: 'no' }])).toEqual(['refused']);
});

test('a decision goes with its messages, whatever its own age, and a status stays with its message', async () => {
  const { store, folder, clock, receive, send, prune, history } = await offlineDaemon();
  const [old, alone] = [receive('GONE', HELD), receive('GONE', HELD)];
  const late = receive('rerouted', { route: 'task' });
  store.commit({ t: 'rerouted', positions: [late], route: 'held', why: 'unanswered' });
  send('half', ['eve', 'zoe']);
  store.commit({ t: 'status', name: 'eve', receipts: [['half', 'seen']] });
  clock.time += DAY;
  const recent = receive('recent', HELD);
  send('sent', ['eve']);
  store.commit({ t: 'status', name: 'eve', receipts: [['sent', 'accepted']] });
  store.commit({ t: 'rejected', positions: [old, recent], face: 'cli', words: 'both' });
  store.commit({ t: 'rejected', positions: [alone], face: 'cli', words: 'GONE words' });
  await prune(clock.now());
  // As after a thousand later messages.
  store.state.sent.clear();
  expect(await history()).toMatchObject([
    { text: 'rerouted', gate: 'held', heldBecause: 'unanswered' },
    { text: 'half', status: { eve: 'seen', zoe: 'queued' } },
    { text: 'recent', gate: 'rejected', decision: { words: 'both' } },
    { text: 'sent', status: { eve: 'accepted' } },
  ]);
  expect((await history(true)).map(({ text }) => text)).toEqual(['half', 'sent']);
  expect(tracesOf('GONE', folder)).toEqual([]);
});

test('a file that a kept message shares stays, also if that message comes during the prune', async () => {
  const { daemon, clock, receive, prune } = await offlineDaemon();
  const [shared, racing, single] = ['aa-shared', 'bb-racing', 'cc-single'].map((path) => {
    writeFileSync(daemon.files.path('files', path), 'content');
    return { file: { name: path, path, size: 7, sha256: '' }, threadId: path };
  });
  for (const fields of [shared, racing, single]) receive('old', CONTEXT, fields);
  clock.time += DAY;
  receive('recent', CONTEXT, shared);
  const pruned = prune(clock.now());
  setImmediate(() => {
    daemon.store.journal.rotate();
    receive('meanwhile', CONTEXT, racing);
  });
  expect((await pruned).removed).toMatchObject({ messages: 3, files: 1 });
  expect([shared, racing, single].map(({ file }) => daemon.files.copiesOf(file).length)).toEqual([1, 1, 0]);
  expect([...daemon.store.state.threads.keys()]).toEqual(['aa-shared', 'bb-racing']);
});

test('old damaged lines go, and the events of a later release stay', async () => {
  const { store, folder, clock, receive, prune } = await offlineDaemon();
  receive('old', CONTEXT);
  store.journal.append(`GONE\0\0\n{"n":2,"at":1,"t":"later"}\n{"n":1,"at":1,"t":"accepted","words":"GONE"}\n`);
  clock.time += DAY;
  receive('recent', CONTEXT);
  store.journal.rotate();
  store.journal.append('recent damage\n');
  await prune(clock.now());
  expect(['GONE', 'later', 'recent damage'].map((text) => tracesOf(text, folder).length)).toEqual([0, 1, 1]);
});

test('a damaged or missing checkpoint falls back to the journal, with a warning', async () => {
  const { folder, clock, receive, send, prune, reload } = await offlineDaemon();
  receive('old', CONTEXT);
  receive('held', HELD);
  send('queued', ['eve']);
  await prune();
  const path = checkpointPath(folder);
  const good = readFileSync(path, 'utf8');
  expect((await reload()).checkpointWarnings).toEqual([]);
  for (const damage of [() => writeFileSync(path, good.replace('"held"', '"hold"')), () => rmSync(path)]) {
    damage();
    const { state, checkpointWarnings } = await reload();
    expect([state.inbox.size, state.outbox.size]).toEqual([1, 1]);
    expect(checkpointWarnings).toEqual([expect.stringContaining('was damaged or missing')]);
  }
  const fromSnapshot = await Store.open(folder, pino({ level: 'silent' }), clock);
  fromSnapshot.journal.close();
  expect(fromSnapshot.checkpointWarnings).toHaveLength(1);
  writeFileSync(path, good.replace('"version":1', '"version":2'));
  await expect(reload()).rejects.toMatchObject({ code: 'journal_too_new' });
});

test('a checkpoint gets the fields that it lacks, and outlasts its segments and a restored active file', async () => {
  const { store, folder, receive, prune, reload } = await offlineDaemon();
  store.commit({ t: 'entered', room: 'one' }, { t: 'entered', room: 'two' });
  receive('old', CONTEXT);
  receive('held', HELD);
  const backup = readFileSync(activePath(folder));
  await prune();
  const { claims: _claims, ...older } = { ...store.state, otherRooms: new Map([['one', {}]]) };
  writeCheckpoint(folder, { state: older, segment: 1, damagedLines: 0 });
  rmSync(segmentPath(folder, 1));
  appendFileSync(activePath(folder), backup);
  const { state, journal } = await reload();
  expect([state.claims, state.otherRooms.get('one').inbox.size, journal.segment]).toEqual([[], 0, 1]);
  expect(state.peers.get('eve').heldCount).toBe(1);
});

test('keepDays rewrites only when something is due, only now and then, and never while stopped', async () => {
  const { daemon, folder, clock, receive, history } = await offlineDaemon({ keepDays: 10, heartbeatSeconds: 3600 });
  async function after(ms) {
    clock.time += ms;
    daemon.pruner.applyKeepDays();
    // Prunes run in turn, so this one ends after the setting's.
    await daemon.pruner.prune(0, true);
    return (await history()).map(({ text }) => text);
  }
  receive('stopped', CONTEXT);
  receive('held', HELD);
  clock.time += HOUR;
  receive('next', CONTEXT);
  expect(await after(10 * DAY - HOUR / 2)).toEqual(['stopped', 'held', 'next']);
  expect(existsSync(checkpointPath(folder))).toBe(false);
  daemon.membership.update({ joined: true });
  expect(await after(0)).toEqual(['held', 'next']);
  expect(await after(HOUR)).toEqual(['held', 'next']);
  daemon.store.commit({ t: 'met', names: ['zoe'] });
  expect(await after(6 * HOUR)).toEqual(['held']);
  const segments = segmentNumbers(folder);
  daemon.store.commit({ t: 'met', names: ['max'] });
  await after(20 * DAY);
  expect(segmentNumbers(folder)).toEqual(segments);
});

test('turning keepDays on or lowering it keeps less', () => {
  const less = ([now, next]) =>
    keepsLess({ ...DEFAULT_SETTINGS, keepDays: now }, { ...DEFAULT_SETTINGS, keepDays: next });
  expect(
    [
      [0, 9],
      [9, 1],
      [9, 0],
      [1, 9],
      [0, 0],
    ].map(less),
  ).toEqual([true, true, false, false, false]);
});
