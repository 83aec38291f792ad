// `prune` and `keepDays` with real daemons. prune-state.test.ts has the cases that need a fake clock.
import { spawn } from 'node:child_process';
import { appendFileSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { reaches, textsAt } from '@nexscope/testkit/mail';
import { LAUNCHER } from '@nexscope/testkit/program';
import { inAgentShell, room, runPrinted, socketSeat } from '@nexscope/testkit/room';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { prunedOutcomes } from '../src/journal/pruned-ids.ts';
import { sizeOf, tracesOf } from './prune-kit.ts';

const all = async (api) => (await api.call('history', { limit: 1000 })).messages;
const stored = (api, count) => until(`${count} messages`, async () => (await textsAt(api)).length === count);

test('old messages leave no trace, and all that waits stays as it was, also after a restart', async () => {
  const { world, bob, eve, human } = await room({ rotateBytes: 4096 });
  const alice = await world.member('alice');
  const a = await alice.connect();
  const seat = await socketSeat(bob);
  const { dataDir } = await human.call('status', {});
  const source = alice.write('GONE-name.txt', 'GONE content'.repeat(10_000));
  const done = await a.call('say', { to: 'bob', text: 'GONE task', filePath: source });
  await bob.holds(1);
  const seq = Number(/"seq":(\d+)/.exec(readFileSync(join(dataDir, 'history.jsonl'), 'utf8'))[1]);
  await human.call('accept', { threadId: done.threadId, extra: 'GONE words' });
  const cast = eve.say([], 'GONE broadcast');
  await stored(human, 2);
  await seat.turn('prompt');
  await seat.turn('stop');
  const unwanted = eve.say(['bob'], `GONE unwanted ${'x'.repeat(50_000)}`);
  await bob.holds(1);
  await human.call('reject', { threadId: unwanted.threadId, reason: 'GONE reason' });
  const own = bob.write('GONE-source.txt', 'mine');
  const sent = await human.call('say', { to: 'alice', filePath: own });
  await reaches(human, sent.msgId, 'alice', 'held');

  eve.sendFile(['bob'], 'held.txt', Buffer.from('held'));
  const task = eve.sendFile(['bob'], 'task.txt', Buffer.from('task'), { text: 'open task' });
  await bob.holds(2);
  await human.call('accept', { threadId: task.threadId, extra: 'do this' });
  eve.say([], 'unread broadcast');
  await stored(human, 6);
  const filePath = bob.write('q.txt', 'q');
  const queued = await human.call('say', { to: ['alice', 'carol'], text: 'queued', filePath, wait: false });
  await reaches(human, queued.msgId, 'alice', 'held');
  appendFileSync(join(dataDir, 'history.torn'), '{"n":9,"at":1,"t":"received","message":{"text":"GONE torn\nGONE\n');
  writeFileSync(join(dataDir, 'state.json.1.tmp'), 'GONE');
  const kept = (await all(human)).filter((message) => !JSON.stringify(message).includes('GONE'));
  const size = sizeOf(dataDir);

  const dry = await bob.json('prune', '--before', 'now', '--dry-run');
  expect(dry).toMatchObject({ dryRun: true, removed: { messages: 5, files: 1 }, kept: 4 });
  expect(sizeOf(dataDir)).toBe(size);
  // The released file has two names, and takes its space once.
  expect(dry.removed.bytes).toBeLessThan(size);
  expect(await bob.ok('prune', '--before', '0s')).toMatch(/^Removed 5 messages and 1 file .*\nKept 4 older messages/);
  expect(tracesOf('GONE', dataDir, bob.folder)).toEqual([]);
  expect(sizeOf(dataDir)).toBeLessThan(size - 40_000);
  expect(await all(human)).toEqual(kept);
  expect(readFileSync(own, 'utf8')).toBe('mine');
  await expect(human.call('say', { threadId: cast.threadId, text: 'late' })).rejects.toMatchObject({
    code: 'unknown_thread',
  });
  expect(await prunedOutcomes(dataDir, [{ from: 'alice', seq, msgId: done.msgId }])).toEqual(['stored']);

  await bob.killDaemon();
  expect(await bob.json('status')).toMatchObject({ held: 1, tasks: 1, queued: 1, warnings: [] });
  const b = await bob.connect();
  expect(await all(b)).toEqual(kept);
  expect(kept.flatMap(({ file }) => (file ? readFileSync(file.path, 'utf8') : []))).toEqual(['held', 'task', 'q']);
  const { forModel } = await (await socketSeat(bob)).connection.call('poll', {});
  expect(forModel).toMatch(/open task.*do this.*unread broadcast/s);
  expect(forModel).not.toContain('skipped');
  // Both of these were stored once, and pruned.
  eve.send(unwanted);
  await b.call('say', { to: 'alice', text: 'again', msgId: sent.msgId });
  eve.say(['bob'], 'new');
  await bob.holds(2);
  expect((await all(b)).slice(kept.length).map(({ text }) => text)).toEqual(['new']);
  const carol = await world.member('carol');
  await carol.holds(1);
});

test('only a human prunes, a future time means now, and a stopped project can be pruned', async () => {
  const { bob, eve, human } = await room();
  eve.say([], 'GONE');
  await stored(human, 1);
  const { dataDir } = await human.call('status', {});
  const refusal = await inAgentShell(bob, ['prune', '--before', '2099-01-01']);
  expect(refusal.stderr).toMatch(/Only a human can prune.*prune --before 2099-01-01/s);
  expect((await bob.run('prune')).stderr).toContain('Say how old');
  expect((await bob.run('prune', '--before', 'soon')).stderr).toContain('--before must be a day');
  expect(await bob.ok('prune', '--before', '1d')).toContain('No message from before');
  await bob.ok('stop');
  expect(await runPrinted(bob, refusal.stderr)).toMatch(/Removed 1 message .*in the future/s);
  expect(tracesOf('GONE', dataDir)).toEqual([]);
  expect(await bob.json('status')).toMatchObject({ joined: false });
});

test('two prunes at once, with readers and new traffic, lose and double nothing', async () => {
  const { bob, eve, human } = await room({ rotateBytes: 4096 });
  for (let index = 0; index < 30; index++) {
    eve.say([], `old ${index} ${'x'.repeat(4000)}`);
    await stored(human, index + 1);
  }
  const before = (await all(human)).at(-1).ts + 1;
  await until('the next millisecond', () => Date.now() > before);
  const [first, second] = [await bob.connect(), await bob.connect()];
  let pruning = true;
  const prunes = Promise.all([first, second].map((api) => api.call('prune', { before }))).finally(() => {
    pruning = false;
  });
  const fresh = [];
  while (pruning) {
    fresh.push(eve.say(['bob'], `new ${fresh.length}`).text);
    await all(human);
  }
  expect((await prunes).map(({ removed }) => removed.messages).sort()).toEqual([0, 30]);
  await bob.holds(fresh.length);
  const { dataDir } = await human.call('status', {});
  await bob.killDaemon();
  rmSync(join(dataDir, 'state.json'), { force: true });
  expect(await bob.json('status')).toMatchObject({ held: fresh.length });
  expect(await textsAt(await bob.connect())).toEqual(fresh);
});

test('on a full disk a prune deletes files first, and works if what is kept fits', async () => {
  const { world, bob, eve, human } = await room();
  eve.sendFile([], 'GONE.txt', Buffer.alloc(100_000));
  eve.say([], `GONE ${'x'.repeat(100_000)}`);
  const large = eve.say(['bob'], 'y'.repeat(100_000));
  await stored(human, 3);
  const cast = (await all(human)).find(({ file }) => file);
  if (cast.gate === 'held') await human.call('reject', { threadId: cast.threadId });
  const { dataDir } = await human.call('status', {});
  /** No file can grow past 32 or 64 KiB, so the journal takes no more events. */
  async function restartWithLimit() {
    await bob.killDaemon();
    const limited = ['-c', 'ulimit -f 64; exec "$@"', 'sh', process.execPath, LAUNCHER, 'daemon', bob.dir];
    spawn('sh', limited, { env: world.env, stdio: 'ignore' });
    return until('the daemon', () => bob.connect().catch(() => undefined));
  }
  let api = await restartWithLimit();
  await expect(api.call('prune', { before: Date.now() })).rejects.toMatchObject({
    code: 'disk_full',
    message: expect.stringContaining('Nothing that waits is lost'),
  });
  expect(existsSync(cast.file.path)).toBe(false);
  await api.call('reject', { threadId: large.threadId });
  api = await restartWithLimit();
  expect((await api.call('prune', { before: Date.now() })).removed.messages).toBe(4);
  expect(tracesOf('GONE', dataDir)).toEqual([]);
  expect(sizeOf(dataDir)).toBeLessThan(50_000);
});

test('keepDays prunes by itself', async () => {
  const { eve, human } = await room({ keepDays: 0.000005, heartbeatSeconds: 0.2 });
  eve.say([], 'old');
  eve.say(['bob'], 'held');
  await until('the broadcast to go', async () => (await textsAt(human)).join() === 'held');
});
