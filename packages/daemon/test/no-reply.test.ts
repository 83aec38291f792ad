// Answers, notes and refusals, and the ways out of the inbox that wake no agent.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { until } from '@nexscope/testkit/until';
import { describe, expect, test } from 'vitest';
import { heldTexts, inboxOf, membersOf, peerOf, polled, quoted, reconfigure } from './gate-kit.ts';
import { AUTO, hasTasks, sharedRoom, threadIn } from './seat-kit.ts';

const room = sharedRoom();

/** Lets a request time out, which shows that whatever came before it had its chance to. */
async function afterTimeout(member, peer) {
  await reconfigure(member, { taskTimeoutSeconds: 0.1, heartbeatSeconds: 0.5 });
  await peer.tell('a request');
  await member.holds(1);
  return heldTexts(member);
}

describe.concurrent('in auto mode', () => {
  test('an answer wakes the asker alone, asks for nothing, and never falls to the inbox', async () => {
    const [alice, bob, carol] = await membersOf(room, AUTO, AUTO, AUTO);
    await alice.seat.call('say', { to: [bob.name, carol.name], text: 'which port?' });
    const threadId = threadIn(await polled(bob));
    await polled(carol);
    await carol.seat.call('say', { threadId, to: alice.name, text: 'no idea' });
    const woken = carol.seat.wakeUps.length;
    await bob.seat.call('say', { threadId, text: '8080' });
    await alice.seat.woken();
    await carol.seat.settled();
    expect(carol.seat.wakeUps).toHaveLength(woken);
    for (const member of [alice, carol]) expect((await member.seat.call('beforeStop')).proceed).toBe(false);
    expect((await carol.seat.turn('stop')).proceed).toBeUndefined();
    expect(await polled(carol)).toContain(`> 8080\nIt answers ${alice.name}, and needs no answer from you.`);

    expect(await afterTimeout(alice, await peerOf(room, alice))).toEqual(['a request']);
    const text = await polled(alice);
    expect([quoted(text), text.includes('Answer with')]).toEqual([['no idea', '8080'], false]);
    await hasTasks(alice, 0);
    await alice.seat.call('say', { threadId, to: bob.name, text: 'and the host?' });
    expect(await polled(bob)).toMatch(/> and the host\?\nAnswer with/);
  });

  test('a note wakes nobody, and is read at the next turn', async () => {
    const [alice, bob] = await membersOf(room, {}, AUTO);
    await alice.ok('say', `@${bob.name}`, '--note', 'thanks');
    await (await alice.agent()).call('say', { to: bob.name, text: 'from the agent', note: 'true' });
    await bob.seat.settled();
    expect([bob.seat.wakeUps, await bob.seat.turn('stop')]).toEqual([[], {}]);
    expect(await afterTimeout(bob, await peerOf(room, bob))).toEqual(['a request']);
    expect((await bob.seat.turn('prompt')).forModel).toMatch(/> thanks\nIt needs no answer.*> from the agent/s);
    await hasTasks(bob, 0);
  });

  test('a note does not end a watch', async () => {
    const [bob] = await membersOf(room, AUTO);
    const eve = await peerOf(room, bob);
    await polled(bob);
    const watching = bob.seat.anchor.call('poll', { timeoutSeconds: 50 });
    await bob.seat.settled();
    await eve.tell('thanks', { nx: { kind: 'note' } });
    await eve.tell('a request');
    expect(quoted((await watching).forModel)).toEqual(['thanks', 'a request']);
  });
});

describe.concurrent('in manual mode', () => {
  test('a note is held, and dismiss clears it with no refusal and past every model', async () => {
    const [alice, bob] = await membersOf(room, {}, {});
    const filePath = alice.write('card.txt', 'a card');
    const { threadId } = await alice.human.call('say', { to: bob.name, text: 'thanks', note: true, filePath });
    await expect(bob.seat.call('dismiss', { threadId })).rejects.toMatchObject({ code: 'needs_human' });
    expect(await bob.ok('dismiss', threadId)).toContain('Dismissed 1 message');
    await until(
      'the status',
      async () => (await alice.human.call('status', {})).sent[0].status[bob.name] === 'delivered',
    );
    const [kept] = (await bob.human.call('history', {})).messages;
    expect([kept.gate, existsSync(kept.file.path), readdirSync(join(bob.folder, 'files'))]).toEqual([
      'dismissed',
      true,
      [],
    ]);
    expect(await bob.seat.call('history')).toMatchObject({ messages: [], withheld: 1 });
    expect([quoted(await polled(bob)), await heldTexts(bob), await heldTexts(alice)]).toEqual([[], [], []]);
    await expect(bob.human.call('accept', { threadId })).rejects.toMatchObject({ code: 'nothing_held' });

    await alice.human.call('say', { to: bob.name, text: 'so you know', note: true });
    await bob.human.call('accept', {});
    await bob.seat.settled();
    expect([bob.seat.wakeUps, quoted(await polled(bob))]).toEqual([[], ['so you know']]);
  });

  test('a refusal leaves the inbox once it is shown, and only an accept gives its reason to a model', async () => {
    const [alice, bob] = await membersOf(room, {}, {});
    const { threadId } = await alice.seat.call('say', { to: bob.name, text: 'may I?' });
    await bob.human.call('reject', { threadId, reason: 'busy' });
    await alice.holds(1);
    await (await alice.agent({ dialog: () => ({ action: 'cancel' }) })).call('accept');
    expect(await alice.ok('inbox')).toMatch(/> Declined: busy\n\nA refusal needs no decision/);
    expect(await heldTexts(alice)).toEqual([]);
    expect(JSON.stringify([await polled(alice), await alice.seat.call('history')])).not.toContain('busy');
    await alice.human.call('accept', { threadId });
    expect(await polled(alice)).toContain('> Declined: busy');
  });

  test('refusals that clear themselves count towards what a sender may store', async () => {
    const [bob] = await membersOf(room, { maxPendingBytesPerSender: 600 });
    const eve = await peerOf(room, bob);
    for (const text of ['one', 'two']) await eve.tell(text, { nx: { kind: 'refusal' } });
    await inboxOf(bob);
    eve.say([bob.name], 'three', { nx: { stream: 's', seq: 3, kind: 'refusal' } });
    await until('a warning', async () => (await bob.human.call('status', {})).warnings.join().includes('were refused'));
    expect(await heldTexts(bob)).toEqual([]);
  });

  test("a human's reply settles what they were shown, and a later accept brings the reply along", async () => {
    const [bob] = await membersOf(room, {});
    const [eve, dave] = [await peerOf(room, bob), await peerOf(room, bob)];
    const threadId = await eve.tell('which port?');
    await inboxOf(bob);
    await bob.seat.call('say', { threadId, text: "an agent's reply" });
    await bob.human.call('say', { threadId, to: dave.name, text: 'aside' });
    await eve.tell('unseen', { threadId });
    await bob.holds(2);
    expect(await bob.ok('say', `@${eve.name}`, '--thread', threadId, '8080')).toContain(
      'took 1 message out of your inbox',
    );
    await bob.holds(1);
    expect(quoted(await polled(bob))).toEqual([]);

    await bob.killDaemon();
    expect(await bob.json('accept', threadId)).toMatchObject({ messages: [{ text: 'which port?' }], stillHeld: 1 });
    const { forModel } = await bob.seat.call('poll');
    expect(forModel).toMatch(/> which port\?\nYour human has already replied:\n> \(only to \w+\) aside\n>.*\n> 8080/);
    expect(forModel).not.toContain('unseen');
  });
});
