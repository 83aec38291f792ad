import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  existsSync,
  lstatSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { basename, join } from 'node:path';
import type { BareClient } from '@nexscope/testkit/bare-client';
import { Project } from '@nexscope/testkit/project';
import { beforeAll, expect, test } from 'vitest';
import { AUTO, openSeat, sharedRoom } from './seat-kit.ts';

type Member = Awaited<ReturnType<typeof room.member>>;

const room = sharedRoom();
const SECRET = `ghp_${'a1B2c3'.repeat(6)}`;
const POEM = Array.from({ length: 30 }, (_, line) => `line ${line}\n`).join('');
let alice: Member;
let bob: Member;
let eve: BareClient;
let base: string;
let count = 0;

function git(cwd, args, input = '') {
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@localhost'];
  const env = { PATH: process.env.PATH, HOME: room.world.home, GIT_CONFIG_NOSYSTEM: '1', GIT_OPTIONAL_LOCKS: '0' };
  return execFileSync('git', [...identity, ...args.split(' ')], { cwd, env, input, encoding: 'utf8' }).trim();
}

function commit(cwd) {
  git(cwd, 'add -A');
  git(cwd, `commit -qm work-${++count}`);
  return git(cwd, 'rev-parse HEAD');
}

function tree(folder) {
  const paths = readdirSync(folder, { recursive: true }).filter((path) => !/^\.(git|claude)(\/|$)/.test(path));
  return Object.fromEntries(
    paths.flatMap((path) => {
      const full = join(folder, path);
      const info = lstatSync(full);
      if (info.isDirectory()) return [];
      return [[path, info.isSymbolicLink() ? readlinkSync(full) : [info.mode & 0o100, readFileSync(full, 'hex')]]];
    }),
  );
}

const stateOf = ({ dir }) => ({
  files: tree(dir),
  index: readFileSync(join(dir, '.git/index'), 'hex'),
  git: ['for-each-ref', 'worktree list', 'count-objects -v'].map((args) => git(dir, args)),
  beside: readdirSync(room.world.root),
});

/** A linked worktree of alice's, at the base. */
function checkout() {
  const name = `work-${++count}`;
  git(alice.dir, `worktree add -q -b ${name} ../${name} ${base}`);
  return { cwd: join(room.world.root, name), write: (path, content) => alice.write(`../${name}/${path}`, content) };
}

async function arrived() {
  await bob.holds(1);
  return (await bob.human.call('inbox', {})).pending[0];
}

beforeAll(async () => {
  [alice, bob, eve] = await Promise.all([room.member(), room.member(AUTO), room.peer()]);
  for (const { dir } of [alice, bob]) git(dir, 'init -q -b main');
  for (const name of ['old.txt', 'gone.txt', 'edited.txt']) alice.write(name, name + POEM);
  alice.write('.gitignore', '*.log\n');
  symlinkSync('../neighbour', join(alice.dir, 'known-link'));
  base = commit(alice.dir);
  git(alice.dir, 'update-ref refs/remotes/origin/main HEAD');
  git(bob.dir, `pull -q ${alice.dir} main`);
  await alice.human.call('wait', { to: bob.name, state: 'online' });
});

