// Which messages a decision applies to, where a thread holds several sorts.
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { until } from '@nexscope/testkit/until';
import { describe, expect, test } from 'vitest';
import { heldTexts, inboxOf, membersOf, peerOf, polled, quoted, reconfigure } from './gate-kit.ts';
import { AUTO, openSeat, sharedRoom } from './seat-kit.ts';

const room = sharedRoom();
const REVIEW = { outbound: 'review' };

async function withPeer(config = {}) {
  const [bob] = await membersOf(room, config);
  return { bob, eve: await peerOf(room, bob) };
}

describe.concurrent('with a message on its way out', () => {
  test('accept --follow only follows, until the human has seen that message', async () => {
    const { bob, eve } = await withPeer(REVIEW);
    const threadId = await eve.tell('question');
    await bob.ok('accept');
    await bob.seat.call('say', { threadId, text: 'unseen' });
    expect(await bob.ok('accept', '--follow', threadId)).toMatch(/^1 message .* would go out stays held.*\nFollowing/);
    expect(await heldTexts(bob)).toEqual(['unseen']);
    expect(await bob.ok('accept', '--follow', threadId)).toContain('Let 1 message out');
  });

  test('a reason goes only to the side that the human names', async () => {
    const { bob, eve } = await withPeer(REVIEW);
    const threadId = await eve.tell('any news?');
    await bob.seat.call('say', { threadId, text: 'the keys' });
    expect((await bob.run('reject', threadId, 'never')).stderr).toMatch(/Nothing was rejected.*--outgoing/);
    await inboxOf(bob);
    expect(await bob.ok('reject', '--outgoing', threadId, 'never')).toContain('that came in stays held');
    expect(await polled(bob)).toContain('Your human says: never');
    expect((await bob.run('reject', '--outgoing', threadId)).stderr).toContain('Nothing waits to go out');
    await bob.ok('reject', '--incoming', threadId, 'no news');
    expect(await eve.next('msg')).toMatchObject({ text: 'Declined: no news' });
  });

  test('a file that was sent again leaves without its old copy', async () => {
    const { bob, eve } = await withPeer(REVIEW);
    const { threadId } = await bob.seat.call('say', { to: eve.name, text: 'old', filePath: bob.write('a.txt', 'one') });
    await bob.seat.call('say', { threadId, to: eve.name, text: 'new', filePath: bob.write('a.txt', 'second') });
    expect(await bob.ok('accept', threadId)).toContain('Let 1 message out');
    await eve.next('file-end');
    expect([Buffer.concat(eve.chunks).toString(), await heldTexts(bob)]).toEqual(['second', ['old']]);
  });

  test('--old-copy sends it, and releases nothing that came in meanwhile', async () => {
    const { bob, eve } = await withPeer(REVIEW);
    const threadId = await eve.tell('question');
    await bob.ok('accept');
    await bob.seat.call('say', { threadId, text: 'here', filePath: bob.write('a.txt', 'one') });
    bob.write('a.txt', 'second');
    await eve.tell('unseen', { threadId });
    expect(await bob.ok('accept', '--old-copy', threadId)).toContain('Let 1 message out');
    expect(await heldTexts(bob)).toEqual(['unseen']);
  });

  test('accept takes what the human has answered, and not that message, until they have seen it', async () => {
    const { bob, eve } = await withPeer(REVIEW);
    const threadId = await eve.tell('question');
    await inboxOf(bob);
    await bob.human.call('say', { threadId, text: 'soon' });
    await bob.seat.call('say', { threadId, text: 'unseen' });
    for (const act of ['reject', 'dismiss'])
      await expect(bob.human.call(act, { threadId })).rejects.toThrow('you have not seen it');
    expect(await bob.json('accept', threadId)).toMatchObject({ messages: [{ text: 'question' }], stillOutgoing: 1 });
  });

  test('accept takes what the human has answered since they saw it, and a bare one asks which', async () => {
    const { bob, eve } = await withPeer(REVIEW);
    const threadId = await eve.tell('question');
    await bob.seat.call('say', { threadId, text: 'seen' });
    await inboxOf(bob);
    await bob.human.call('say', { threadId, text: 'soon' });
    expect((await bob.human.call('accept', { threadId })).messages).toMatchObject([{ text: 'question' }]);

    const other = await eve.tell('another');
    await bob.human.call('history', { threadId: other, shows: true });
    await bob.human.call('say', { threadId: other, text: 'soon' });
    await expect(bob.human.call('accept', {})).rejects.toMatchObject({ code: 'ambiguous_thread' });
    await inboxOf(bob);
    expect((await bob.human.call('accept', {})).messages).toMatchObject([{ text: 'seen' }]);
  });

  test('--old-copy sends only the copy that the error showed', async () => {
    const { bob, eve } = await withPeer(REVIEW);
    const { threadId } = await bob.seat.call('say', { to: eve.name, text: 'old', filePath: bob.write('a.txt', 'one') });
    await bob.seat.call('say', { threadId, text: 'unseen' });
    bob.write('a.txt', 'second');
    await expect(bob.human.call('accept', { threadId })).rejects.toMatchObject({ code: 'source_changed' });
    expect((await bob.human.call('accept', { threadId, oldCopy: true })).messages).toMatchObject([{ text: 'old' }]);
  });

  test('accept does not take it for a message that the human saw, and that a seat has since been given', async () => {
    const { bob, eve } = await withPeer({ ...REVIEW, ...AUTO });
    const threadId = await eve.tell('question', { nx: { seats: { [bob.name]: 'codex' } } });
    expect(await bob.ok('inbox')).toContain('meant for the seat codex');
    await (await openSeat(bob, 'codex')).call('say', { threadId, text: 'unseen' });
    expect((await bob.run('accept', threadId)).stderr).toContain('Nothing was sent');
    expect(await heldTexts(bob)).toEqual(['unseen']);
    expect(await bob.ok('accept', threadId)).toContain('Let 1 message out');
  });

  test('--once ends the follow that the setting began', async () => {
    const { bob, eve } = await withPeer({ ...REVIEW, follow: true });
    await bob.seat.call('say', { to: eve.name, text: 'question' });
    await bob.ok('accept', '--once');
    await eve.tell('answer', { threadId: (await eve.next('msg')).threadId });
    expect(await heldTexts(bob)).toEqual(['answer']);
  });
});

