import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { join, resolve } from 'node:path';
import { publishedSocketPath, socketPath } from '@nexscope/project/paths';
import { inAgentShell, room } from '@nexscope/testkit/room';
import { testWorld } from '@nexscope/testkit/test-world';
import { expect, test } from 'vitest';
import { WebSocketServer } from 'ws';

function git(project, ...args) {
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  execFileSync('git', [...identity, ...args], { cwd: project.dir, env: project.world.env, stdio: 'pipe' });
}

test('20 racing starts with no config make one daemon in the local room, where a namesake is numbered', async () => {
  const world = testWorld();
  const project = world.project('app');
  const started = await Promise.all(Array.from({ length: 20 }, () => project.json('start')));
  expect(new Set(started.map(({ pid }) => pid)).size).toBe(1);
  expect(started).toMatchObject(Array(20).fill({ joined: true, connected: true, name: 'app', mode: 'manual' }));
  const modes = ['.', 'config.json', 'daemon.sock', project.data, join(project.data, 'history.jsonl')].map(
    (name) => statSync(resolve(project.folder, name)).mode & 0o777,
  );
  expect(modes).toEqual([0o700, 0o600, 0o600, 0o700, 0o600]);

  const output = await world.project('other/app').ok('start');
  expect(output).toMatch(/^joined as app-2 \(mode=manual\), online: \[app, app-2\]\nThis room is on this machine only/);
  expect((await project.json('say', '@app-2', 'hi')).delivered).toEqual(['app-2']);
}, 120_000);

test('starting again applies an edited config, and refuses another name', async () => {
  const { bob } = await room();
  const { pid } = await bob.json('status');
  bob.configure({ mode: 'auto' });
  expect(await bob.json('start')).toMatchObject({ pid, name: 'bob', mode: 'auto' });
  const { status, stderr } = await bob.run('start', '-n', 'rob');
  expect([status, stderr]).toEqual([1, expect.stringMatching(/already_joined.*stop.*--here.*--as/)]);
  await bob.ok('stop');
  expect(await bob.json('status')).toMatchObject({ joined: false, connected: false, pid: null });
  expect(await bob.json('start', '-n', 'rob')).toMatchObject({ name: 'rob' });
});

test('each refusal is a sentence with the next step, and joins nothing', async () => {
  const { world } = await room();
  const picky = new WebSocketServer({ host: '127.0.0.1', port: 0 }).on('connection', (socket) => socket.close(4012));
  await once(picky, 'listening');
  const url = `ws://127.0.0.1:${picky.address().port}/ws`;
  async function refused(name, env, sentence) {
    const project = world.project(name, env);
    expect(await project.run('start', '-n', name)).toEqual({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(sentence),
    });
    expect((await project.json('status')).joined).toBe(false);
  }
  await Promise.all([
    refused('a', { NEXSCOPE_TOKEN: 'wrong' }, /^error \(unauthorized\).*1008.*NEXSCOPE_TOKEN/),
    refused('eve', {}, /^error \(name_taken\).*4009.*start -n NAME/),
    refused('c', { NEXSCOPE_RELAY_URL: url }, /^error \(invalid_name\).*4012/),
  ]).finally(() => new Promise((resolve) => picky.close(resolve)));
  await refused('d', { NEXSCOPE_RELAY_URL: url }, /^error \(relay_unreachable\).*"nexscope relay"/);
});

test('a cloned config joins nothing by itself, nor at the word of an agent', async () => {
  const { world, eve } = await room();
  const clone = world.project('clone', { NEXSCOPE_RELAY_URL: '', NEXSCOPE_TOKEN: '' });
  clone.configure({ relayUrl: world.relay.url, token: world.project('bob').env.NEXSCOPE_TOKEN });
  git(clone, 'init');
  git(clone, 'add', '-f', '.');
  const window = clone.window();
  for (const event of ['SessionStart', 'UserPromptSubmit', 'Stop']) {
    expect(await window.hook(event)).toMatchObject({ status: 0, forModel: '' });
  }
  expect((await (await clone.agent()).call('poll')).text).toContain('not_joined');
  expect((await clone.run('say', 'hi')).stderr).toContain('not_joined');
  expect(existsSync(join(clone.folder, 'project-id'))).toBe(false);
  expect((await inAgentShell(clone, ['start'])).stderr).toContain('Only a human can join the room');
  expect(JSON.stringify(eve.frames)).not.toContain('clone');
});

test('the root, a subfolder, a symlink and a worktree are one member, until --here', async () => {
  const world = testWorld();
  const project = world.project('repo');
  const [sub, link, tree] = [join(project.dir, 'a/b'), join(world.root, 'link'), join(world.root, 'tree')];
  mkdirSync(sub, { recursive: true });
  symlinkSync(sub, link);
  git(project, 'init');
  git(project, 'commit', '--allow-empty', '-m', 'first');
  git(project, 'worktree', 'add', tree);
  const { pid } = await project.json('-C', sub, 'start');
  for (const folder of [project.dir, sub, link, tree]) {
    expect(await project.json('-C', folder, 'start')).toMatchObject({ pid, name: 'repo' });
  }
  expect(await project.json('-C', tree, 'start', '--here')).toMatchObject({ name: 'tree', online: ['repo', 'tree'] });
});

test('a project whose path is too long for a socket works, whatever TMPDIR says', async () => {
  const project = testWorld().project(`${'deep folder/'.repeat(12)}app`);
  const { pid } = await project.json('start');
  expect(publishedSocketPath(project.dir)).toMatch(/^\/tmp\/nexscope-\d+\/\w+\.sock$/);
  const { stdout } = await project.spawn(['status', '--json'], { env: { TMPDIR: project.dir } }).ended;
  expect(JSON.parse(stdout).pid).toBe(pid);
  await project.ok('stop');
});

test('a daemon of an older version is replaced', async () => {
  const { bob } = await room();
  await bob.killDaemon('SIGTERM');
  const asked = [];
  const old = createServer((socket) =>
    socket.on('data', (line) => {
      const { id, method } = JSON.parse(line.toString());
      asked.push(method);
      socket.write(`${JSON.stringify({ id, result: { api: 1, version: '0.0.0' } })}\n`);
      if (method !== 'shutdown') return;
      old.close();
      socket.end();
    }),
  );
  await once(old.listen(socketPath(bob.data)), 'listening');
  expect(await bob.json('status')).toMatchObject({ joined: true, name: 'bob' });
  expect(asked).toEqual(['hello', 'shutdown']);
});

test('a sandbox that denies the socket is named, and nothing is deleted or started', async () => {
  const { bob } = await room();
  const { pid } = await bob.json('status');
  const sandbox = bob.write(
    'sandbox.cjs',
    `require('node:net').Socket.prototype.connect = function () {
      return this.destroy(Object.assign(new Error('connect EPERM'), { code: 'EPERM' }));
    };`,
  );
  const traces = () => [
    statSync(socketPath(bob.data)).ino,
    readFileSync(join(bob.data, 'daemon.log'), 'utf8').match(/"started"/g),
  ];
  const before = traces();
  for (const command of ['who', 'start']) {
    const { status, stderr } = await inAgentShell(bob, [command], { NODE_OPTIONS: `--require ${sandbox}` });
    expect([status, stderr]).toEqual([1, expect.stringMatching(/sandbox.*MCP tools/)]);
  }
  expect(traces()).toEqual(before);
  expect((await bob.json('status')).pid).toBe(pid);
});
