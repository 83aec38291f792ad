import { execSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startTime } from '@nexscope/system/process-identity';
import { testWorld } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';

test('uninstall names the daemons, the local relay and the keys, and its advice works without the command', async () => {
  const world = testWorld();
  const alice = await world.member('alice');
  const sealed = { NEXSCOPE_TOKEN: '', NEXSCOPE_SECRET: 'a-secret-for-tests-that-is-long-enough' };
  await world.startRelay(sealed);
  const bob = world.project('bob', sealed);
  await bob.ok('room', 'create', 'team');
  const pids = [(await alice.json('status')).pid, (await bob.json('status')).pid];
  await alice.ok('install', 'codex');

  const { changed, running, kept, lines } = await alice.json('uninstall', 'codex');
  expect(changed).toBe(true);
  expect(running.daemons).toEqual([alice, bob].map(({ dir }, index) => ({ project: dir, pid: pids[index] })));
  expect(startTime(running.localRelay.pid)).toBeDefined();
  expect(kept).toMatchObject({
    folder: join(world.home, '.nexscope'),
    projects: [{ hasKeys: false }, { hasKeys: true, room: 'team' }],
  });
  const text = await alice.ok('uninstall', 'codex');
  for (const words of [`process ${running.localRelay.pid}`, kept.folder, 'only keys', 'projects stop --all'])
    expect(text).toContain(words);

  execSync(/kill [\d ]+$/m.exec(lines.join('\n'))[0]);
  await until('the daemons to end', () => pids.every((pid) => startTime(pid) === undefined));
  expect((await alice.json('uninstall', 'codex')).running.daemons).toEqual([]);
});

test("following its advice with the command leaves nothing, and then Claude Code's deny rules go too", async () => {
  const world = testWorld();
  const bin = join(world.root, 'bin');
  mkdirSync(bin);
  writeFileSync(join(bin, 'claude'), '#!/bin/sh\n', { mode: 0o755 });
  const alice = await world.member('alice', {}, { PATH: `${bin}:${world.env.PATH}` });
  const settings = () => readFileSync(join(world.home, '.claude/settings.json'), 'utf8');
  await alice.ok('install', 'claude');
  await alice.ok('uninstall', 'claude');
  expect(settings()).toContain('Read(~/.nexscope/**)');
  await alice.ok('projects', 'stop', '--all');
  await alice.ok('projects', 'forget', alice.dir);
  expect(await alice.json('uninstall', 'claude')).toMatchObject({ running: { daemons: [] }, kept: { projects: [] } });
  expect(settings()).not.toContain('nexscope');
});

test('uninstall names nothing where nothing is left, and still reports when it cannot look', async () => {
  const world = testWorld();
  const alice = world.project('alice');
  rmSync(join(world.home, '.nexscope'), { recursive: true });
  expect(await alice.json('uninstall', 'gemini')).toEqual({
    changed: false,
    lines: [expect.stringContaining('nothing to remove')],
    running: { daemons: [], localRelay: null },
    kept: { folder: null, projects: [] },
  });
  await alice.ok('install', 'gemini');
  const { stdout } = await alice.spawn(['--json', 'uninstall', 'gemini'], { env: { NEXSCOPE_HOME: 'state' } }).ended;
  expect(JSON.parse(stdout)).toMatchObject({ changed: true, leftoversError: expect.stringContaining('relative') });
});

test.each(['codex', 'gemini'])('uninstall %s names a NEXSCOPE_HOME that only the host knew', async (host) => {
  const project = testWorld().project('app');
  const home = join(project.world.root, 'volume');
  await project.spawn(['install', host], { env: { NEXSCOPE_HOME: home } }).ended;
  expect(await project.ok('uninstall', host)).toMatch(
    new RegExp(`NEXSCOPE_HOME=${home}'? nexscope projects stop --all`),
  );
});
