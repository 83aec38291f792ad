import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { WAKE_LINE } from '@nexscope/hosts/wake-lines';
import { until } from '@nexscope/testkit/until';
import { describe, expect, test } from 'vitest';
import { AUTO, hasTasks, openSeat, sharedRoom, threadIn } from './seat-kit.ts';

const room = sharedRoom();
const BELL = { wakes: false, tells: false };

async function scene(config = AUTO, host = 'claude', abilities = {}) {
  const [member, peer] = await Promise.all([room.member(config), room.peer()]);
  const seat = await openSeat(member, host, abilities);
  return { member, peer, seat, mention: (text, fields) => peer.say([member.name], text, fields) };
}

async function codexWith(member, script) {
  chmodSync(member.write('bin/codex', `#!/bin/sh\n${script}\n`), 0o755);
  const env = { PATH: `${join(member.dir, 'bin')}:${member.env.PATH}` };
  const agent = await member.agent({ host: 'codex', thread: `thread-${member.name}`, env });
  await agent.call('who');
  const wakeable = async () => (await member.human.call('who', {})).members.find(({ self }) => self).seats[0].wakeable;
  await until('the server to attach', wakeable);
  return { agent, wakeable };
}

describe.concurrent('waking', () => {
  test('a host that ignores its bell keeps the task, shows as not wakeable, and is rung again', async () => {
    const { member, seat, mention } = await scene({ ...AUTO, heartbeatSeconds: 2 }, 'claude', BELL);
    const bell = seat.hangBell();
    expect((await seat.view()).wakeable).toBe(true);
    mention('still here');
    const first = await until('a ring', bell);
    await until('the seat to count as deaf', async () => !(await seat.view()).wakeable);
    await hasTasks(member, 1);
    await until('another ring', () => bell() && bell() !== first);
    expect((await seat.turn('wake')).proceed).toBe(true);
    expect((await seat.turn('prompt', 'wake')).forModel).toContain('> still here');
    expect((await seat.view()).wakeable).toBe(true);
  });

  test('a slow model in a host with no hooks gets one wake-up, and counts as wakeable once it polls', async () => {
    const { member, seat, mention } = await scene(AUTO, 'codex');
    mention('one');
    await until('the seat to count as deaf', async () => !(await seat.view()).wakeable);
    mention('two');
    await hasTasks(member, 2);
    mention('looping', { hopCount: 9 });
    await until('the human to be told all the same', () => seat.notices.length > 0);
    expect((await seat.call('poll')).forModel).toMatch(/> one.*> two/s);
    expect((await seat.view()).wakeable).toBe(true);
    expect(seat.wakeUps).toHaveLength(1);
  });

  test('a task wakes an idle seat with a fixed line, and the wake-up is no human act', async () => {
    const { member, seat, mention } = await scene();
    const other = await openSeat(member);
    await other.turn('prompt');
    await other.turn('stop');
    mention('for the seat last used');
    await other.woken();
    await member.human.call('say', { to: seat.name, text: 'peer words' });
    await seat.woken();
    expect(seat.wakeUps).toEqual([WAKE_LINE]);
    expect((await seat.turn('prompt', 'wake')).forModel).toContain('> peer words');
    await seat.turn('stop');
    expect((await seat.view()).state).toBe('done');

    mention('for whoever a human used last');
    await hasTasks(member, 3);
    expect((await other.call('poll')).forModel).toContain('> for whoever');
  });

  test('held messages, broadcasts and presence wake no model, and the human hears with no peer text', async () => {
    const { member, peer, seat, mention } = await scene({});
    peer.say([], 'a broadcast');
    await (await room.peer()).close();
    mention('secret words');
    await until('a notice', () => seat.notices.length > 0);
    expect(seat.notices[0]).toContain(`1 message from ${peer.name} waits`);
    const notice = await seat.turn('prompt', 'wake');
    expect(notice).toMatchObject({ stale: true, forHuman: expect.stringContaining('waits') });
    expect(notice.forModel).toBeUndefined();
    expect(JSON.stringify([notice, seat.notices])).not.toContain('secret');
    expect(seat.wakeUps).toEqual([]);

    await member.human.call('accept', {});
    await seat.woken();
  });

  test('a task accepted inside a seat that then fails to fetch it still wakes that seat', async () => {
    const { member, seat, mention } = await scene({ heartbeatSeconds: 3600 });
    mention('accepted');
    await member.holds(1);
    await (await member.connect({ ...seat.caller, role: 'human' })).call('accept', {});
    await seat.woken();
    expect((await seat.turn('prompt', 'wake')).forModel).toContain('> accepted');
  });

  test.each(['claude', 'codex'])('five messages reach a busy %s: no wake-up with nothing to read', async (host) => {
    const { member, seat, mention } = await scene(AUTO, host);
    await seat.turn('prompt');
    for (let n = 1; n <= 5; n++) mention(`job ${n}`);
    await hasTasks(member, 5);
    const stop = await seat.turn('stop');
    expect(stop.proceed).toBe(true);
    expect(stop.forModel.includes('job')).toBe(host === 'claude');
    expect(`${stop.forModel}${(await seat.call('poll')).forModel}`.match(/> job \d/g)).toHaveLength(5);
    expect((await seat.turn('stop')).proceed).toBeUndefined();
    await seat.settled();
    expect(seat.wakeUps).toEqual([]);
  });

  test('five messages reach an idle seat: one ring starts a turn, and later rings do not', async () => {
    const { member, seat, mention } = await scene(AUTO, 'claude', BELL);
    const bell = seat.hangBell();
    for (let n = 1; n <= 5; n++) mention(`job ${n}`);
    await hasTasks(member, 5);
    await until('a ring', bell);
    expect([(await seat.turn('wake')).proceed, (await seat.turn('wake')).proceed]).toEqual([true, false]);
    expect((await seat.turn('prompt', 'wake')).forModel.match(/> job \d/g)).toHaveLength(5);
    await seat.turn('stop');
    expect((await seat.turn('prompt', 'wake')).stale).toBe(true);
  });

  test('a message that lands just as a turn ends is handled once, at 100 offsets', async () => {
    const { seat, mention } = await scene();
    const shown = [];
    const note = ({ forModel }) => shown.push(...(forModel?.match(/(?<=> job )\d+/g) ?? []).map(Number));
    for (let n = 0; n < 100; n++) {
      await seat.turn('prompt');
      const wakeUps = seat.wakeUps.length;
      const offset = Math.random() * 16 - 8;
      const [stop] = await Promise.all([
        sleep(Math.max(0, offset)).then(() => seat.turn('stop')),
        sleep(Math.max(0, -offset)).then(() => mention(`job ${n}`)),
      ]);
      if (!stop.proceed) await seat.woken(wakeUps + 1);
      const briefing = stop.proceed ? stop : await seat.turn('prompt', 'wake');
      note(briefing);
      await seat.call('say', { threadId: threadIn(briefing.forModel), text: 'done', wait: false });
      note(await seat.turn('stop'));
      expect(seat.wakeUps).toHaveLength(wakeUps + (stop.proceed ? 0 : 1));
    }
    expect(shown).toEqual([...Array(100).keys()]);
  });

  test('a Stop hook that dies with a task leaves the seat idle, and it is woken', async () => {
    const { member, seat, mention } = await scene();
    await seat.turn('prompt');
    mention('not lost');
    await hasTasks(member, 1);
    const hook = await member.connect(seat.caller);
    expect((await hook.call('turn', { moment: 'stop' })).proceed).toBe(true);
    hook.close();
    await seat.woken();
    expect((await seat.turn('prompt', 'wake')).forModel).toContain('> not lost');
  });

  test('calls that run side by side show a task once', async () => {
    const { member, seat, mention } = await scene();
    await seat.turn('prompt');
    await seat.call('poll');
    const watches = [1, 2].map(() => seat.call('poll', { timeoutSeconds: 20 }));
    await seat.settled();
    mention('first');
    await Promise.race(watches);
    mention('second');
    const texts = (await Promise.all(watches)).map(({ forModel }) => forModel.match(/^> \w+/gm));
    expect(texts.flat().sort()).toEqual(['> first', '> second']);

    mention('third');
    await hasTasks(member, 3);
    const tools = await Promise.all([1, 2, 3].map(() => seat.turn('tool')));
    expect(tools.filter(({ forModel }) => forModel?.includes('> third'))).toHaveLength(1);
  });

  test('a seat at a permission dialog is left alone, and goes back to what it did before', async () => {
    const { member, seat, mention } = await scene();
    await seat.turn('session-start');
    await seat.turn('blocked');
    mention('later');
    await hasTasks(member, 1);
    await seat.settled();
    expect([seat.wakeUps, seat.notices, (await seat.view()).state]).toEqual([[], [], 'blocked']);
    await seat.turn('unblocked');
    await seat.woken();
  });

  test('Codex is woken through its queue', async () => {
    const [member, peer] = await Promise.all([room.member(AUTO), room.peer()]);
    const log = join(member.dir, 'queued');
    const { agent } = await codexWith(member, `echo "$@" > ${log}.part; mv ${log}.part ${log}`);
    peer.say([member.name], 'peer words');
    await until('codex queue', () => existsSync(log));
    expect(readFileSync(log, 'utf8')).toBe(`queue --thread=thread-${member.name} --message ${WAKE_LINE}\n`);
    expect((await agent.call('poll')).text).toContain('> peer words');
  });

  test('when the queue fails, the task stays and the seat shows as not wakeable', async () => {
    const [member, peer] = await Promise.all([room.member(AUTO), room.peer()]);
    const { agent, wakeable } = await codexWith(member, 'exit 1');
    peer.say([member.name], 'peer words');
    await until('the seat to count as deaf', async () => !(await wakeable()));
    expect((await agent.call('poll')).text).toContain('> peer words');
  });
});

test('a quiet room costs no tokens', async () => {
  const member = await room.member(AUTO);
  const seat = await openSeat(member);
  for (const moment of ['session-start', 'prompt', 'tool', 'stop', 'idle', 'notice']) {
    expect(await seat.turn(moment)).toEqual({});
  }
  expect([seat.wakeUps, seat.notices]).toEqual([[], []]);
  const { client } = await member.agent();
  expect(JSON.stringify((await client.listTools()).tools).length + client.getInstructions().length).toBeLessThan(7000);
});
