import { join } from 'node:path';
import type { Connection } from '@nexscope/client/connection';
import { CAP, CAPS_HEADER } from '@nexscope/protocol/frames';
import { BareClient } from '@nexscope/testkit/bare-client';
import { clonedMember, gitIn, origin } from '@nexscope/testkit/clones';
import type { Project } from '@nexscope/testkit/project';
import { until } from '@nexscope/testkit/until';
import { TOKEN } from '@nexscope/testkit/world';
import { afterEach, beforeAll, expect, test } from 'vitest';
import { openSeat, sharedRoom } from './seat-kit.ts';

const { world } = sharedRoom();
const LOGIN = 'src/auth/login.ts';
let source: Project;
let alice: Project & { human: Connection };
let bob: Project & { human: Connection };
let carol: Project & { human: Connection };

async function member(from, name, config) {
  const project = await clonedMember(from, name, config);
  return Object.assign(project, { human: await project.connect() });
}
const listed = async (project) => (await project.human.call('claims', {})).claims;
const sees = (project, count) => until(`${count} claims`, async () => (await listed(project)).length === count);
const edit = (seat, ...paths) => seat.call('checkEdit', { paths });

beforeAll(async () => {
  source = origin(world, 'origin');
  [alice, bob, carol] = await Promise.all([
    member(source, 'alice'),
    member(source, 'bob'),
    member(source, 'carol', { strict: true, claimConflicts: 'ask' }),
  ]);
});
afterEach(async () => {
  await Promise.all([alice, bob].map(({ human }) => human.call('release', {})));
  await Promise.all([alice, bob, carol].map((project) => sees(project, 0)));
});

test('a claim typed in a subfolder of a worktree reaches clones only, and warns each agent once', async () => {
  const stranger = await member(origin(world, 'other'), 'stranger');
  const tree = join(world.root, 'tree');
  gitIn(alice, 'worktree', 'add', tree);
  const typed = await alice.spawn(['claim', 'auth/**', '../app/[id]/*.ts', '--why', 'new\nsessions'], {
    cwd: join(tree, 'src'),
  }).ended;
  expect(typed.stdout).toContain('"src/auth/**" is claimed by @alice for 2 h: "new sessions"');
  await sees(bob, 2);
  expect((await bob.json('claims')).claims).toMatchObject([
    { path: 'src/auth/**', by: 'alice' },
    { path: 'app/[id]/*.ts' },
  ]);
  expect(await bob.ok('who')).toContain('claims "src/auth/**": "new sessions"');
  expect(await listed(stranger)).toEqual([]);

  const [own, claude, codex] = [await openSeat(alice), await openSeat(bob), await openSeat(bob, 'codex')];
  expect(await edit(claude, 'src/authors.ts', 'app/i/page.ts', '/etc/hosts')).toEqual({});
  expect((await edit(claude, 'app/[id]/page.ts')).warning).toContain('@alice has claimed');
  expect((await edit(claude, join(bob.dir, LOGIN))).warning).toContain(
    `@alice has claimed "${LOGIN}" (claim "src/auth/**", reason "new sessions")`,
  );
  expect(await edit(claude, 'src/auth/other.ts')).toEqual({});
  const { warning } = await edit(codex, LOGIN);
  expect(warning).toContain('@alice has claimed a file');
  expect(warning).not.toMatch(/auth|sessions/);
  expect(await edit(own, 'src/auth/own.ts')).toEqual({});
  expect((await bob.human.call('claim', { paths: [LOGIN] })).warnings).toEqual([
    expect.stringContaining('overlaps a claim of @alice'),
  ]);
  expect(await alice.ok('release', 'src/auth')).toBe('Released "src/auth/**".\n');
});

test("a seat's claims and edits warn other seats, here and elsewhere, and end with it", async () => {
  const [first, second, remote] = [await openSeat(alice), await openSeat(alice), await openSeat(bob)];
  expect(await edit(first, 'notes.md')).toEqual({});
  await first.call('claim', { paths: ['docs'] });
  await sees(bob, 1);
  for (const seat of [second, remote]) {
    const { warning } = await edit(seat, 'notes.md', 'docs/a.md');
    expect(warning).toContain(`@alice/${first.name} has edited "notes.md" in the last 10 minutes`);
    expect(warning).toContain(`@alice/${first.name} has claimed "docs/a.md"`);
  }
  expect(await edit(second, 'notes.md', 'docs/a.md')).toEqual({});
  await expect(second.call('release', { paths: ['docs'] })).rejects.toMatchObject({ code: 'no_such_claim' });
  await first.turn('session-end');
  await sees(bob, 0);
});

