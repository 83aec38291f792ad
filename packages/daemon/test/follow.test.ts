import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { until } from '@nexscope/testkit/until';
import { describe, expect, test } from 'vitest';
import { heldTexts, inboxOf, membersOf, peerOf, polled, quoted, reconfigure } from './gate-kit.ts';
import { AUTO, hasTasks, openSeat, sharedRoom } from './seat-kit.ts';

const room = sharedRoom();

async function following(config = {}) {
  const [bob] = await membersOf(room, config);
  const eve = await peerOf(room, bob);
  const threadId = await eve.tell('first', { nx: { seats: { [bob.name]: 'human' } } });
  await bob.human.call('accept', { follow: true });
  return { bob, eve, threadId };
}

describe.concurrent('a followed thread', () => {
  test('passes the hop limit, and ends after its messages, which the human is told', async () => {
    const { bob, eve, threadId } = await following({ followMessages: 8 });
    for (let turn = 1; turn <= 8; turn++) {
      await eve.tell(`turn ${turn}`, { threadId, hopCount: 2 * turn });
      expect(await polled(bob)).toContain(`> turn ${turn}`);
      await bob.seat.call('say', { threadId, text: 'go on' });
    }
    await eve.tell('one too many', { threadId });
    expect(await bob.ok('inbox')).toMatch(/no longer followed: it reached its limit of messages.*\n> one too many/);
    expect((await bob.seat.turn('prompt')).forHuman).toContain('limit of messages (followMessages)');
    expect(await bob.ok('status')).toMatch(/was followed until just now: it reached/);

    const { messages } = await bob.human.call('history', { from: eve.name, limit: 10 });
    expect(messages.map(({ leave }) => leave?.by)).toEqual(['accept', ...Array(8).fill('follow'), undefined]);
    expect(await bob.ok('history')).toContain('released by a followed thread');
    expect(await bob.ok('export')).toMatch(/released by a followed thread since \S+, through `test`/);
    expect(await bob.ok('export', '--format', 'csv')).toMatch(/"turn 1".*"test",,"a followed thread"/);
  });

  test('ends after its time, with no heartbeat too', async () => {
    const { bob, eve, threadId } = await following({ followHours: 0.00002, heartbeatSeconds: 3600 });
    await until('its end', async () => (await bob.human.call('status', {})).unfollowed);
    await eve.tell('late', { threadId });
    expect(await inboxOf(bob)).toMatchObject([{ text: 'late', heldBecause: 'manual', followEnded: 'time' }]);
    await reconfigure(bob, { heartbeatSeconds: 0.5 });
    await until('a notice', async () => (await bob.seat.turn('notice')).forHuman?.includes('its time ran out'));
  });

  test('covers no newcomer, outside agent, refusal, hand-off or message for the human, and outlasts a crash', async () => {
    const { bob, eve, threadId } = await following();
    const dave = await peerOf(room, bob);
    await eve.tell('adding dave', { threadId, to: [bob.name, dave.name] });
    await dave.tell('newcomer', { threadId });
    await eve.tell('outside', { threadId, nx: { outside: true } });
    await eve.tell('refusal', { threadId, nx: { kind: 'refusal' } });
    await eve.tell('for the human', { threadId, nx: { seats: { [bob.name]: 'human' } } });
    const nx = { stream: 's', seq: 1, handoff: true };
    eve.sendFile([bob.name], 'work.bundle', Buffer.from('x'), { threadId, text: 'hand-off', nx });
    await bob.holds(5);
    const key = ['AKIA', 'Q7ZT4KJDW3XB6NPR'].join('');
    expect((await bob.seat.call('say', { threadId, text: key })).held).toBe('secret');
    expect(quoted(await polled(bob))).toEqual(['first', 'adding dave']);
    await bob.killDaemon();
    await bob.ok('start');
    bob.human = await bob.connect();
    expect((await bob.human.call('status', {})).following).toMatchObject([{ members: [eve.name], left: 19 }]);
  });

  test('covers nobody who is known only from a message that the human has not seen', async () => {
    const [bob] = await membersOf(room, {});
    const [eve, dave, carol] = [await peerOf(room, bob), await peerOf(room, bob), await peerOf(room, bob)];
    const threadId = await eve.tell('seen');
    await inboxOf(bob);
    await dave.tell('unseen', { threadId, nx: { others: [carol.name] } });
    const accepted = await bob.human.call('accept', { follow: true });
    expect(accepted).toMatchObject({ stillHeld: 1, following: { members: [eve.name] } });
  });

  test('covers whom the inbox lists as on it, but neither a rejected member nor a version 1 refusal', async () => {
    const [bob] = await membersOf(room, {});
    const [eve, dave, carol] = [await peerOf(room, bob), await peerOf(room, bob), await peerOf(room, bob)];
    const threadId = await dave.tell('unwelcome');
    await bob.ok('reject', threadId);
    await eve.tell('welcome', { threadId, nx: { others: [carol.name] } });
    expect(await bob.ok('inbox')).toMatch(new RegExp(`Also on thread .*${carol.name}`));
    expect((await bob.json('accept', '--follow')).following.members).toEqual([eve.name, carol.name]);
    await eve.tell('[reject] not now', { threadId, role: 'user' });
    expect(await inboxOf(bob)).toMatchObject([{ kind: 'refusal' }]);
  });

  test.each(['reject', 'dismiss', undefined])(
    'covers no latecomer after %s, until the human names them',
    async (act) => {
      const { bob, eve, threadId } = await following();
      const dave = await peerOf(room, bob);
      await dave.tell('me too', { threadId });
      if (act) await bob.human.call(act, { threadId });
      const covered = async (operation, params) =>
        (await bob.human.call(operation, { threadId, follow: true, ...params })).following.members;
      if (act) expect(await covered('accept')).toEqual([eve.name]);
      expect(await covered('say', { text: 'go on', wait: false })).toEqual([eve.name]);
      expect(await covered('say', { to: dave.name, text: 'you too', wait: false })).toEqual([eve.name, dave.name]);
    },
  );

  test('that is followed again is not reported as ended', async () => {
    const { bob, threadId } = await following();
    await bob.human.call('unfollow', { threadId });
    await bob.human.call('accept', { threadId, follow: true });
    const { forModel, forHuman } = await bob.seat.turn('prompt');
    for (const text of [forModel, forHuman]) expect(text).toMatch(/^(?!.*no longer).*begun again/s);
  });

  test("ends by the dialog of an agent's reject, which declines nothing that it has not shown", async () => {
    const { bob, eve, threadId } = await following();
    const agent = await bob.connect({ ...bob.seat.caller, canAsk: true });
    const { consent } = await agent.call('reject', { threadId }).catch((error) => error);
    expect(consent.question).toContain('Stop following');
    await eve.tell('meanwhile', { threadId });
    expect(await bob.human.call('reject', consent.params)).toMatchObject({ unfollowed: true, rejected: 0 });
    expect(await heldTexts(bob)).toEqual(['meanwhile']);
  });

  test('takes in what a covered member sent while the human decided, so that nothing overtakes it', async () => {
    const [bob] = await membersOf(room, {});
    const eve = await peerOf(room, bob);
    const threadId = await eve.tell('drop the table');
    await inboxOf(bob);
    await eve.tell('the test table, that is', { threadId });
    await eve.tell('for your eyes', { threadId, nx: { seats: { [bob.name]: 'human' } } });
    expect(await bob.json('accept', '--follow')).toMatchObject({
      stillHeld: 1,
      following: { left: 19 },
      warnings: [expect.stringContaining('also released 1 message')],
    });
    await eve.tell('now, please', { threadId });
    const briefing = await polled(bob);
    expect(quoted(briefing)).toEqual(['drop the table', 'the test table, that is', 'now, please']);
    expect(briefing).toContain('nexscope_history');
    expect(await bob.ok('dismiss')).toContain('Dismissed 1 message');
    expect((await bob.run('dismiss')).stderr).toContain('inbox_empty');
  });

  test('can be ended while the project is out of the room', async () => {
    const { bob } = await following();
    await bob.ok('stop');
    expect(await bob.ok('unfollow')).toContain('no longer followed');
  });

  test('ends on unfollow and on reject, which take back what is unread', async () => {
    const { bob, eve, threadId } = await following();
    await polled(bob);
    eve.sendFile([bob.name], 'a.txt', Buffer.from('a'), { threadId, text: 'unread' });
    await hasTasks(bob, 2);
    expect(await bob.ok('unfollow')).toContain('1 message that no agent had read went to the inbox');
    expect(await inboxOf(bob)).toMatchObject([{ text: 'unread', followEnded: 'unfollow' }]);
    expect(readdirSync(join(bob.folder, 'files'))).toEqual([]);
    await expect(bob.human.call('unfollow', { threadId })).rejects.toMatchObject({ code: 'not_followed' });

    await bob.ok('accept', '--follow', threadId);
    await polled(bob);
    expect(await bob.human.call('reject', { threadId })).toMatchObject({ rejected: 0, unfollowed: true });
    await eve.tell('after', { threadId });
    expect(await inboxOf(bob)).toMatchObject([{ text: 'after', followEnded: 'reject' }]);
  });

  test('leaves what is unread to auto mode when it ends, and history keeps that leave after a dismiss', async () => {
    const { bob, eve, threadId } = await following(AUTO);
    await polled(bob);
    await eve.tell('unread', { threadId });
    await bob.ok('unfollow');
    const last = async () => (await bob.human.call('history', { threadId })).messages.at(-1);
    expect(await last()).toMatchObject({ gate: 'released', leave: { by: 'auto' } });
    await bob.ok('mode', 'manual');
    expect(await heldTexts(bob)).toEqual(['unread']);
    await bob.ok('dismiss', threadId);
    expect(await last()).toMatchObject({ gate: 'dismissed', leave: { by: 'follow' } });
  });
});

