// Keys, threads, inbox, queue and trust belong to their room.
import { readFileSync } from 'node:fs';
import { filesHolding } from '@nexscope/testkit/folders';
import { textsAt } from '@nexscope/testkit/mail';
import { createRoom, newcomer, SEALED_RELAY } from '@nexscope/testkit/sealed-room';
import { worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';

/** A sealed room whose owner is named bob, and an invite to it for alice. */
async function roomOfBob(world, label) {
  const bob = newcomer(world, `${label}/bob`);
  const env = { ...SEALED_RELAY, NEXSCOPE_RELAY_URL: world.relay.url };
  await bob.spawn(['room', 'create', label, '-n', 'bob'], { env }).ended;
  const api = await bob.connect();
  return { bob, api, invite: (await api.call('invite', { name: 'alice' })).invite };
}

test('nothing crosses to a namesake in another room, and all of it waits for a return', async () => {
  const world = await worldWithRelay(SEALED_RELAY);
  const [work, club] = await Promise.all([roomOfBob(world, 'work'), roomOfBob(world, 'club')]);
  const alice = newcomer(world, 'alice');
  await alice.ok('join', work.invite);
  const api = await alice.connect();
  const { threadId } = await work.api.call('say', { to: 'alice', text: 'a work matter' });
  await api.call('mode', { mode: 'auto', from: ['bob'] });
  await work.bob.ok('stop');
  await api.call('say', { to: 'bob', text: 'for work', filePath: alice.write('plan.txt', 'the plan') });

  const joined = await alice.ok('join', club.invite);
  expect(joined).toContain('Left the room work. Its keys, 1 queued message and 1 held message wait for a return');
  expect(await api.call('status', {})).toMatchObject({
    mode: 'manual',
    held: 0,
    queued: 0,
    otherRooms: [{ room: 'work', queued: 1 }],
  });
  await expect(api.call('say', { threadId, text: 'a reply' })).rejects.toThrow('belongs to another room, work');
  await expect(api.call('accept', { threadId })).rejects.toThrow('room switch work');
  await club.api.call('say', { to: 'alice', text: 'a club matter' });
  expect((await api.call('inbox', {})).pending).toMatchObject([{ text: 'a club matter', heldBecause: 'manual' }]);
  expect((await api.call('history', { threadId })).messages).toMatchObject([{ text: 'a work matter', room: 'work' }]);
  await api.call('say', { to: 'bob', text: 'for the club' });
  expect(await textsAt(club.api)).toEqual(['for the club']);

  await alice.killDaemon();
  await work.bob.ok('start');
  expect(await alice.json('room', 'switch', 'work')).toMatchObject({
    room: { name: 'work' },
    autoFrom: ['bob'],
    held: 1,
  });
  await until('the queue to empty', async () => (await alice.json('status')).queued === 0);
  const { pending } = await work.bob.json('inbox');
  expect(pending.map(({ text, file }) => [text, readFileSync(file.path, 'utf8')])).toEqual([['for work', 'the plan']]);
  expect((await alice.json('room', 'list')).rooms).toMatchObject([
    { room: 'work', current: true },
    { room: 'club', held: 1 },
  ]);

  const clubKey = club.invite.split('.')[2];
  expect(filesHolding(alice.data, clubKey)).not.toEqual([]);
  expect(await alice.json('room', 'leave', 'club')).toMatchObject({ room: 'club', stillJoined: true });
  expect(filesHolding(alice.data, clubKey)).toEqual([]);
  await alice.ok('prune', '--before', 'now');
  expect(filesHolding(alice.data, 'a club matter')).toEqual([]);
  expect(await alice.json('status')).toMatchObject({ room: { name: 'work' }, held: 1 });
});

test("the config's autoFrom means the members of one room, also after a stop", async () => {
  const world = await worldWithRelay();
  const alice = await world.member('alice', { mode: 'auto', autoFrom: ['bob'] });
  const inLocalRoom = async () =>
    JSON.parse(
      (await alice.spawn(['start', '--json'], { env: { NEXSCOPE_RELAY_URL: 'local', NEXSCOPE_TOKEN: '' } }).ended)
        .stdout,
    );
  alice.env.NEXSCOPE_TOKEN = '';
  alice.configure({ mode: 'auto', autoFrom: ['bob'], token: '' });
  expect(await inLocalRoom()).toMatchObject({ mode: 'manual', relayUrl: 'local' });
  await alice.ok('stop');
  expect((await inLocalRoom()).notes).toEqual([expect.stringContaining('auto mode was for another room')]);
  await alice.ok('mode', 'auto', '@bob');
  await alice.ok('stop');
  expect(await inLocalRoom()).toMatchObject({ mode: 'auto', autoFrom: ['bob'] });
});

test("an owner's keys outlast a failed join, a member's invite, an agent's start and \"projects forget\"", async () => {
  const world = await worldWithRelay(SEALED_RELAY);
  const alice = newcomer(world, 'alice');
  await createRoom(alice, world.relay.url);
  const { invite } = await alice.json('invite', 'bob');
  await alice.ok('room', 'switch', 'local');
  expect((await alice.run('join', invite)).stderr).toMatch(/owns_room.*room switch team/);
  const agent = await alice.connect({ role: 'agent', face: 'test' });
  await agent.call('start', {});
  await expect(agent.call('leaveRoom', { room: 'team', force: true })).rejects.toThrow('Only a human');
  await expect(agent.call('switchRoom', { room: 'team' })).rejects.toThrow('Only a human');
  await alice.ok('stop');
  expect((await alice.run('projects', 'forget', 'alice', '--force')).stderr).toContain('holds_keys');

  await createRoom(alice, world.relay.url);
  await newcomer(world, 'bob').ok('join', invite);
  expect(await alice.json('revoke', 'bob')).toMatchObject({ applied: true });
});

test('an agent at work is told of a move before it can write to a namesake, and an edited mode holds in every room', async () => {
  const world = await worldWithRelay();
  const [alice, bob] = await Promise.all([world.member('alice', { mode: 'auto' }), world.member('bob')]);
  const agent = await alice.agent();
  await bob.ok('say', '@alice', 'a task');
  expect((await agent.call('watch')).text).toContain('a task');
  await alice.ok('room', 'switch', 'local');
  expect((await agent.call('say', { to: 'bob', text: 'the answer' })).text).toContain('room_changed');
  expect((await agent.call('poll')).text).toContain('moved to another room');
  expect((await agent.call('history')).text).toContain('in another room');
  expect(await agent.call('say', { to: 'bob', text: 'hello' })).toMatchObject({ isError: false });

  alice.configure({ mode: 'manual' });
  await alice.ok('room', 'switch', 'local');
  expect(await alice.json('room', 'switch', world.relay.url.replace(/\/ws$/, ''))).toMatchObject({
    mode: 'manual',
    tasks: 0,
  });
});