test('a hand-off gives an identical tree, runs nothing, and touches neither checkout', async () => {
  const { cwd, write } = checkout();
  git(cwd, 'mv old.txt new.txt');
  write('.gitattributes', '* filter=spy\n');
  const head = commit(cwd);
  write('image.bin', Buffer.from([0, 255, 13, 10, 0, 128]));
  write('größe/日本 語.txt', 'ü\r\n');
  write('edited.txt', 'edited\n');
  chmodSync(write('run.sh', 'true\n'), 0o755);
  symlinkSync('../run.sh', join(cwd, 'größe/link'));
  rmSync(join(cwd, 'gone.txt'));
  const expected = tree(cwd);
  write('ignored.log', SECRET);
  const spy = `touch ${join(room.world.root, 'ran')}`;
  for (const name of ['post-checkout', 'reference-transaction', 'post-index-change', 'spy'])
    chmodSync(bob.write(`.git/hooks/${name}`, `#!/bin/sh\n${spy}\n`), 0o755);
  for (const key of ['filter.spy.smudge', 'filter.spy.clean']) git(bob.dir, `config ${key} ${bob.dir}/.git/hooks/spy`);
  const seat = await openSeat(bob);
  const [sender, recipient, status] = [stateOf(alice), stateOf(bob), git(cwd, 'status --short')];

  const sent = await alice.spawn(['handoff', `@${bob.name}`, 'finish the parser'], { cwd }).ended;
  expect(sent.stdout, sent.stderr).toContain('1 commit, 6 uncommitted files');
  expect([stateOf(alice), git(cwd, 'status --short')]).toEqual([sender, status]);
  expect((await arrived()).heldBecause).toBe('handoff');
  const shown = await bob.ok('inbox');
  for (const line of ['R "old.txt" → "new.txt"', 'A "image.bin" binary', 'D "gone.txt" +0 -30', '日本 語.txt" +1 -0'])
    expect(shown).toContain(line);
  expect(JSON.stringify(await seat.call('inbox'))).not.toContain('image.bin');
  expect(stateOf(bob)).toEqual(recipient);

  const { path, branch } = (await bob.human.call('accept', {})).messages[0].handoff.worktree;
  expect(existsSync(join(room.world.root, 'ran'))).toBe(false);
  git(bob.dir, 'config --remove-section filter.spy');
  rmSync(join(bob.dir, '.git/hooks'), { recursive: true });
  expect(tree(path)).toEqual(expected);
  expect([git(path, 'rev-parse HEAD'), git(path, 'branch --show-current')]).toEqual([head, branch]);
  expect(git(path, 'status --short')).toBe(status);
  expect(stateOf(bob)).toMatchObject({ files: recipient.files, index: recipient.index });
  const { forModel } = await seat.call('poll');
  expect(forModel).toContain(path);
  expect(forModel).toContain('> finish the parser');
});

test('a missing base says what to do, and leaves the hand-off held until it is done', async () => {
  const { cwd, write } = checkout();
  write('a.txt', 'a');
  const lacking = commit(cwd);
  write('b.txt', 'b');
  await alice.human.call('handoff', { to: bob.name, text: 'yours', cwd, base: 'HEAD' });
  const before = stateOf(bob);
  expect((await arrived()).handoff.problem).toContain('git fetch');
  await expect(bob.human.call('accept', {})).rejects.toMatchObject({ code: 'missing_base' });
  expect(stateOf(bob)).toEqual(before);
  git(bob.dir, `fetch -q ${alice.dir} ${lacking}`);
  expect((await arrived()).handoff.summary.base).toBe(lacking);
  expect(tree((await bob.human.call('accept', {})).messages[0].handoff.worktree.path)).toEqual(tree(cwd));
});

test('an agent hands off the worktree that it is in, and the dialog shows the summary', async () => {
  const { cwd, write } = checkout();
  write('by-agent.txt', 'a\n');
  const sender = await new Project(room.world, basename(cwd), alice.env).agent();
  expect((await sender.call('handoff', { to: bob.name, text: 'yours' })).text).toContain('handed off');
  await bob.holds(1);
  const questions = [];
  const dialog = (question) => questions.push(question) && { action: 'accept', content: { approve: 'Yes' } };
  const { text } = await (await bob.agent({ dialog })).call('accept');
  expect(questions[0]).toContain('A "by-agent.txt" +1 -0');
  expect(tree(/git worktree "([^"]+)"/.exec(text)[1])).toEqual(tree(cwd));
});

test.each([
  ['secret', 'notes.txt', `\0${SECRET}`],
  ['credentials_file', '.env', 'A=1'],
])('the gate holds a %s that only an earlier commit has, and a version 1 peer gets a file', async (why, name, text) => {
  const { cwd, write } = checkout();
  const path = write(name, text);
  commit(cwd);
  rmSync(path);
  commit(cwd);
  const seat = await openSeat(alice);
  expect((await seat.call('handoff', { to: eve.name, text: why, cwd })).held).toBe(why);
  expect((await alice.human.call('inbox', {})).pending[0].handoff.summary.commits).toBe(2);
  await alice.human.call('accept', {});
  expect((await eve.next('file-start', (frame) => frame.text === why)).attachment.name).toBe('handoff.bundle');
});

