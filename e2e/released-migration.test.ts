// The move of the release's data out of the project: cut short at each step, and beside windows that run the release.
import { execFileSync } from 'node:child_process';
import { appendFileSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { gitIn } from '@nexscope/testkit/clones';
import { copyFolder, filesHolding, renameFolder } from '@nexscope/testkit/folders';
import { endProcessesWithHome, processesWithHome } from '@nexscope/testkit/processes';
import { CHECKOUT } from '@nexscope/testkit/program';
import { createRoom, newcomer, SEALED_RELAY } from '@nexscope/testkit/sealed-room';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import {
  CURRENT,
  clones,
  daemonEnds,
  RELEASED,
  SocketClient,
  serveGateway,
  start,
  using,
  worldOf,
  writeConfig,
} from './kit/released.ts';

const FAULTS = join(CHECKOUT, 'e2e/fail-at-step.cjs');

/** In the release, alice owns a sealed room, and has a released file, a held one and a queued one. */
async function releasedOwner() {
  const world = worldOf(RELEASED);
  await world.startRelay(SEALED_RELAY);
  const old = using(RELEASED, clones(world, 'alice')[0], world.env);
  writeConfig(old, { rotateBytes: 4096 });
  await createRoom(old, world.relay.url);
  const api = await SocketClient.open(old);
  const bob = newcomer(world, 'bob');
  await bob.ok('join', (await api.call('invite', { name: 'bob' })).invite);
  const atBob = await SocketClient.open(bob);
  const send = (text) => atBob.call('say', { to: 'alice', text, filePath: bob.write('a.txt', `${text} bytes`) });
  await api.call('accept', { threadId: (await send('released')).threadId });
  await atBob.call('say', { text: 'x'.repeat(4096) });
  await send('held');
  await api.call('say', { to: 'carol', text: 'queued', filePath: bob.write('b.txt', 'queued bytes') });
  await bob.ok('stop');
  return { world, old, pid: api.daemon.pid, alice: using(CURRENT, old) };
}

async function end(project, pid, signal = 'SIGKILL') {
  process.kill(pid, signal);
  await daemonEnds(project, pid);
}

async function expectWhole(alice) {
  const status = await alice.json('start');
  expect(status).toMatchObject({ name: 'alice', room: { owner: true }, held: 1, queued: 1, tasks: 1, warnings: [] });
  const api = await SocketClient.open(alice);
  const { messages } = await api.call('history');
  const files = messages.flatMap(({ file, direction }) =>
    direction === 'in' && file ? readFileSync(file.path, 'utf8') : [],
  );
  expect([messages.length, files]).toEqual([4, ['released bytes', 'held bytes']]);
  expect(filesHolding(status.dataDir, 'queued bytes')).toHaveLength(1);
  expect(await api.call('invite', { name: 'dave' })).toMatchObject({ name: 'dave' });
  expect(readdirSync(alice.folder).sort()).toEqual([
    '.gitignore',
    '.ignore',
    'config.json',
    'daemon.log',
    'daemon.sock',
    'files',
    'project-id',
  ]);
  return status;
}

function logsOf({ home }) {
  const folder = join(home, '.nexscope/projects');
  const paths = readdirSync(folder).map((name) => join(folder, name, 'daemon.log'));
  return paths.filter(existsSync).map((path) => readFileSync(path, 'utf8'));
}

const daemonsOf = ({ world, dir }) =>
  processesWithHome(world.home).filter(
    (pid) => existsSync(`/proc/${pid}`) && readFileSync(`/proc/${pid}/cmdline`, 'utf8').endsWith(`daemon\0${dir}\0`),
  );

test.each([
  ['kill', ''],
  ['full', ' copy'],
])(
  'the move survives the fault "%s" at each of its steps',
  async (fault, drive) => {
    const { world, alice, pid } = await releasedOwner();
    await end(alice, pid);
    const places = [alice.dir, world.home];
    for (const place of places) execFileSync('/bin/cp', ['-a', place, `${place}.before`]);
    let step = 1;
    for (; ; step++) {
      const env = { NODE_OPTIONS: `--require ${FAULTS}`, NEXSCOPE_TEST_FAULT: `${fault} ${step}${drive}` };
      const daemon = alice.spawn(['daemon', alice.dir], { env });
      const over = () => daemon.child.exitCode !== null || daemon.child.signalCode !== null;
      const loaded = new RegExp(`"pid":${daemon.child.pid},.*"(started|could not open the data)"`);
      await until(`step ${step}`, () => over() || logsOf(world).some((log) => loaded.test(log)));
      const { stdout, stderr } = await daemon.kill();
      if (stderr !== '') expect(stderr).toMatch(/^error disk_full/);
      await end(alice, (await expectWhole(alice)).pid);
      if (!stdout.includes('fault')) break;
      for (const place of places) {
        rmSync(place, { recursive: true });
        execFileSync('/bin/cp', ['-a', `${place}.before`, place]);
      }
    }
    expect(step).toBeGreaterThan(40);
  },
  600_000,
);

test('a window of the release starts no daemon beside the new one, and none in its place', async () => {
  const { old, alice } = await releasedOwner();
  const window = await old.agent();
  await window.call('who');
  const { pid } = await expectWhole(alice);
  gitIn(alice, 'clean', '-fdx');
  await Promise.all([window.call('start'), old.run('start')]);
  expect(daemonsOf(alice)).toEqual([pid]);
  await end(alice, pid);
  expect((await old.run('start')).status).toBe(1);
  expect(daemonsOf(alice)).toEqual([]);
  await expectWhole(alice);
  expect((await window.call('who')).isError).toBe(false);
});

test('a folder that was renamed, or cleaned, under the release finds its keys', async () => {
  const renamed = await releasedOwner();
  renameFolder(renamed.alice, 'renamed');
  await expectWhole(renamed.alice);
  await daemonEnds(renamed.alice, renamed.pid);

  const { alice, pid } = await releasedOwner();
  gitIn(alice, 'clean', '-fdx');
  await daemonEnds(alice, pid);
  expect(await alice.json('status')).toMatchObject({ joined: false });
  expect(await alice.json('start')).toMatchObject({
    name: 'alice',
    room: { owner: true },
    notes: [expect.stringMatching(/^Rejoined/)],
  });
});

test('a copy and a backup from before the move double nothing, and end nothing', async () => {
  const { alice, old, pid } = await releasedOwner();
  const [copy, backup] = [copyFolder(alice, 'copy'), copyFolder(alice, 'backup')];
  expect(await copy.json('start')).toMatchObject({ name: 'copy', held: 0, queued: 0 });
  expect([filesHolding(copy.dir, 'held bytes'), (await old.json('status')).pid]).toEqual([[], pid]);
  await expectWhole(alice);

  await alice.ok('cancel', (await alice.json('status')).sent[0].msgId);
  execFileSync('/bin/cp', ['-a', '--remove-destination', `${backup.folder}/.`, alice.folder]);
  expect(await alice.json('start')).toMatchObject({
    held: 1,
    queued: 0,
    warnings: [expect.stringContaining('set-aside')],
  });
  expect(filesHolding(alice.dir, 'held bytes')).toEqual([]);
});

test('a gateway of the release goes on during the move, and its tasks follow once it has ended', async () => {
  const world = worldOf(RELEASED);
  await world.startRelay();
  const [old, bob] = [world.project('alice'), world.project('bob')];
  const [human, atBob] = await Promise.all([start(old), start(bob)]);
  await human.sees('bob');
  const gateway = await serveGateway(old);
  const task = await gateway.send('bob', 'a question');
  const alice = using(CURRENT, old);
  await alice.ok('status');
  await atBob.call('say', { threadId: (await atBob.held('a question')).threadId, text: 'an answer' });
  const completed = await gateway.reaches('bob', task.id, 'COMPLETED');
  await gateway.program.kill('SIGTERM');
  expect(await (await serveGateway(alice)).call('bob', 'GetTask', { id: task.id })).toMatchObject(completed);
  expect(existsSync(join(alice.folder, 'a2a'))).toBe(false);
});

test("another home leaves the release's running daemon and its data alone", async () => {
  const { world, old, alice, pid } = await releasedOwner();
  const home = join(world.root, 'container');
  const { stderr } = await alice.spawn(['start'], { env: { HOME: home } }).ended;
  expect([stderr, (await old.json('status')).pid]).toEqual([expect.stringContaining('other_side'), pid]);
  await endProcessesWithHome(home);
  await expectWhole(alice);
});

test('a million messages move with progress, in bounded memory', async () => {
  const world = worldOf(RELEASED);
  await world.startRelay();
  const peakWith = async (name, count) => {
    const old = world.project(name);
    await end(old, (await start(old)).daemon.pid, 'SIGTERM');
    for (let first = 100; first < count; first += 10_000) {
      const lines = Array.from({ length: 10_000 }, (_, index) => {
        const n = first + index;
        const message = {
          msgId: `m-${n}`,
          threadId: `t-${n}`,
          from: 'bob',
          to: [],
          role: 'user',
          text: `news ${n}`,
          hopCount: 0,
        };
        const origin = { stream: 's-1', lane: 'broadcast', seq: n };
        return `${JSON.stringify({ n, at: Date.now(), t: 'received', message, origin, route: 'context' })}\n`;
      });
      appendFileSync(join(old.folder, 'history.jsonl'), lines.join(''));
    }
    const project = using(CURRENT, old);
    const { stdout, stderr } = await project.run('status', '--json');
    expect((await project.json('history', '--limit', '1')).messages[0].text).toBe(`news ${count + 99}`);
    const peak =
      Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${JSON.parse(stdout).pid}/status`, 'utf8'))[1]) / 1024;
    return { peak, stderr };
  };
  const [small, large] = [await peakWith('small', 100_000), await peakWith('large', 1_000_000)];
  expect(large.stderr).toMatch(/^(Moving|Reading) .*\d/);
  expect(large.peak).toBeLessThan(1.5 * small.peak);
}, 300_000);
