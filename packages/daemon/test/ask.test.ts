import { until } from '@nexscope/testkit/until';
import { describe, expect, test } from 'vitest';
import { AUTO, hasTasks, openSeat, sharedRoom, threadIn } from './seat-kit.ts';

const room = sharedRoom();

async function pair(askerConfig = {}, answererConfig = AUTO) {
  const [alice, bob] = await Promise.all([room.member(askerConfig), room.member(answererConfig)]);
  await alice.human.call('wait', { to: bob.name, state: 'online' });
  return { alice, bob, asker: await openSeat(alice), answerer: await openSeat(bob) };
}

async function answer(seat, text) {
  await seat.woken();
  const { forModel } = await seat.turn('prompt', 'wake');
  await seat.call('say', { threadId: threadIn(forModel), text });
}

describe.concurrent('ask', () => {
  test('the answer returns to the call, and to nowhere else', async () => {
    const { alice, bob, answerer } = await pair();
    const [asked] = await Promise.all([alice.json('ask', `@${bob.name}`, 'which port?'), answer(answerer, '8080')]);
    expect(asked.answer).toMatchObject({ from: bob.name, text: '8080', threadId: asked.threadId });
    expect(await alice.human.call('status', {})).toMatchObject({ held: 0, tasks: 0 });
  });

  test('it says that the question is held, and a refusal ends it with the reason', async () => {
    const { bob, asker } = await pair({}, {});
    const notes = [];
    const asking = asker.call('ask', { to: bob.name, text: 'may I?' }, { note: ({ text }) => notes.push(text) });
    await until('a note', () => notes.length > 0);
    await bob.human.call('reject', { threadId: (await bob.human.call('inbox', {})).threads[0].handle, reason: 'busy' });
    const { outcome, answer: refusal, threadId } = await asking;
    expect([outcome, refusal.text]).toEqual(['declined', 'Declined: busy']);
    expect(notes).toEqual([`The question is held for ${bob.name}'s human. Waiting.`]);
    await until('going on waiting to end at once too', async () => {
      return (await asker.call('ask', { threadId, timeoutSeconds: 0 })).outcome === 'declined';
    });
  });

  test('it reports at once a member or a seat that is away, and refuses two recipients', async () => {
    const alice = await room.member(AUTO);
    const filePath = alice.write('question.txt', '?');
    expect((await alice.human.call('ask', { to: 'nobody', text: 'there?' })).outcome).toBe('offline');
    expect((await alice.human.call('ask', { to: 'nobody', filePath })).outcome).toBe('offline');
    const local = await alice.run('ask', '@codex', 'there?');
    expect(local).toMatchObject({ status: 1, stderr: expect.stringContaining(`${alice.name}/codex is offline`) });
    await expect(alice.human.call('ask', { to: ['a', 'b'], text: '?' })).rejects.toThrow('exactly one');
  });

  test('a time-out says how to go on, and the late answer waits at the gate', async () => {
    const { alice, bob, asker, answerer } = await pair();
    const { status, stderr } = await alice.run('ask', `@${bob.name}`, '--timeout', '0.1', 'slow?');
    expect(status).toBe(1);
    const [, threadId] = /nexscope ask --thread (\S+)/.exec(stderr);
    await answer(answerer, 'late');
    await alice.holds(1);
    expect(await asker.call('ask', { threadId })).toMatchObject({ outcome: 'held', answer: null });
    expect((await alice.human.call('ask', { threadId })).answer.text).toBe('late');
  });

  test('an answer whose caller has gone is not lost', async () => {
    const { alice, bob, asker, answerer } = await pair();
    const call = await alice.connect(asker.caller);
    await Promise.all([call.call('ask', { to: bob.name, text: '?' }), answer(answerer, 'kept')]);
    call.close();
    await alice.holds(1);
    expect((await alice.human.call('inbox', {})).pending[0].text).toBe('kept');
  });

  test('strict holds the answer', async () => {
    const { bob, asker, answerer } = await pair({ strict: true });
    const [result] = await Promise.all([asker.call('ask', { to: bob.name, text: '?' }), answer(answerer, 'private')]);
    expect(result).toMatchObject({ outcome: 'held', answer: null });
  });

  test('two agents that ask each other both get their answer', async () => {
    const { alice, bob, asker, answerer } = await pair(AUTO);
    async function converse(seat, other) {
      await seat.turn('prompt');
      const { outcome, threadId } = await seat.call('ask', { to: other.name, text: 'you first' });
      return { seat, other, outcome, threadId };
    }
    const sides = await Promise.all([converse(asker, bob), converse(answerer, alice)]);
    expect(sides.map(({ outcome }) => outcome)).toEqual(['interrupted', 'interrupted']);
    const questions = await Promise.all(sides.map(({ seat }) => seat.call('poll')));
    for (const [index, { seat, other }] of sides.entries()) {
      await seat.call('say', { threadId: threadIn(questions[index].forModel), text: `for ${other.name}` });
    }
    const answers = await Promise.all(sides.map(({ seat, threadId }) => seat.call('ask', { threadId })));
    expect(answers.map((result) => result.answer.text)).toEqual([`for ${alice.name}`, `for ${bob.name}`]);
  });

  test('one seat asks another of the same project, in time and late', async () => {
    const alice = await room.member(AUTO);
    const [claude, other] = [await openSeat(alice), await openSeat(alice)];
    const [result] = await Promise.all([claude.call('ask', { to: other.name, text: 'now?' }), answer(other, 'yes')]);
    expect(result.answer.text).toBe('yes');

    const { outcome, threadId } = await claude.call('ask', { to: other.name, text: 'and?', timeoutSeconds: 0 });
    expect(outcome).toBe('timeout');
    await other.call('poll');
    await other.call('say', { threadId, text: 'late' });
    await hasTasks(alice, 1);
    expect((await claude.call('ask', { threadId, timeoutSeconds: 5 })).answer?.text).toBe('late');
    await hasTasks(alice, 0);
  });
});
