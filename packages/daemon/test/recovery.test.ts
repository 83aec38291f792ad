import { spawn } from 'node:child_process';
import { appendFileSync, existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startTime } from '@nexscope/system/process-identity';
import { BareClient } from '@nexscope/testkit/bare-client';
import { historyOf, reaches, textsAt } from '@nexscope/testkit/mail';
import { LAUNCHER } from '@nexscope/testkit/program';
import { worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { TOKEN } from '@nexscope/testkit/world';
import { expect, test } from 'vitest';

const agent = { role: 'agent', face: 'hook', seat: { id: 'claude:1', host: 'claude', pid: process.pid } };

/** bob's daemon has stored these texts. */
async function bobWith(texts, config = {}) {
  const world = await worldWithRelay();
  const bob = await world.member('bob', config);
  const old = await BareClient.join(world.relay.url, 'old', TOKEN);
  for (const text of texts) old.say(['bob'], text);
  const b = await bob.connect();
  await until('the texts', async () => (await textsAt(b)).length === texts.length);
  return { world, bob, old, journal: join(bob.data, 'history.jsonl') };
}

const textsOf = async (project) => (await project.json('history', '--limit', '1000')).messages.map(({ text }) => text);

test('a torn last line and a damaged line cost only themselves', async () => {
  const { bob, old, journal } = await bobWith(['one', 'two', 'three']);
  await bob.killDaemon();
  writeFileSync(journal, readFileSync(journal, 'utf8').replace('"two"', '\0\0'));
  appendFileSync(journal, '{"n":99,"at":1,"t":"rece');
  expect((await bob.json('start')).warnings).toEqual([expect.stringContaining('1 damaged line')]);
  old.say(['bob'], 'four');
  await bob.holds(3);
  await bob.killDaemon();
  expect(await textsOf(bob)).toEqual(['one', 'three', 'four']);
  expect(readFileSync(join(bob.data, 'history.torn'), 'utf8')).toContain('"n":99');
});

test('a stale socket, and a lock whose pid is now another program, are cleared without harm to that one', async () => {
  const { world, bob } = await bobWith(['one']);
  await bob.killDaemon();
  const bystander = spawn('cat', { env: world.env });
  writeFileSync(join(bob.data, 'daemon.lock', `${bystander.pid}-1`), '');
  expect(existsSync(join(bob.folder, 'daemon.sock'))).toBe(true);
  expect(await bob.json('status')).toMatchObject({ joined: true, held: 1 });
  expect(startTime(bystander.pid)).toBeDefined();
});

test('a daemon that accepts but never answers is replaced', async () => {
  const { bob } = await bobWith(['one']);
  const { pid } = await bob.json('status');
  process.kill(pid, 'SIGSTOP');
  expect(await bob.json('status')).toMatchObject({ joined: true, held: 1 });
  expect(startTime(pid)).toBeUndefined();
});

test('a full disk refuses, confirms nothing, and loses nothing', async () => {
  const { world, bob, journal } = await bobWith(['x'.repeat(20_000)]);
  const alice = await world.member('alice');
  const a = await alice.connect();
  await bob.killDaemon();
  // Blank lines fill the journal up to the limit, whether a block of ulimit has 512 or 1024 bytes.
  appendFileSync(journal, '\n'.repeat(64 * 1024 - statSync(journal).size));
  const limited = ['-c', 'ulimit -f 64; exec "$@"', 'sh', process.execPath, LAUNCHER, 'daemon', bob.dir];
  // The stranger joins only now, or its first presence frame could still list the daemon that was killed.
  await a.call('wait', { to: 'bob', state: 'offline' });
  const stranger = await BareClient.join(world.relay.url, 'stranger', TOKEN);
  const { pid } = spawn('sh', limited, { env: world.env, stdio: 'ignore' });
  await stranger.next('presence', ({ users }) => users.includes('bob'));

  const b = await bob.connect();
  const events = [];
  b.listeners = { event: (event) => events.push(event) };
  await b.call('subscribe', {});
  await BareClient.join(world.relay.url, 'newcomer', TOKEN);
  await until('the newcomer to be reported', () => JSON.stringify(events).includes('newcomer'), 10_000);
  for (const params of [{ text: 'no room' }, { filePath: bob.write('f', Buffer.alloc(100_000)) }])
    await expect(b.call('say', { to: 'alice', ...params })).rejects.toMatchObject({ code: 'disk_full' });
  const failures = () => readFileSync(join(bob.data, 'daemon.log'), 'utf8').split('could not handle a frame').length;
  const before = failures();
  const { msgId } = await a.call('say', { to: 'bob', text: 'keep this', wait: false });
  await until('the write to fail', () => failures() > before);
  await reaches(a, msgId, 'bob', 'queued');
  expect(await b.call('status', {})).toMatchObject({ pid, held: 1, queued: 0 });

  await bob.killDaemon();
  expect((await bob.json('status')).warnings).toEqual([]);
  await reaches(a, msgId, 'bob', 'held');
  expect((await textsOf(bob)).slice(1)).toEqual(['keep this']);
  expect(await textsAt(a)).toEqual([]);
});

test('rotation keeps all history, and a corrupt snapshot is rebuilt without waking anyone', async () => {
  const texts = Array.from({ length: 200 }, (_, index) => `task ${index}`);
  const { bob } = await bobWith(texts, { mode: 'auto', maxAutoPerHour: 1000, rotateBytes: 4096 });
  const seat = await bob.connect(agent);
  while ((await seat.call('poll', {})).forModel) await seat.call('confirm', {});
  const b = await bob.connect();
  await Promise.all((await historyOf(b, 'in')).map(({ threadId }) => seat.call('say', { threadId, text: 'done' })));
  await bob.killDaemon('SIGTERM');
  expect(readdirSync(bob.data).filter((name) => /^history\.\d+\.jsonl$/.test(name)).length).toBeGreaterThan(1);
  const snapshot = join(bob.data, 'state.json');
  writeFileSync(snapshot, readFileSync(snapshot, 'utf8').replace('"tasks":{"$map":[]}', '"tasks":7'));

  expect(await bob.json('status')).toMatchObject({ held: 0, tasks: 0, warnings: [] });
  expect(await textsAt(await bob.connect())).toEqual(texts);
  expect(await (await bob.connect(agent)).call('turn', { moment: 'stop' })).toEqual({});
});

test('a journal from a newer version is refused untouched, and one in another format is set aside', async () => {
  const { bob, journal } = await bobWith(['one']);
  await bob.killDaemon();
  const newer = `${readFileSync(journal, 'utf8').replace('"version":1', '"version":2')}{"torn`;
  writeFileSync(journal, newer);
  expect(await bob.run('start')).toMatchObject({ status: 1, stderr: expect.stringMatching(/journal_too_new.*update/) });
  await until('the daemon to exit', () => readdirSync(join(bob.data, 'daemon.lock')).length === 0);
  expect(readFileSync(journal, 'utf8')).toBe(newer);

  writeFileSync(journal, '{"some":"other tool"}\n');
  const [warning] = (await bob.json('start')).warnings;
  expect(readFileSync(/is now (.+\.jsonl)\./.exec(warning)[1], 'utf8')).toBe('{"some":"other tool"}\n');
});