/** Writes a tree that git's own commands would refuse. A string is a file, an array a link. */
function forge(entries) {
  const store = (type, input) => git(alice.dir, `hash-object -w --literally -t ${type} --stdin`, input);
  const rows = Object.entries(entries).map(([name, value]) => {
    const [mode, id] =
      typeof value === 'string'
        ? ['100644', store('blob', value)]
        : Array.isArray(value)
          ? ['120000', store('blob', value[0])]
          : ['40000', forge(value)];
    return Buffer.concat([Buffer.from(`${mode} ${name}\0`), Buffer.from(id, 'hex')]);
  });
  return store('tree', Buffer.concat(rows));
}

test.each([
  ['a path upward', { '..': { out: 'x' } }, /out of the worktree/],
  ['a path into .git', { '.GIT': { config: 'x' } }, /into \.git/],
  ['an absolute link', { link: ['/absent'] }, /"link" is a link/],
  ['a link that leaves through another', { a: { up: ['..'] }, link: ['a/up/..'] }, /"link" is a link/],
  ['a link into .git', { link: ['.git/config'] }, /"link" is a link/],
  ['a config', { '.claude': { 'plugin-data': { nexscope: { 'config.json': '{}' } } } }, /own config/],
  [
    'a link to a config',
    { '.claude': { 'plugin-data': ['../x'] }, x: { nexscope: { 'config.json': '{}' } } },
    /own config/,
  ],
  ['no bundle', undefined, /not a git bundle/],
])('a package with %s is refused, and leaves nothing behind', async (_what, entries, message) => {
  const file = alice.write('.git/forged', 'text');
  if (entries) {
    git(alice.dir, `update-ref refs/forged ${git(alice.dir, `commit-tree -m x -p ${base} ${forge(entries)}`)}`);
    git(alice.dir, `bundle create -q ${file} ${base}..refs/forged`);
  }
  eve.sendFile([bob.name], 'handoff.bundle', readFileSync(file), { nx: { stream: 's', seq: ++count, handoff: true } });
  const before = stateOf(bob);
  const { handoff, threadId } = await arrived();
  await expect(bob.human.call('accept', {})).rejects.toThrow(message);
  expect(handoff.problem).toMatch(message);
  expect([stateOf(bob), readdirSync(join(bob.data, 'incoming'))]).toEqual([before, []]);
  expect((await bob.human.call('reject', { threadId })).rejected).toBe(1);
});

test('a checkout that fails halfway is undone', async () => {
  const file = join(alice.dir, '.git/long');
  const tip = git(alice.dir, `commit-tree -m x -p ${base} ${forge({ a: 'a', ['n'.repeat(300)]: 'x' })}`);
  git(alice.dir, `update-ref refs/forged ${tip}`);
  git(alice.dir, `bundle create -q ${file} ${base}..refs/forged`);
  eve.sendFile([bob.name], 'handoff.bundle', readFileSync(file), { nx: { stream: 's', seq: ++count, handoff: true } });
  const before = stateOf(bob);
  const { threadId } = await arrived();
  await expect(bob.human.call('accept', {})).rejects.toThrow(/read-tree failed/);
  expect(stateOf(bob)).toEqual(before);
  await bob.human.call('reject', { threadId });
});

test('the sender hears of a bad base, a missing recipient and a link that leads outside', async () => {
  const { cwd } = checkout();
  const hand = (params) => alice.human.call('handoff', { to: bob.name, text: 'yours', cwd, ...params });
  await expect(hand({ base: '--all' })).rejects.toMatchObject({ code: 'bad_base' });
  await expect(hand({ to: [] })).rejects.toThrow('needs a recipient');
  symlinkSync('known-link/file', join(cwd, 'out'));
  await expect(hand({})).rejects.toMatchObject({ code: 'unsafe_handoff' });
});
