import { spawn } from 'node:child_process';
import { until } from '@nexscope/testkit/until';
import { World } from '@nexscope/testkit/world';
import { describe, expect, test } from 'vitest';
import { AUTO, hasTasks, openSeat, sharedRoom, threadIn } from './seat-kit.ts';

const room = sharedRoom();

async function sees(viewer, member, holds) {
  const find = async () => (await viewer.human.call('who', {})).members.find(({ name }) => name === member.name);
  await until(`${viewer.name}'s view of ${member.name}`, async () => holds((await find()) ?? {}));
  return find();
}

describe.concurrent('seats', () => {
  test('say names the seat only of a member that it reached', async () => {
    const [alice, bob, carol] = await Promise.all([room.member(), room.member(), room.member()]);
    await Promise.all([bob, carol].map((member) => sees(alice, member, ({ name }) => name)));
    await carol.ok('stop');
    const said = await alice.ok('say', `@${bob.name}/codex`, `@${carol.name}/claude`, 'look');
    const line = said.split('\n').find((each) => each.startsWith('delivered to'));
    expect(line).toContain(`for @${bob.name}/codex`);
    expect(line).not.toContain(carol.name);
  });

  test('seats are named for their host, or as asked, and @member/seat reaches one', async () => {
    const [alice, bob] = await Promise.all([room.member(AUTO), room.member()]);
    const seats = [await openSeat(alice), await openSeat(alice), await openSeat(alice, 'codex')];
    expect(seats.map(({ name }) => name)).toEqual(['claude', 'claude-2', 'codex']);
    expect((await seats[1].call('start', { as: 'reviewer' })).seat).toBe('reviewer');
    await expect(seats[0].call('start', { as: 'reviewer' })).rejects.toThrow('Another window');
    await alice.human.call('start', { as: 'tester' });
    expect((await openSeat(alice, 'gemini')).name).toBe('tester');

    await sees(bob, alice, ({ seats }) => seats);
    await bob.human.call('say', { to: `${alice.name}/reviewer`, text: 'look' });
    await seats[1].woken();
    const polls = await Promise.all(seats.map((seat) => seat.call('poll')));
    expect(polls.map(({ forModel = '' }) => forModel.includes('> look'))).toEqual([false, true, false]);
  });

  test('a task moves on when the process of its seat ends', async () => {
    const [alice, peer] = await Promise.all([room.member(AUTO), room.peer()]);
    const host = spawn('cat', { env: room.world.env });
    const first = await openSeat(alice, 'claude', { pid: host.pid });
    peer.say([alice.name], 'carry on');
    await first.woken();
    const second = await openSeat(alice);
    host.kill();
    first.anchor.close();
    await second.woken();
    expect((await second.turn('prompt', 'wake')).forModel).toContain('> carry on');
  });

  test('two seats of a project talk with no relay, and stop at the hop limit', async () => {
    const world = new World();
    room.world.defer(() => world.dispose());
    const relay = await world.startRelay();
    const alice = await world.member('alice', AUTO);
    await relay.program.kill();
    const seats = [await openSeat(alice), await openSeat(alice, 'codex')];
    await seats[0].call('say', { to: '@codex', text: 'ping' });
    for (let hop = 1; hop <= 3; hop++) {
      const seat = seats[hop % 2];
      await seat.woken(Math.ceil(hop / 2));
      const woken = await seat.turn('prompt', 'wake');
      const text = `${woken.forModel}${(await seat.call('poll')).forModel}`;
      await seat.call('say', { threadId: threadIn(text), text: 'pong' });
      await seat.turn('stop');
    }
    await alice.holds(1);
    expect((await (await alice.connect()).call('inbox', {})).pending[0].heldBecause).toBe('hop_limit');
    expect(seats.map(({ wakeUps }) => wakeUps.length)).toEqual([1, 2]);
  });

  test('in manual mode a message between seats waits for the human, and then for its seat', async () => {
    const alice = await room.member();
    const claude = await openSeat(alice);
    const { warnings } = await claude.call('say', { to: 'codex', text: 'review' });
    expect(warnings.join()).toContain('No seat named codex is open');
    await alice.holds(1);
    await alice.human.call('accept', {});
    await hasTasks(alice, 1);
    const codex = await openSeat(alice, 'codex');
    await codex.woken();
    expect((await codex.call('poll')).forModel).toContain('> review');
    expect(claude.wakeUps).toEqual([]);
  });
});

describe.concurrent('presence', () => {
  test('a member who joins later sees mode, branch, status and each state, and can wait for one', async () => {
    const alice = await room.member(AUTO);
    alice.write('.git/HEAD', 'ref: refs/heads/fix/login\n');
    const seat = await openSeat(alice);
    await alice.human.call('mode', { status: 'on the\nlogin bug' });
    const bob = await room.member();
    expect(await sees(bob, alice, ({ status }) => status)).toEqual({
      ...{ name: alice.name, mode: 'auto', branch: 'fix/login', status: 'on the login bug' },
      seats: [{ name: 'claude', host: 'claude', state: 'idle', wakeable: true }],
    });
    const steps = [
      ['working', 'prompt', 'system'],
      ['blocked', 'blocked'],
      ['done', 'stop'],
      ['working', 'prompt'],
      ['idle', 'stop'],
    ];
    for (const [state, moment, origin] of steps) {
      const waiting = bob.human.call('wait', { to: `${alice.name}/claude`, state, timeoutSeconds: 30 });
      await seat.turn(moment, origin);
      expect((await waiting).member.seats[0].state).toBe(state);
    }
    expect(await bob.ok('who')).toMatch(/fix\/login.*claude.*idle/s);
    const gone = bob.human.call('wait', { to: alice.name, state: 'offline' });
    await alice.human.call('stop', {});
    expect((await gone).member).toEqual({ name: alice.name });
  });

  test('states are rate-limited on the wire, the last one arrives, and watch streams them', async () => {
    const [alice, bob] = await Promise.all([room.member(), room.member()]);
    const seat = await openSeat(alice);
    const watch = bob.spawn(['--json', 'watch']);
    await watch.prints(/"presence"/);
    const states = () =>
      watch.stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line).members?.find(({ name }) => name === alice.name)?.seats?.[0]?.state)
        .filter((state, index, all) => state && state !== all[index - 1]);
    const began = Date.now();
    for (let n = 0; n < 50; n++) for (const moment of ['prompt', 'stop']) await seat.turn(moment);
    await seat.turn('blocked');
    await until('the last state', () => states().at(-1) === 'blocked');
    expect(states().filter((state) => state === 'working').length).toBeLessThan((Date.now() - began) / 500 + 2);

    await alice.human.call('say', { to: bob.name, text: 'streamed' });
    await watch.prints(/"type":"message".*streamed/);
    await watch.kill();
  });

  test('a member can share nothing, and strict keeps what others wrote from agents', async () => {
    const [alice, bob] = await Promise.all([room.member({ sharePresence: false, strict: true }), room.member()]);
    const seat = await openSeat(alice);
    await bob.human.call('mode', { status: 'free text' });
    await sees(alice, bob, ({ status }) => status === 'free text');
    expect(JSON.stringify(await seat.call('who'))).not.toContain('free text');
    expect(await sees(bob, alice, ({ name }) => name)).toEqual({ name: alice.name });
    const waiting = bob.human.call('wait', { to: alice.name, timeoutSeconds: 0.1 });
    await expect(waiting).rejects.toThrow('It shares no states');
  });
});
