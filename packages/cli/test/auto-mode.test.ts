import { joinBare, room, socketSeat } from '@nexscope/testkit/room';
import { testWorld, worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';

async function agents(...names) {
  const world = await worldWithRelay();
  const join = async (name) => {
    const project = await world.member(name, { mode: 'auto' });
    return { name, human: await project.connect(), seat: await socketSeat(project), told: [] };
  };
  return Promise.all(names.map(join));
}

/** Runs each agent's Stop hook, and answers its task, until no task is left. Returns the number of replies. */
async function playOut(members, replyOf) {
  for (let replies = 0, before = -1; replies < 50; ) {
    if (replies === before) return replies;
    before = replies;
    for (const [index, { seat, told }] of members.entries()) {
      const { proceed, forModel, forHuman } = await seat.turn('stop');
      if (forHuman) told.push(forHuman);
      if (!proceed) continue;
      await seat.connection.call('say', { text: 'again', ...replyOf(/threadId "(.+?)"/.exec(forModel)[1], index) });
      replies++;
      await seat.turn('stop');
    }
  }
  throw new Error('The agents did not stop.');
}

const limitNotices = (members) => members.flatMap(({ told }) => told.filter((line) => line.includes('hop limit')));
const onThread = (threadId) => ({ threadId });

test('two always-replying agents stop, one human is told once, and other threads still work', async () => {
  const members = await agents('alice', 'bob');
  const [alice, bob] = members;
  const { threadId } = await alice.human.call('say', { to: 'bob', text: 'go' });
  expect(await playOut(members, onThread)).toBe(6);
  await alice.seat.connection.call('say', { threadId, text: 'one more' });
  expect(await playOut(members, onThread)).toBe(0);
  expect(limitNotices(members)).toHaveLength(1);
  expect((await bob.human.call('inbox', {})).pending).toMatchObject(Array(2).fill({ heldBecause: 'hop_limit' }));

  await alice.human.call('say', { to: 'bob', text: 'another thread' });
  expect(await playOut(members, onThread)).toBe(6);

  await bob.human.call('reject', { threadId });
  await alice.human.call('append', { threadId, text: 'after a human act' });
  expect((await bob.seat.turn('stop')).forModel).toContain('> after a human act');
});

test('a ring of three that opens new threads stops', async () => {
  const members = await agents('a', 'b', 'c');
  await members[0].human.call('say', { to: 'b', text: 'go' });
  expect(await playOut(members, (_thread, index) => ({ to: members[(index + 1) % 3].name }))).toBe(6);
  expect(limitNotices(members)).toHaveLength(1);
});

test('the hourly limit holds a peer that lies about hops', async () => {
  const { bob, eve, human } = await room({ mode: 'auto', maxAutoPerHour: 2 });
  for (const text of ['1', '2', '3']) eve.say(['bob'], text, { hopCount: 0 });
  await bob.holds(1);
  expect((await human.call('inbox', {})).pending).toMatchObject([{ text: '3', heldBecause: 'hourly_limit' }]);
});

test('an unanswered automatic task falls to the inbox, unless it was accepted or is being worked on', async () => {
  const bob = await testWorld().member('bob', { mode: 'auto', taskTimeoutSeconds: 0.2, heartbeatSeconds: 1 });
  const [human, seat] = await Promise.all([bob.connect(), socketSeat(bob)]);
  const held = async () => (await human.call('inbox', {})).pending.map(({ text, heldBecause }) => [text, heldBecause]);
  await human.call('say', { to: 'bob', text: 'accepted' });
  await bob.holds(1);
  expect(await held()).toEqual([['accepted', 'unanswered']]);
  await human.call('accept', {});

  bob.configure({ mode: 'auto', taskTimeoutSeconds: 300, heartbeatSeconds: 1 });
  await human.call('start', {});
  await human.call('say', { to: 'bob', text: 'in hand' });
  expect((await seat.turn('prompt')).forModel).toContain('> in hand');
  bob.configure({ mode: 'auto', taskTimeoutSeconds: 0.2, heartbeatSeconds: 1 });
  await human.call('start', {});
  await human.call('say', { to: 'bob', text: 'unread' });
  await bob.holds(1);
  expect(await held()).toEqual([['unread', 'unanswered']]);
  await seat.turn('stop');
  await bob.holds(2);
  expect((await held()).map(([text]) => text)).toEqual(['in hand', 'unread']);
});

test('of three windows one gets the task, each gets the news, and a subagent gets neither', async () => {
  const { bob, eve, human } = await room({ mode: 'auto' });
  const windows = [bob.window(), bob.window(), bob.window()];
  for (const [index, window] of windows.entries()) {
    await window.slash('who');
    expect((await human.call('who', {})).members.find(({ self }) => self).seats).toHaveLength(index + 1);
  }
  eve.say([], 'the news');
  eve.say(['bob'], 'the task');
  await until('the task', async () => (await human.call('status', {})).tasks === 1);
  expect((await windows[2].hook('Stop', { agent_id: 'sub' })).stdout).toBe('');
  const read = [];
  for (const window of windows) read.push(await until('news', async () => (await window.prompt()).forModel));
  expect(read.map((text) => text.includes('> the news'))).toEqual([true, true, true]);
  expect(read.map((text) => text.includes('> the task'))).toEqual([false, false, true]);

  await windows[2].close();
  const moved = await until('the task to move on', async () => (await windows[1].stop()).forModel);
  expect(moved).toContain('> the task');
});

test('100 joins, leaves and receipts wake nobody, and are one short line at the next prompt', async () => {
  const { world, bob, human } = await room({ mode: 'auto' });
  await world.member('alice');
  const seat = await socketSeat(bob);
  const alerts = [];
  seat.connection.listeners = { wake: (line) => alerts.push(line), tell: (line) => alerts.push(line) };
  await seat.connection.call('attach', { wakes: true, tells: true });
  for (let index = 0; index < 34; index++) {
    await (await joinBare(world, `guest${index}`)).close();
    await human.call('say', { to: 'alice', text: 'hi' });
  }
  await until('all to leave', async () => (await human.call('who', {})).members.length === 3);
  expect(await seat.turn('stop')).toEqual({});
  expect((await seat.turn('prompt')).forModel).toMatch(/^nexscope: online now: .{1,60}$/);
  expect(await seat.turn('prompt')).toEqual({});
  expect(alerts).toEqual([]);
});
