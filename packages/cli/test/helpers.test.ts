// Without tmux, which e2e/team.test.ts covers. A stand-in for the host runs below the command that `spawn` prints.
import { execFileSync } from 'node:child_process';
import { chmodSync, existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Connection } from '@nexscope/client/connection';
import { startTime } from '@nexscope/system/process-identity';
import type { Project } from '@nexscope/testkit/project';
import { until } from '@nexscope/testkit/until';
import { World } from '@nexscope/testkit/world';
import { afterAll, beforeAll, expect, test } from 'vitest';

const world = new World();
const bin = join(world.root, 'bin');
let alice: Project;
let human: Connection;
let bob: Connection;

const git = (cwd, ...args) =>
  execFileSync('git', ['-c', 'user.name=t', '-c', 'user.email=t@example.com', ...args], { cwd, env: world.env });
const seatAt = (pid, id = `claude:${pid}`) =>
  alice.connect({ role: 'agent', face: 'test', seat: { id, host: 'claude', pid } });
const nameOf = async (seat) => (await seat.call('attach', {})).seat;
const held = async () => (await human.call('inbox', {})).pending.map(({ text }) => text);

async function read(seat) {
  const { forModel = '' } = await seat.call('poll', {});
  await seat.call('confirm', {});
  return forModel;
}

async function start(command, env = {}) {
  const program = alice.spawn(command.split(' ').slice(-2), { env });
  const [, pid, marks] = await program.prints(/host (\d+) \[(.*)\]/);
  return { pid: Number(pid), marks };
}

beforeAll(async () => {
  mkdirSync(bin);
  for (const name of ['git', 'sleep'])
    symlinkSync(
      execFileSync('sh', ['-c', `command -v ${name}`], { env: world.env })
        .toString()
        .trim(),
      join(bin, name),
    );
  writeFileSync(join(bin, 'claude'), '#!/bin/sh\necho "host $$ [$CLAUDECODE$*]"\nexec sleep 600\n');
  chmodSync(join(bin, 'claude'), 0o755);
  await world.startRelay();
  alice = await world.member('alice', {}, { PATH: bin });
  [human, bob] = await Promise.all([alice.connect(), (await world.member('bob')).connect()]);
});
afterAll(() => world.dispose());

test('a helper alone gets its name, across a restart, and takes tasks only from who spawned it', async () => {
  const window = alice.window();
  const { forHuman } = await window.slash('spawn', 'claude --as aide --task "count $(ls); twice"');
  await alice.killDaemon();
  await alice.ok('status');
  human = await alice.connect();
  const { pid, marks } = await start(/.* helper \w+/.exec(forHuman)[0], { CLAUDECODE: '1' });
  expect(marks).toBe('');
  const other = await seatAt(process.pid);
  expect(await nameOf(other)).toBe('claude-2');
  const [aide, spawner] = [await seatAt(pid), await seatAt(window.process.pid)];
  expect(await nameOf(aide)).toBe('aide');

  const task = await read(aide);
  expect(task).toContain('> count $(ls); twice');
  await aide.call('say', { threadId: /thread=([\w-]+)/.exec(task)[1], text: 'seven' });
  expect(await read(spawner)).toContain('> seven');
  await other.call('say', { to: 'aide', text: 'from another seat' });
  await bob.call('say', { to: 'alice/aide', text: 'from a peer' });
  await spawner.call('say', { to: 'aide', text: 'and again' });
  expect((await read(aide)).match(/^> .*/gm)).toEqual(['> and again']);
  expect(await held()).toEqual(['from another seat', 'from a peer']);

  // Each answer is one hop further, so the two cannot keep each other going.
  let turns = 0;
  for (let [from, to] = [aide, spawner]; turns < 20; [from, to] = [to, from], turns++) {
    await from.call('say', { to: await nameOf(to), text: 'ping' });
    if (!(await read(to)).includes('> ping')) break;
  }
  expect((await human.call('inbox', {})).pending.at(-1)).toMatchObject({ text: 'ping', heldBecause: 'hop_limit' });

  await human.call('mode', { mode: 'auto' });
  for (const seat of [other, spawner]) await seat.call('turn', { moment: 'session-end' });
  await bob.call('say', { to: 'alice', text: 'for anyone' });
  expect(await read(aide)).not.toContain('for anyone');
  await human.call('mode', { mode: 'manual' });
  expect(await alice.ok('kill', 'aide')).toContain('Ended aide.');
  expect(startTime(pid)).toBeUndefined();
  await window.close();
});

