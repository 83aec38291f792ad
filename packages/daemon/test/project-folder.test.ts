// What people do to a project's folder loses none of its data, and sends none astray.
import { execFileSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { startTime } from '@nexscope/system/process-identity';
import { gitIn, origin } from '@nexscope/testkit/clones';
import { copyFolder, filesHolding, renameFolder } from '@nexscope/testkit/folders';
import { reaches, textsAt } from '@nexscope/testkit/mail';
import { Project } from '@nexscope/testkit/project';
import { createRoom, newcomer, SEALED_RELAY } from '@nexscope/testkit/sealed-room';
import { testWorld, worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { describe, expect, test } from 'vitest';

/** alice owns a sealed room. She has a held message, a released file, and a message queued for carol. */
async function team() {
  const world = await worldWithRelay(SEALED_RELAY);
  const source = origin(world, 'origin');
  const [alice, bob] = [newcomer(world, 'alice'), newcomer(world, 'bob')];
  gitIn(source, 'clone', '.', alice.dir);
  alice.configure({ hopLimit: 7 });
  await createRoom(alice, world.relay.url);
  const api = await alice.connect();
  await bob.ok('join', (await api.call('invite', { name: 'bob' })).invite);
  const atBob = await bob.connect();
  const { threadId } = await atBob.call('say', { to: 'alice', filePath: bob.write('notes.txt', 'released bytes') });
  await api.call('accept', { threadId });
  await atBob.call('say', { to: 'alice', text: 'still held' });
  await api.call('say', { to: 'carol', text: 'for carol' });
  const { pid, dataDir } = await api.call('status', {});
  api.close();
  return { world, source, alice, bob, pid, dataDir };
}

/** The same member, with all her mail, her config and the owner's key. */
async function expectWhole({ world, alice, dataDir }) {
  const status = await alice.json('start');
  expect(status).toMatchObject({ name: 'alice', room: { name: 'team', owner: true }, held: 1, queued: 1, dataDir });
  expect(status.project).toBe(alice.dir);
  const api = await alice.connect();
  const [{ file }] = (await api.call('history', {})).messages;
  expect([file.path.startsWith(alice.folder), readFileSync(file.path, 'utf8')]).toEqual([true, 'released bytes']);
  expect(readFileSync(join(alice.folder, 'config.json'), 'utf8')).toBe('{"hopLimit":7}');
  const carol = newcomer(world, 'carol');
  await carol.ok('join', (await api.call('invite', { name: 'carol' })).invite);
  await until('the queue to empty', async () => (await api.call('status', {})).queued === 0);
  expect(await textsAt(await carol.connect())).toEqual(['for carol']);
  return status;
}

const remove = ({ dir }) => rmSync(dir, { recursive: true, maxRetries: 5 });
const clean = (project) => gitIn(project, 'clean', '-fdx');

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
    utimesSync(join(folder, 'project-id'), 1, 1);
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

test('nothing in the project leads to held or rejected content, and a deleted file stays deleted', async () => {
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
  expect(filesHolding(world.root, 'no longer needed')).toEqual([join(alice.dir, 'b.txt')]);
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