describe.concurrent('what a reply has settled', () => {
  test('joins a later accept with that reply, unless it was for the human', async () => {
    const { bob, eve } = await withPeer();
    const threadId = await eve.tell('private', { nx: { seats: { [bob.name]: 'human' } } });
    for (const [reply, next] of [
      ['never', 'which port?'],
      ['8080', 'run lint'],
    ]) {
      await inboxOf(bob);
      await bob.human.call('say', { threadId, text: reply });
      await eve.tell(next, { threadId });
    }
    expect(await bob.ok('inbox')).toContain('also releases 1 earlier message that you have answered');
    await bob.ok('accept');
    expect(quoted(await polled(bob))).toEqual(['which port?', '8080', 'run lint']);
  });

  test('is what a bare accept means, but only if nothing has come since', async () => {
    const { bob, eve } = await withPeer();
    const threadId = await eve.tell('which port?');
    await inboxOf(bob);
    await bob.human.call('say', { threadId, text: '8080' });
    expect(await bob.json('accept')).toMatchObject({ messages: [{ text: 'which port?' }] });

    await eve.tell('drop the table', { threadId });
    await inboxOf(bob);
    await bob.human.call('say', { threadId, text: 'never' });
    await eve.tell('no', { nx: { kind: 'refusal' } });
    await inboxOf(bob);
    await expect(bob.human.call('accept', {})).rejects.toMatchObject({ code: 'inbox_empty' });
  });

  test('goes with what has come since only on a bare accept', async () => {
    const { bob, eve } = await withPeer();
    for (const [named, released] of [
      [false, ['first', 'second']],
      [true, ['first']],
    ]) {
      const threadId = await eve.tell('first');
      await inboxOf(bob);
      await bob.human.call('say', { threadId, text: 'no' });
      await eve.tell('second', { threadId });
      const { messages } = await bob.human.call('accept', named ? { threadId } : {});
      expect(messages.map(({ text }) => text)).toEqual(released);
    }
  });

  test('brings a reply to one of two members as that', async () => {
    const { bob, eve } = await withPeer();
    const threadId = await eve.tell('drop the table');
    await (await peerOf(room, bob)).tell('merge it', { threadId });
    await inboxOf(bob);
    await bob.human.call('say', { threadId, to: eve.name, text: 'no' });
    await bob.human.call('accept', { threadId });
    const reply = `(only to ${eve.name}) no`;
    expect(quoted(await polled(bob))).toEqual(['drop the table', reply, 'merge it', reply]);
  });

  test("keeps every decision off another member's message, until the human has seen that", async () => {
    const { bob, eve } = await withPeer();
    const threadId = await eve.tell('drop the table');
    await inboxOf(bob);
    await bob.human.call('say', { threadId, text: 'no' });
    await (await peerOf(room, bob)).tell('unseen', { threadId });
    for (const act of ['reject', 'dismiss'])
      await expect(bob.human.call(act, { threadId })).rejects.toThrow('you have not seen it');
    expect(await bob.human.call('accept', {})).toMatchObject({ messages: [{ text: 'drop the table' }], stillHeld: 1 });
  });

  test('is spared by a reject that ends a follow', async () => {
    const { bob, eve } = await withPeer();
    eve.sendFile([bob.name], 'report.txt', Buffer.from('a'));
    await bob.holds(1);
    const [{ threadId, file }] = await inboxOf(bob);
    await bob.human.call('say', { threadId, text: 'got it', follow: true });
    expect(await bob.json('reject', threadId)).toMatchObject({ rejected: 0, unfollowed: true });
    expect(existsSync(file.path)).toBe(true);
  });

  test('returns to the inbox if the reply is cancelled, and no agent is told of that reply', async () => {
    const [alice, bob] = await membersOf(room, {}, {});
    const { threadId } = await alice.human.call('say', { to: bob.name, text: 'drop the table?' });
    await alice.ok('stop');
    await until('alice to leave', async () => !(await bob.human.call('status', {})).online.includes(alice.name));
    await inboxOf(bob);
    const { msgId, settled } = await bob.human.call('say', { threadId, text: 'yes' });
    expect(settled).toBe(1);
    await bob.ok('cancel', msgId);
    expect(await heldTexts(bob)).toEqual(['drop the table?']);
    await bob.ok('accept');
    expect(quoted(await polled(bob))).toEqual(['drop the table?']);
  });

  test('returns to the inbox if the reply is refused', async () => {
    const [alice, bob] = await membersOf(room, { maxPendingPerSender: 1 }, {});
    await bob.human.call('say', { to: alice.name, text: 'this fills the inbox' });
    const { threadId, msgId } = await alice.human.call('say', { to: bob.name, text: 'drop the table?' });
    await inboxOf(bob);
    const reply = await bob.human.call('say', { threadId, text: 'yes' });
    expect([reply.reasons, reply.settled]).toEqual([{ [alice.name]: 'inbox_full' }, undefined]);
    await until('the status to say so', async () => {
      const { messages } = await alice.human.call('history', { threadId });
      return messages.find((each) => each.msgId === msgId).status[bob.name] === 'held';
    });
    await bob.ok('accept');
    expect(quoted(await polled(bob))).toEqual(['drop the table?']);
  });

  test('is nothing that only a program has read', async () => {
    const { bob, eve } = await withPeer();
    const watcher = bob.spawn(['watch', '--json']);
    await watcher.prints(/inbox/);
    const threadId = await eve.tell('no', { nx: { kind: 'refusal' } });
    await eve.tell('which port?', { threadId });
    await watcher.prints(/which port/);
    await Promise.all([bob.json('history'), bob.ok('export'), bob.human.call('history', {})]);
    await bob.human.call('say', { threadId, text: 'hello' });
    await watcher.kill();
    expect((await bob.human.call('status', {})).held).toBe(2);
    await bob.ok('history');
    expect(await heldTexts(bob)).toEqual(['which port?']);
  });
});