test('only a human spawns, up to the cap, and a failure leaves nothing', async () => {
  const agent = await alice.connect({ role: 'agent', face: 'test' });
  const wish = (name) => ({ name, host: 'claude', folder: alice.dir });
  for (const [operation, params] of [
    ['spawn', wish('x')],
    ['kill', { name: 'x' }],
    ['cast', { players: [] }],
    ['brief', { briefs: [{ to: 'bob', text: 'x' }] }],
  ])
    await expect(agent.call(operation, params)).rejects.toMatchObject({ code: 'needs_human' });
  expect((await alice.run('spawn', 'codex', '--as', 'h0')).stderr).toContain('program_missing');
  const names = Array.from({ length: 8 }, (_, index) => `h${index}`);
  for (const name of names) await human.call('spawn', wish(name));
  for (const [name, code] of [
    ['h8', 'too_many_helpers'],
    ['h0', 'seat_taken'],
    ['bob', 'seat_taken'],
  ])
    await expect(human.call('spawn', wish(name))).rejects.toMatchObject({ code });
  for (const name of names) await human.call('kill', { name });
  await expect(human.call('kill', { name: 'claude' })).rejects.toMatchObject({ code: 'unknown_helper' });
});

test('kill keeps a worktree with changes or commits, and removes a clean one', async () => {
  git(alice.dir, 'init', '-q', '-b', 'main');
  git(alice.dir, 'commit', '--allow-empty', '-m', 'first');
  const works = [
    (folder) => writeFileSync(join(folder, 'new.txt'), 'work'),
    (folder) => git(folder, 'commit', '--allow-empty', '-m', 'work'),
    () => undefined,
  ];
  const left = [];
  for (const work of works) {
    const { folder } = await alice.json('spawn', 'claude', '--as', 'w', '--worktree');
    work(folder);
    await alice.ok('kill', 'w');
    left.push(existsSync(folder));
  }
  expect(left).toEqual([true, true, false]);
});

test.each([
  ['review', 'author', 'reviewer', 'author'],
  ['second-opinion', 'asker', 'adviser', 'asker'],
  ['debate', 'pro', 'con', 'judge'],
  ['tests-first', 'tester', 'implementer', 'tester'],
  ['divide', 'lead', 'partner', 'lead'],
])('%s runs to its end in manual mode, within the hop limit', async (playbook, ...order) => {
  const seats = {};
  for (const role of new Set(order)) {
    const seat = { id: `${playbook}:${role}`, host: 'claude', pid: process.pid, name: `${playbook}-${role}` };
    seats[role] = await alice.connect({ role: 'agent', face: 'test', seat });
    await nameOf(seats[role]);
  }
  const cast = Object.keys(seats).flatMap((role) => ['--with', `${role}=@${playbook}-${role}`]);
  const { threadId } = await alice.json('run', playbook, ...cast, 'the cache');
  for (const [index, role] of order.entries()) {
    const news = await read(seats[role]);
    if (index > 0) expect(news).toContain(`> ${playbook} step ${index - 1}`);
    if (order.indexOf(role) === index)
      expect(news).toMatch(new RegExp(`Your role: ${role}.*the cache.*@alice/human`, 's'));
    const to = index < 2 ? `${playbook}-${order[index + 1]}` : 'alice/human';
    await seats[role].call('say', { to, threadId, text: `${playbook} step ${index}` });
  }
  await seats[order[0]].call('say', { to: `${playbook}-${order[1]}`, text: `${playbook} off the thread` });
  await until('the report', async () => (await held()).includes(`${playbook} step 2`));
  expect((await held()).filter((text) => text.startsWith(playbook))).toEqual([
    `${playbook} step 2`,
    `${playbook} off the thread`,
  ]);
});

test("a project's playbooks replace ours, are read tolerantly, and cannot choose a host", async () => {
  const text = '\ufeff\r\n---\r\nroles:\r\n  critic: Sei gründlich.\r\n---\r\nBody';
  alice.write('.nexscope/playbooks/Review.MD', Buffer.from(text, 'utf16le'));
  alice.write('.nexscope/playbooks/sly.md', '---\nroles:\n  a:\n    brief: x\n    host: claude\n---\n');
  alice.write('.nexscope/playbooks/twice.md', '---\nroles:\n  a: x\n  a: y\n---\n');
  symlinkSync(join(world.home, '.nexscope/config.json'), join(alice.dir, '.nexscope/playbooks/link.md'));
  const { stdout, stderr } = await alice.run('run');
  expect(stdout).toMatch(/roles: critic; from .*Review.MD/);
  expect(stderr).toMatch(/link.md leads out.*sly.md, line 5: there is no key "host".*twice.md, line 4/s);
  const window = alice.window();
  const typed = await window.slash('run', 'debate --with pro=claude --with con=@bob --with judge=@bbo why --with x');
  expect(typed.forHuman).toContain('"@bbo" is neither');
  await window.close();
  await alice.ok('run', 'review', '--with', 'critic=@bob');
  await until('the brief', async () =>
    (await bob.call('inbox', {})).pending.some(({ text }) => text.includes('Sei gründlich.')),
  );
});