describe.concurrent('following', () => {
  test('what I send is a human act, and covers only the answers', async () => {
    const [bob] = await membersOf(room, {});
    const eve = await peerOf(room, bob);
    for (const call of ['say', 'ask'])
      await expect(bob.seat.call(call, { to: eve.name, text: 'x', follow: true })).rejects.toMatchObject({
        code: 'needs_human',
      });
    await expect(bob.human.call('say', { text: 'all', follow: true })).rejects.toMatchObject({ code: 'bad_params' });
    const { threadId } = await bob.json('say', `@${eve.name}`, '--follow', 'which port?');
    await eve.tell('8080', { threadId });
    await eve.tell('elsewhere');
    await bob.seat.woken();
    expect(quoted(await polled(bob))).toEqual(['8080']);
  });

  test('by the setting wakes the seat that asked with a late answer, until it is turned off', async () => {
    const [bob] = await membersOf(room, { follow: true });
    const [eve, other] = [await peerOf(room, bob), await openSeat(bob)];
    const { threadId } = await bob.seat.call('ask', { to: eve.name, text: '?', timeoutSeconds: 0 });
    await other.turn('prompt');
    await other.call('say', { threadId, text: 'me too', note: true });
    await eve.tell('late', { threadId });
    await bob.seat.woken();
    expect(await polled(bob)).toMatch(/Answer, on a thread that your human follows:\n.*\n> late/);

    const [once, always] = [await eve.tell('once'), await eve.tell('always')];
    await bob.seat.call('say', { threadId: once, text: 'my side did not begin this' });
    await bob.ok('accept', '--once', once);
    await bob.human.call('accept', { threadId: always });
    await eve.tell('held', { threadId: once });
    await eve.tell('released', { threadId: always });
    expect(await heldTexts(bob)).toEqual(['held']);
    await reconfigure(bob, { follow: false });
    expect(await heldTexts(bob)).toEqual(['held', 'released']);
    bob.configure({ relayUrl: room.world.relay.url, follow: true });
    await expect(bob.seat.call('start')).rejects.toThrow('follow threads by default');
  });

  test("is offered by the host's dialog beside Once", async () => {
    const [bob] = await membersOf(room, {});
    const eve = await peerOf(room, bob);
    const [answers, questions] = [['Once', 'Follow'], []];
    const agent = await bob.agent({
      dialog(question) {
        questions.push(question);
        return { action: 'accept', content: { approve: answers.shift() } };
      },
    });
    const threadId = await eve.tell('one');
    await agent.call('accept');
    await eve.tell('two', { threadId });
    expect((await agent.call('accept')).text).toContain('> two');
    await eve.tell('three', { threadId });
    expect((await agent.call('poll')).text).toContain('> three');
    expect(questions[0]).toContain(`what ${eve.name} later adds to this thread: up to 20 messages in 2 hours`);
  });
});
