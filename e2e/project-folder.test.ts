// Cleans, stashes, moves, backups and new clones of a project's folder, with its daemon running or dead.
import { execFileSync } from 'node:child_process';
import {
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { startTime } from '@nexscope/system/process-identity';
import { gitIn, origin } from '@nexscope/testkit/clones';
import { copyFolder, renameFolder } from '@nexscope/testkit/folders';
import { newcomer } from '@nexscope/testkit/sealed-room';
import { testWorld, worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { describe, expect, test } from 'vitest';
import { clean, expectWhole, remove, team } from '../packages/daemon/test/folder-kit.ts';

describe('a project goes on in its room, with all its mail', () => {
  const moveToAnotherDrive = (alice) => {
    const drive = mkdtempSync(existsSync('/dev/shm') ? '/dev/shm/nx-' : join(alice.world.root, 'drive-'));
    alice.world.defer(() => rmSync(drive, { recursive: true, maxRetries: 5 }));
    execFileSync('mv', [alice.dir, drive]);
    alice.dir = join(drive, 'alice');
  };
  test.each([
    ['git clean -fdx', 'running', clean],
    [
      'a move that leaves a link',
      'running',
      (alice) => [renameFolder(alice, 'real'), symlinkSync(alice.dir, join(alice.world.root, 'alice'))],
    ],
    ['a clean and a rename', 'dead', (alice) => [clean(alice), renameFolder(alice, 'renamed')]],
    ['a clean and a move to another drive', 'running', (alice) => [clean(alice), moveToAnotherDrive(alice)]],
  ])('after %s, with its daemon %s', async (_what, daemon, act) => {
    const room = await team();
    if (daemon === 'dead') await room.alice.killDaemon();
    act(room.alice);
    expect(await room.alice.json('status')).toMatchObject({ joined: true, name: 'alice' });
    await expectWhole(room);
  });

  test('after a backup from before its mail is put back in place, as rsync does', async () => {
    const room = await team();
    const { folder } = room.alice;
    rmSync(join(folder, 'files'), { recursive: true });
    writeFileSync(join(folder, 'project-id'), readFileSync(join(folder, 'project-id'), 'utf8').replace(/\d+\n/, '0\n'));
    writeFileSync(join(folder, '.gitignore'), '');
    await room.alice.killDaemon();
    await expectWhole(room);
    expect(gitIn(room.alice, 'status', '--short')).toBe('');
  });

  test('in a new clone at the same path, which joins nothing by itself, and whose start says so', async () => {
    const room = await team();
    const { alice, source, pid } = room;
    remove(alice);
    gitIn(source, 'clone', '.', alice.dir);
    await alice.window().hook('SessionStart');
    expect(await alice.json('status')).toMatchObject({ joined: false, name: null });
    expect((await alice.run('history')).stderr).toContain('not_joined');
    await until('the daemon to leave', () => !startTime(pid));
    expect(existsSync(alice.folder)).toBe(false);
    expect((await expectWhole(room)).notes).toEqual([expect.stringMatching(/^Rejoined/)]);
  });

  test('after a rename that no command follows', async () => {
    const { alice, bob, pid } = await team();
    mkdirSync(join(alice.world.root, 'elsewhere'));
    renameFolder(alice, 'elsewhere/renamed');
    await until('the first daemon to end', () => !startTime(pid));
    await bob.ok('say', '@alice', 'to the new place');
    const api = await bob.connect();
    await until('it to arrive', async () => (await api.call('status', {})).queued === 0);
    expect(existsSync(join(alice.world.root, 'alice'))).toBe(false);
  });
});

test('a stash of ignored files pops cleanly, though the member goes on meanwhile', async () => {
  const room = await team();
  const { alice } = room;
  gitIn(alice, 'stash', '--all');
  await alice.killDaemon();
  expect(await alice.json('status')).toMatchObject({ joined: true, held: 1 });
  gitIn(alice, 'stash', 'pop');
  gitIn(alice, 'stash', '--all');
  expect((await expectWhole(room)).warnings).toEqual([expect.stringContaining('git stash pop')]);
});

test('another repository at the same path gets nothing, and the first can be taken up elsewhere', async () => {
  const room = await team();
  const { world, alice, source, dataDir } = room;
  remove(alice);
  gitIn(origin(world, 'stranger'), 'clone', '.', alice.dir);
  const status = await alice.json('start');
  expect(status).toMatchObject({ relayUrl: 'local', held: 0, queued: 0 });
  expect([status.room, status.dataDir === dataDir]).toEqual([undefined, false]);
  expect(await alice.json('history')).toMatchObject({ messages: [] });

  room.alice = newcomer(world, 'second-try');
  gitIn(source, 'clone', '.', room.alice.dir);
  const listed = async () => (await alice.json('projects')).projects.find((each) => each.dataDir === dataDir);
  const { id } = await until('its daemon to leave', async () => (await listed()).state === 'missing' && listed());
  await room.alice.ok('projects', 'adopt', id);
  await expectWhole(room);
});

test('a copy takes neither the name nor the data of an original that is stopped and was renamed since', async () => {
  const world = await worldWithRelay();
  const alice = world.project('shop');
  alice.configure({ defaultName: 'alice' });
  const { dataDir } = await alice.json('start');
  await alice.ok('stop');
  const copy = copyFolder(alice, 'other/shop');
  renameFolder(alice, 'renamed');
  expect(await copy.json('start')).toMatchObject({ name: 'shop' });
  expect(await alice.json('start')).toMatchObject({ name: 'alice', dataDir });
});

test('a backup gets the data of an original that is out of sight only by a start, and the original gets it back', async () => {
  const world = await worldWithRelay();
  const alice = await world.member('alice');
  const backup = copyFolder(alice, 'backup');
  await alice.killDaemon();
  mkdirSync(join(world.root, 'work'));
  renameFolder(alice, 'work/alice');
  expect(await backup.json('status')).toMatchObject({ joined: false });
  expect(await backup.json('start')).toMatchObject({ name: 'alice', notes: [expect.stringContaining('that was in')] });
  expect(await alice.json('start')).toMatchObject({ name: 'alice', project: alice.dir });
  expect(await backup.json('status')).toMatchObject({ joined: false });
});

test('a clone at the old path of a renamed project is a new member, and an open window stays with the old one', async () => {
  const world = await worldWithRelay();
  const alice = origin(world, 'alice');
  await alice.ok('start');
  const agent = await alice.agent();
  await agent.call('who');
  renameFolder(alice, 'alice-old');
  const clone = world.project('alice');
  gitIn(alice, 'clone', '.', clone.dir);
  const { name, notes } = await clone.json('start');
  expect([name, notes]).toEqual(['alice-2', [expect.stringContaining(`is now in ${alice.dir}`)]]);
  expect((await agent.call('who')).text).toMatch(/^alice \(you/m);

  await clone.ok(...(/"nexscope (.*)"/.exec(notes[0])?.[1].split(' ') ?? []));
  expect(await clone.json('start')).toMatchObject({ name: 'alice', project: clone.dir });
  expect(await alice.json('status')).toMatchObject({ joined: false });
});

test('a copy takes nothing from an original that has just moved out of sight with its daemon running', async () => {
  const world = await worldWithRelay();
  const alice = await world.member('alice');
  const copy = copyFolder(alice, 'copy');
  mkdirSync(join(world.root, 'work'));
  renameFolder(alice, 'work/alice');
  expect(await copy.json('start')).toMatchObject({ name: 'copy' });
  expect(await alice.json('status')).toMatchObject({ joined: true, name: 'alice' });
});

test("a backup's keepDays deletes nothing at the first start", async () => {
  const alice = await (await worldWithRelay()).member('alice');
  await alice.ok('say', 'worth keeping');
  const backup = copyFolder(alice, 'backup');
  backup.configure({ keepDays: 0.000001 });
  remove(alice);
  copyFolder(backup, 'alice');
  expect((await alice.run('start')).stderr).toContain('It would delete messages');
  alice.configure({});
  await alice.ok('start');
  expect(await alice.ok('history')).toContain('worth keeping');
});

test('start names a subfolder that has lost its markers, and that then goes on as its own member', async () => {
  const project = origin(testWorld(), 'repo');
  await project.ok('-C', 'src', 'start', '--here');
  await project.ok('-C', 'src', 'stop');
  clean(project);
  gitIn(project, 'mv', 'src', 'lib');
  expect((await project.json('-C', 'lib', 'start')).warnings).toEqual([expect.stringContaining('lib was a member')]);
  expect(await project.json('-C', 'lib', 'start', '--here')).toMatchObject({ name: 'src' });
  expect((await project.json('start')).warnings).toEqual([]);
});

test('a project that was stashed and restored is still known after a rename', async () => {
  const alice = origin(await worldWithRelay(), 'alice');
  await alice.ok('start');
  gitIn(alice, 'stash', '--all');
  await alice.ok('status');
  const backup = copyFolder(alice, 'backup');
  remove(alice);
  copyFolder(backup, 'alice');
  await alice.ok('status');
  renameFolder(alice, 'renamed');
  expect(await alice.json('status')).toMatchObject({ joined: true, name: 'alice' });
});

test('a file that cannot be put in the project is not released', async () => {
  const world = await worldWithRelay();
  const [alice, bob] = await Promise.all([world.member('alice'), world.member('bob')]);
  await alice.ok('say', '@bob', '--file', alice.write('a.txt', 'bytes'));
  const [api, files] = [await bob.connect(), join(bob.folder, 'files')];
  rmSync(files, { recursive: true });
  writeFileSync(files, '');
  await expect(api.call('accept', {})).rejects.toThrow('cannot be written');
  rmSync(files);
  expect(readFileSync((await api.call('accept', {})).messages[0].file.path, 'utf8')).toBe('bytes');
});

test('a project on a drive with no sockets and no links works', async () => {
  const world = await worldWithRelay();
  const [alice, bob] = [await world.member('alice'), world.project('bob')];
  const drive = alice.write(
    'drive.cjs',
    `const refuse = (path, code) => {
      if (String(path).startsWith(${JSON.stringify(bob.dir)})) throw Object.assign(new Error(code), { code });
    };
    const fs = require('node:fs'), { prototype: server } = require('node:net').Server;
    for (const name of ['symlinkSync', 'linkSync']) {
      const real = fs[name];
      fs[name] = (from, to) => (refuse(to, 'EPERM'), real(from, to));
    }
    const { listen } = server;
    server.listen = function (path) { return refuse(path, 'ENOTSUP'), listen.call(this, path); };`,
  );
  await bob.spawn(['daemon', bob.dir], { env: { NODE_OPTIONS: `--require ${drive}` } });
  await until('its folder', () => existsSync(join(bob.folder, 'project-id')));
  await bob.ok('start');
  await alice.ok('say', '@bob', '--file', alice.write('a.txt', 'copied'));
  expect(readFileSync((await bob.json('accept')).messages[0].file.path, 'utf8')).toBe('copied');
  expect(lstatSync(join(bob.folder, 'daemon.sock'), { throwIfNoEntry: false })).toBeUndefined();
});

test('a daemon whose Node was removed is replaced', async () => {
  const world = await worldWithRelay();
  const alice = await world.member('alice');
  await alice.killDaemon();
  const node = alice.write('node-20/node', '');
  const preload = alice.write('old-node.cjs', `process.execPath = ${JSON.stringify(node)};`);
  const old = alice.spawn(['daemon', alice.dir], { env: { NODE_OPTIONS: `--require ${preload}` } });
  await until('its lock', () => readdirSync(join(alice.data, 'daemon.lock'))[0]?.startsWith(`${old.child.pid}-`));
  expect((await alice.json('status')).pid).toBe(old.child.pid);
  rmSync(node);
  expect((await alice.json('say', '@bob', '--role', 'userAgent', 'hello')).held).toBeUndefined();
  expect((await old.ended).status).toBe(0);
});

test('a damaged record costs no key, and a newer format is left untouched', async () => {
  const room = await team();
  const { alice, dataDir } = room;
  await alice.killDaemon();
  writeFileSync(join(dataDir, 'record.json'), '{"name":');
  writeFileSync(join(dataDir, 'project.json'), '');
  await expectWhole(room);
  await alice.killDaemon();
  const newer = readFileSync(join(dataDir, 'project.json'), 'utf8').replace('"version": 2', '"version": 3');
  writeFileSync(join(dataDir, 'project.json'), newer);
  expect((await alice.run('start')).stderr).toContain('journal_too_new');
  expect(readFileSync(join(dataDir, 'project.json'), 'utf8')).toBe(newer);
});
