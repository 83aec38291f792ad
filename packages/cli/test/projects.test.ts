import { existsSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { startTime } from '@nexscope/system/process-identity';
import { worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';

test('"projects" lists, stops and forgets, and deletes no waiting mail unasked', async () => {
  const world = await worldWithRelay();
  const [alice, bob, carol] = await Promise.all(['alice', 'bob', 'carol'].map((name) => world.member(name)));
  const anywhere = world.project('anywhere');
  await alice.ok('say', '@bob', 'held');
  await Promise.all([bob.killDaemon(), carol.killDaemon()]);
  const data = [bob.data, carol.data];
  rmSync(carol.dir, { recursive: true });
  const { projects } = await anywhere.json('projects');
  expect(projects).toMatchObject([
    { name: 'alice', state: 'running', room: world.relay.url, project: alice.dir, dataDir: alice.data },
    { name: 'bob', state: 'idle' },
    { name: 'carol', state: 'missing' },
  ]);
  expect(projects[0].bytes).toBeGreaterThan(500);
  expect(await anywhere.ok('projects')).toMatch(
    /^ID +NAME +ROOM +STATE +SIZE +FOLDER\nalice-\w+ +alice +ws:\S+ +running/,
  );

  const asAgent = anywhere.spawn(['projects', 'stop', '--all'], { env: { CLAUDECODE: '1' } });
  expect((await asAgent.ended).stderr).toContain('needs_human');
  expect((await anywhere.run('projects', 'stop')).status).toBe(2);
  expect((await anywhere.run('projects', 'forget', 'bob')).stderr).toContain('projects stop');
  await anywhere.ok('projects', 'stop', '--all');
  await until("alice's daemon to end", () => !startTime(projects[0].pid));
  expect((await anywhere.run('projects', 'forget', '../bob')).stderr).toMatch(/mail_waits.*1 message/);
  await anywhere.ok('projects', 'forget', '../bob', '--force');
  await anywhere.ok('projects', 'forget', projects[2].id);
  expect(data.filter(existsSync)).toEqual([]);
  expect(readdirSync(bob.folder).sort()).toEqual(['.gitignore', '.ignore', 'config.json', 'files']);
  expect((await anywhere.json('projects')).projects).toMatchObject([{ name: 'alice', state: 'stopped' }]);
});

test('what an agent may not do to the data, its human is told how to do, in the same home', async () => {
  const world = await worldWithRelay();
  const home = join(world.root, 'volume');
  const alice = await world.member('alice', {}, { NEXSCOPE_HOME: home });
  const asAgent = async (...args) => (await alice.spawn(args, { env: { CLAUDECODE: '1' } }).ended).stderr;
  expect(await asAgent('projects', 'forget', 'alice')).toMatch(
    new RegExp(`NEXSCOPE_HOME=${home}.* projects forget -- alice`),
  );
  for (const [key, value] of Object.entries({ outboxDays: 0.001, keepDays: 1 })) {
    alice.configure({ [key]: value });
    expect(await asAgent('start')).toMatch(new RegExp(`needs_human.*${key}.*NEXSCOPE_HOME=${home}`, 's'));
  }
});