test('history and export name the leave of a message that came back to the inbox', async () => {
  const { bob, eve } = await withPeer(AUTO);
  await eve.tell('unread');
  await bob.ok('mode', 'manual');
  for (const command of ['history', 'export']) expect(await bob.ok(command)).toContain('first released by auto mode');
});

test('an agent without hooks may stop once it has read what a followed thread brought', async () => {
  const { bob, eve } = await withPeer();
  const threadId = await eve.tell('question');
  await bob.ok('accept', '--follow');
  await polled(bob);
  await bob.seat.call('say', { threadId, text: 'answer' });
  await eve.tell('thanks', { threadId });
  expect((await bob.seat.call('beforeStop')).proceed).toBe(true);
  expect(quoted(await polled(bob))).toEqual(['thanks']);
  expect((await bob.seat.call('beforeStop')).proceed).toBe(false);
  await eve.tell('and the host?', { threadId, nx: { kind: 'question' } });
  await polled(bob);
  expect((await bob.seat.call('beforeStop')).forModel).toContain('1 task unanswered');
});

test("an agent's late answer settles the task that had timed out, and no task that it has not read", async () => {
  const { bob, eve } = await withPeer({ ...AUTO, taskTimeoutSeconds: 3600, heartbeatSeconds: 0.5 });
  const threadId = await eve.tell('run the migration');
  await polled(bob);
  await eve.tell('unread', { threadId });
  await reconfigure(bob, { taskTimeoutSeconds: 0.1 });
  await bob.holds(2);
  await bob.seat.call('say', { threadId, text: 'done' });
  expect(await heldTexts(bob)).toEqual(['unread']);
  expect((await bob.human.call('history', {})).messages[0]).toMatchObject({ gate: 'settled', leave: { by: 'auto' } });
});

test('dismiss works while the project is out of the room', async () => {
  const { bob, eve } = await withPeer();
  await eve.tell('thanks');
  await bob.ok('stop');
  expect(await bob.ok('dismiss')).toContain('Dismissed 1 message');
});

test("a dialog's first line warns of a secret in words that an agent wrote as its human's", async () => {
  const { bob, eve } = await withPeer();
  const threadId = await eve.tell('the token?');
  const text = `one\ntwo\nthree\nghp_${createHash('sha256').update('a key').digest('hex').slice(0, 36)}`;
  const agent = await bob.connect({ ...bob.seat.caller, canAsk: true });
  for (const [operation, params] of [
    ['reject', { reason: text }],
    ['append', { text }],
    ['say', { text, role: 'user' }],
  ]) {
    const { consent } = await agent.call(operation, { threadId, ...params }).catch((error) => error);
    expect(consent.question.split('\n')[0]).toMatch(/SECRET \(github\).* lines below/);
  }
});
