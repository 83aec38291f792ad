// What a release has stored, every later one must open. Add fixtures, and never change one.
// The keys in them were made for these tests, and open nothing else.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { projectKey } from '@nexscope/project/paths';
import { newcomer, SEALED_RELAY } from '@nexscope/testkit/sealed-room';
import { worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { EVENT_TYPES } from '../src/state/fold.ts';
import { connected } from './sealed-kit.ts';
import { silentServer } from './seat-kit.ts';

const FIXTURES = fileURLToPath(new URL('fixtures', import.meta.url));
const journalsIn = (folder) =>
  readdirSync(folder, { recursive: true }).flatMap((name) => (name.endsWith('.jsonl') ? join(folder, name) : []));

function restore(fixture, project) {
  cpSync(join(FIXTURES, fixture), project.folder, { recursive: true });
  moveToPresent(project.folder);
}

/** Or the queue, the claims and the follows would have expired. */
function moveToPresent(folder) {
  const paths = journalsIn(folder).sort();
  const shift = Date.now() - Number([...readFileSync(paths.at(-1), 'utf8').matchAll(/"at":(\d+)/g)].at(-1)[1]);
  for (const path of paths) {
    const lines = readFileSync(path, 'utf8');
    writeFileSync(
      path,
      lines.replace(/(?<="(?:at|since|until)":)\d{13}/g, (time) => Number(time) + shift),
    );
  }
}

test('the fixtures hold every type of event, and docs/data.md names each', () => {
  const lines = journalsIn(FIXTURES).flatMap((path) => readFileSync(path, 'utf8').trim().split('\n').slice(1));
  expect(new Set(lines.map((line) => JSON.parse(line).t))).toEqual(new Set(EVENT_TYPES));
  const page = readFileSync(new URL('../../../docs/data.md', import.meta.url), 'utf8');
  expect(EVENT_TYPES.filter((type) => !page.includes(`\`${type}\``))).toEqual([]);
});

test('the data folder of version 0.1.0 opens, and its queue is delivered', async () => {
  const world = await worldWithRelay();
  const [alice, carol] = [world.project('alice'), await world.member('carol')];
  restore('v0.1.0', alice);
  expect(await alice.json('start', '-n', 'alice')).toMatchObject({ held: 2, warnings: [] });
  await until('the queue to empty', async () => (await alice.json('status')).queued === 0);

  const summary = ({ text, gate, status, file, direction }) => [
    text,
    gate ?? status,
    ...(file && direction === 'in' ? [readFileSync(file.path, 'utf8')] : []),
  ];
  expect((await alice.json('history')).messages.map(summary)).toEqual([
    ['hello all', { bob: 'delivered' }],
    ['released file', 'accepted', 'released\n'],
    ['thanks', { bob: 'held' }],
    ['unwanted', 'rejected'],
    ['Declined: no', { bob: 'held' }],
    ['which port?', { bob: 'answered' }],
    ['8080', 'released'],
    ['automatic task', 'held'],
    ['held file', 'held', 'held\n'],
    ['cancelled', { carol: 'cancelled' }],
    ['queued text', { carol: 'held' }],
    ['queued file', { carol: 'held' }],
  ]);
  expect((await carol.json('history')).messages.map(summary)).toEqual([
    ['queued text', 'held'],
    ['queued file', 'held', 'queued\n'],
  ]);
});

test("a sealed room's record and data of version 0.1.0 open, with their keys, claims, team and hand-off", async () => {
  const world = await worldWithRelay(SEALED_RELAY);
  const alice = newcomer(world, 'alice');
  execFileSync('git', ['init', '-q'], { cwd: alice.dir, env: { PATH: process.env.PATH, HOME: world.home } });
  restore('v0.1.0-sealed/data', alice);
  // A daemon leaves this folder behind, and git keeps no empty one.
  mkdirSync(join(alice.folder, 'daemon.lock'));
  const record = readFileSync(join(FIXTURES, 'v0.1.0-sealed/record.json'), 'utf8')
    .replaceAll('/project', alice.dir)
    .replaceAll('ws://relay.invalid', world.relay.url)
    .replaceAll('http://agent.invalid', await silentServer(world));
  const records = join(world.home, '.nexscope', 'projects');
  mkdirSync(records, { recursive: true, mode: 0o700 });
  writeFileSync(join(records, `${projectKey(alice.dir)}.json`), record, { mode: 0o600 });

  expect(await alice.json('status')).toMatchObject({ joined: true, name: 'alice', held: 3, tasks: 1, warnings: [] });
  const api = await alice.connect();
  await connected(api);
  expect(await api.call('trust', { name: 'bob' })).toMatchObject({ changed: false });
  expect((await api.call('claims', {})).claims).toMatchObject([{ path: 'src', why: 'a rewrite' }]);
  expect((await api.call('findHelper', { name: 'helper' })).helper).toMatchObject({ host: 'codex' });
  expect(await api.call('unlink', { name: 'reviewer' })).toEqual({ name: 'reviewer' });
  const { pending } = await api.call('inbox', {});
  expect(pending).toMatchObject([
    { text: 'from their caller', outside: true },
    { text: 'finish this', heldBecause: 'handoff' },
    { text: 'detained', direction: 'out' },
  ]);
  const { messages } = await api.call('accept', { threadId: pending[1].threadId });
  expect(readFileSync(join(messages[0].handoff.worktree.path, 'notes.txt'), 'utf8')).toBe('half done\n');

  const dave = newcomer(world, 'dave');
  await dave.ok('join', (await api.call('invite', { name: 'dave' })).invite);
  await dave.ok('say', '@alice', 'the room still opens');
  await alice.holds(3);
});

/** Makes a fixture of format 2 the project's data folder, and returns that folder. */
function install(fixture, world, alice) {
  const id = 'alice-0123456789ab';
  const data = join(world.home, '.nexscope', 'projects', id);
  cpSync(join(FIXTURES, fixture), data, { recursive: true });
  const named = /^(project\.json|record\..*|history\.jsonl)$/;
  for (const path of readdirSync(data).flatMap((name) => (named.test(name) ? join(data, name) : []))) {
    const text = readFileSync(path, 'utf8');
    writeFileSync(
      path,
      text.replaceAll('"/project"', JSON.stringify(alice.dir)).replaceAll('ws://relay.invalid/ws', world.relay.url),
    );
  }
  alice.write('.claude/plugin-data/nexscope/project-id', `${id}\n`);
  return data;
}

test('a data folder of format 2 opens, with its two rooms, its keys and what a prune has kept', async () => {
  const world = await worldWithRelay(SEALED_RELAY);
  const alice = newcomer(world, 'alice');
  const data = install('v0.3.0', world, alice);
  const status = await alice.json('status');
  expect(status).toMatchObject({ room: { name: 'second' }, held: 1, queued: 0, warnings: [], dataDir: data });
  expect(status.otherRooms).toMatchObject([{ room: 'team', owner: true, held: 1, queued: 1 }]);
  const { messages } = await alice.json('history');
  expect(
    messages.map(({ text, room, file, direction }) => [
      text,
      room,
      direction === 'in' && file && readFileSync(file.path, 'utf8'),
    ]),
  ).toEqual([
    ['held file', 'team', 'held\n'],
    ['queued file', 'team', false],
    ['released file', 'team', 'released\n'],
    ['in the second room', undefined, undefined],
  ]);
  await alice.ok('room', 'switch', 'team');
  const carol = newcomer(world, 'carol');
  await carol.ok('join', (await alice.json('invite', 'carol')).invite);
  await carol.holds(1);
  expect(readFileSync((await carol.json('accept')).messages[0].file.path, 'utf8')).toBe('queued\n');
});

test('a data folder of version 0.4.0 opens, with what is followed, dismissed and settled', async () => {
  const world = await worldWithRelay();
  const alice = world.project('alice');
  moveToPresent(install('v0.4.0', world, alice));
  await alice.ok('start', '-n', 'alice');
  expect(await alice.json('status')).toMatchObject({
    following: [{ members: ['bob'], left: 19 }],
    unfollowed: [{ why: 'unfollow' }],
  });
  const { messages } = await (await alice.connect()).call('history', { from: 'bob' });
  expect(messages.map(({ text, gate, leave }) => [text, gate, leave?.by])).toEqual([
    ['followed', 'accepted', 'accept'],
    ['released by the follow', 'released', 'follow'],
    ['no longer followed', 'accepted', 'accept'],
    ['thanks', 'dismissed', undefined],
    ['which port?', 'settled', undefined],
  ]);
  expect((await alice.json('accept', messages[4].threadId)).messages).toMatchObject([{ text: 'which port?' }]);
  expect((await alice.json('say', '--thread', messages[0].threadId, 'hello')).to).toEqual(['bob', 'carol']);
});