test('a claim outlives its daemon, and ends when it expires or its member leaves', async () => {
  await alice.human.call('claim', { paths: ['kept'] });
  await alice.killDaemon();
  expect((await alice.json('claims')).claims).toMatchObject([{ path: 'kept' }]);
  alice.human = await alice.connect();
  await alice.human.call('claim', { paths: ['brief'] });
  await sees(bob, 2);
  await alice.human.call('claim', { paths: ['brief'], seconds: 0.6 });
  await sees(bob, 1);
  await alice.ok('stop');
  await alice.ok('start');
  alice.human = await alice.connect();
  expect(await listed(alice)).toEqual([]);
});

test("strict keeps a peer's words from agents, and ask repeats until the human says yes", async () => {
  await alice.human.call('claim', { paths: ['src/a*'], why: 'private words' });
  await sees(carol, 1);
  const answers = ['No', 'Yes'];
  const dialog = () => ({ action: 'accept', content: { approve: answers.shift() } });
  const codex = await carol.agent({ host: 'codex', thread: 't', dialog });
  const hook = {
    event: 'PreToolUse',
    session_id: 't',
    tool_name: 'apply_patch',
    tool_input: { command: `*** Update File: ${LOGIN}` },
  };
  const texts = [];
  for (const call of [['hook', hook], ['hook', hook], ['hook', hook], ['claim'], ['who']])
    texts.push((await codex.call(...call)).text);
  expect(texts.slice(0, 4)).toEqual([
    expect.stringContaining('"deny"'),
    '',
    '',
    'Only your human can see the claims of alice.',
  ]);
  expect(answers).toEqual([]);
  const claude = await openSeat(carol);
  const checks = [await edit(claude, LOGIN), await edit(claude, LOGIN)];
  expect(checks[1].question).toContain('@alice has claimed');
  expect(JSON.stringify([texts, checks])).not.toMatch(/private|a\*/);

  carol.configure({ strict: true, claimConflicts: 'warn' });
  await expect(claude.call('start')).rejects.toThrow('edit claimed paths without asking');
});

test("bad claims are refused, and an agent's secret needs its human", async () => {
  const seat = await openSeat(alice);
  const cases = [
    [{ paths: ['../bob'] }, 'bad_path'],
    [{ paths: ['a\0b'] }, 'bad_path'],
    [{ paths: ['x'.repeat(300)] }, 'bad_path'],
    [{ paths: ['a'], why: 'x'.repeat(121) }, 'bad_params'],
    [{ paths: Array.from({ length: 101 }, (_, index) => `f${index}`) }, 'too_many_claims'],
    [{ paths: ['a'], why: `use ghp_${'a1'.repeat(18)}` }, 'needs_human'],
  ];
  for (const [params, code] of cases) await expect(seat.call('claim', params)).rejects.toMatchObject({ code });
  expect((await alice.run('claim', 'a', '--for', 'soon')).status).toBe(2);
  expect(await listed(alice)).toEqual([]);
});

test('a shallow clone is told why it sees no claims, and sees them once it is whole', async () => {
  gitIn(source, 'commit', '--allow-empty', '-m', 'Go on');
  gitIn(source, 'clone', '--depth=1', `file://${source.dir}`, world.project('shallow').dir);
  const shallow = await world.member('shallow');
  shallow.human = await shallow.connect();
  await alice.human.call('claim', { paths: ['src'] });
  expect((await shallow.human.call('claims', {})).warnings[0]).toContain('--unshallow');
  gitIn(shallow, 'fetch', '--unshallow');
  await sees(shallow, 1);
});

test('a glob that would never finish only widens its warning', async () => {
  const eve = await BareClient.join(world.relay.url, 'eve', TOKEN, { [CAPS_HEADER]: Object.values(CAP).join(',') });
  const claims = [{ paths: [`${'*a'.repeat(40)}b`], since: 0, until: 0 }];
  eve.send({
    type: 'info',
    from: 'eve',
    info: { work: { roots: [gitIn(bob, 'rev-parse', 'HEAD')], claims, edits: 5 } },
  });
  await sees(bob, 1);
  expect((await edit(await openSeat(bob), 'a'.repeat(150))).warning).toContain('@eve has claimed');
  await eve.close();
});

test('the most claims and edits still fit a sealed presence, and sharePresence keeps them home', async () => {
  const env = { NEXSCOPE_SECRET: 'a-secret-for-tests-that-is-long-enough' };
  const shared = world.relay;
  await world.startRelay(env);
  const [owner, guest] = ['owner', 'guest'].map((name) => world.project(name, env));
  world.relay = shared;
  for (const { dir } of [owner, guest]) gitIn(source, 'clone', '.', dir);
  await owner.ok('room', 'create', 'team', '-n', 'owner');
  await guest.ok('join', (await owner.json('invite', 'guest')).invite);
  guest.human = await guest.connect();
  const long = (count) => Array.from({ length: count }, (_, index) => `${'é'.repeat(95)}${index}`);
  await edit(await openSeat(owner), ...long(60));
  await (await owner.connect()).call('claim', { paths: long(17) });
  await sees(guest, 17);
  owner.configure({ sharePresence: false });
  await owner.ok('start');
  await sees(guest, 0);
});
