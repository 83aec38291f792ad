import { chmodSync, cpSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { startTime } from '@nexscope/system/process-identity';
import { gitIn, origin } from '@nexscope/testkit/clones';
import { copyFolder, filesHolding, renameFolder } from '@nexscope/testkit/folders';
import { reaches, textsAt } from '@nexscope/testkit/mail';
import { Project } from '@nexscope/testkit/project';
import { newcomer } from '@nexscope/testkit/sealed-room';
import { testWorld, worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { clean, expectWhole, remove, team } from './folder-kit.ts';

test("after git clean -fdx and a rename, a sealed room's owner goes on with all her mail", async () => {
  const room = await team();
  clean(room.alice);
  await room.alice.ok('start');
  renameFolder(room.alice, 'renamed');
  await expectWhole(room);
});

test("a copy is a new, empty member, and ends nothing of the original's", async () => {
  const room = await team();
  const { world, alice, pid } = room;
  const copy = newcomer(world, 'copy');
  cpSync(alice.dir, copy.dir, { recursive: true });
  expect(await copy.json('status')).toMatchObject({ joined: false });
  const status = await copy.json('start');
  expect(status).toMatchObject({ name: 'copy', relayUrl: 'local', held: 0, queued: 0 });
  expect(status.notes).toEqual([expect.stringContaining(`a copy of ${alice.dir}`)]);
  expect(await (await copy.connect()).call('status', {})).toMatchObject({ name: 'copy' });
  expect((await expectWhole(room)).pid).toBe(pid);
});

test('a subfolder that is a member of its own stays one after a clean', async () => {
  const project = origin(testWorld(), 'repo');
  await project.ok('start');
  await project.ok('-C', 'src', 'start', '--here');
  clean(project);
  expect(await project.json('-C', 'src/auth', 'status')).toMatchObject({ joined: true, name: 'src' });
  expect(await project.json('status')).toMatchObject({ joined: true, name: 'repo' });
});

test('a marker that a clone brings joins nothing', async () => {
  const world = testWorld();
  const project = origin(world, 'repo');
  await project.ok('start');
  gitIn(project, 'add', '-f', join(project.folder, 'project-id'));
  gitIn(project, 'commit', '-m', 'Add all');
  const remote = copyFolder(project, 'remote');
  remove(project);
  gitIn(remote, 'clone', '.', project.dir);
  expect(await project.json('status')).toMatchObject({ joined: false });
});

test('nothing in the project leads to held or rejected content, and a deleted file stays out of it', async () => {
  const world = await worldWithRelay();
  const home = join(world.root, 'volume');
  const [alice, bob] = await Promise.all([world.member('alice'), world.member('bob', {}, { NEXSCOPE_HOME: home })]);
  const [from, api] = [await alice.connect(), await bob.connect()];
  const say = (params) => from.call('say', { to: 'bob', ...params });
  await say({ text: 'isAdmin held', filePath: alice.write('a.txt', 'isAdmin in a file') });
  await api.call('reject', { threadId: (await say({ text: 'isAdmin rejected' })).threadId });
  const { dataDir } = await api.call('status', {});
  expect([filesHolding(bob.dir, 'isAdmin'), dataDir.startsWith(home)]).toEqual([[], true]);
  expect(filesHolding(dataDir, 'isAdmin')).toHaveLength(2);
  expect(readFileSync(join(bob.folder, 'daemon.log'), 'utf8')).toContain('"started"');

  const { threadId } = await say({ filePath: alice.write('b.txt', 'no longer needed') });
  rmSync((await api.call('accept', { threadId })).messages[0].file.path);
  await bob.killDaemon();
  await bob.ok('start');
  expect([bob.dir, dataDir].map((folder) => filesHolding(folder, 'no longer needed').length)).toEqual([0, 1]);
});

test("a copy of a whole home leaves the first one's daemon alone, and a home put back ends it", async () => {
  const world = await worldWithRelay();
  const alice = await world.member('alice');
  const { pid } = await alice.json('status');
  const [home, backup] = [join(world.home, '.nexscope'), join(world.root, 'second')];
  cpSync(home, backup, { recursive: true });
  const twin = new Project(world, 'alice', { ...alice.env, NEXSCOPE_HOME: backup });
  expect((await twin.json('projects')).projects).toMatchObject([{ state: 'idle' }]);

  const bob = await (await world.member('bob', {}, { NEXSCOPE_HOME: join(world.root, 'third') })).connect();
  rmSync(home, { recursive: true });
  expect((await alice.run('who')).stderr).toContain("This folder's data is missing");
  cpSync(backup, home, { recursive: true });
  const { msgId } = await bob.call('say', { to: 'alice', text: 'after the restore' });
  await until('the daemon to end', () => !startTime(pid));
  await alice.ok('status');
  await reaches(bob, msgId, 'alice', 'held');
  expect(await textsAt(await alice.connect())).toEqual(['after the restore']);
});

test("a sandbox's empty .git neither joins the folders of a shared parent, nor gets a marker", async () => {
  const project = testWorld().project('shared/app');
  const placeholders = [join(project.dir, '..', '.git'), join(project.dir, '.git')];
  mkdirSync(placeholders[0]);
  chmodSync(join(project.dir, '..'), 0o1777);
  expect(await project.json('status')).toMatchObject({ project: project.dir });
  mkdirSync(placeholders[1]);
  await project.ok('start');
  expect(placeholders.flatMap((path) => readdirSync(path))).toEqual([]);
});
