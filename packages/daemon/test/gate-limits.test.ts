// No tool and no address leads round the gate or its limits.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gatewaySeat } from '@nexscope/client/outside-seats';
import { until } from '@nexscope/testkit/until';
import { describe, expect, test } from 'vitest';
import { heldTexts, inboxOf, membersOf, peerOf, polled, reconfigure } from './gate-kit.ts';
import { AUTO, openSeat, sharedRoom } from './seat-kit.ts';

const room = sharedRoom();
/** For the test that broadcasts. */
const quietRoom = sharedRoom();
const heldCount = async ({ human }) => (await human.call('status', {})).held;

describe.concurrent('two agents with no human', () => {
  test('stop at the hop limit when they answer each other with ask', async () => {
    const [alice, bob] = await membersOf(room, {}, {});
    let answers = 0;
    async function keepAsking({ seat }, params) {
      for (let next = params; answers < 40; answers++) {
        const { outcome, threadId } = await seat.call('ask', { ...next, text: 'and you?', timeoutSeconds: 50 });
        if (outcome !== 'answered') return;
        next = { threadId };
      }
    }
    const first = keepAsking(alice, { to: bob.name });
    await bob.holds(1);
    const [{ threadId }] = (await bob.human.call('accept', {})).messages;
    await polled(bob);
    await Promise.race([first, keepAsking(bob, { threadId })]);
    expect(answers).toBe(5);
    expect(await inboxOf(bob)).toMatchObject([{ heldBecause: 'hop_limit' }]);
    await bob.human.call('reject', { threadId });
    await first;
  });

  test('stop whichever tools they use, and go on after a prompt', async () => {
    const [alice, bob] = await membersOf(quietRoom, AUTO, AUTO);
    const ways = {
      'new threads': (to) => ({ to }),
      notes: (to) => ({ to, note: true }),
      broadcasts: () => ({}),
    };
    for (const [text, way] of Object.entries(ways)) {
      for (const { seat } of [alice, bob]) {
        await seat.turn('prompt');
        await seat.turn('prompt');
      }
      const before = await heldCount(bob);
      let passed = 0;
      for (let [from, to] = [alice, bob]; passed < 20; [from, to] = [to, from], passed++) {
        // They read only through history, which marks nothing as read.
        await from.seat.call('say', { ...way(to.name), text: `${text} ${passed}` });
        const read = async () =>
          (await to.seat.call('history', { words: `${text} ${passed}`, from: from.name })).messages;
        const fate = await until('its fate', async () =>
          (await read()).length > 0 ? 'read' : (await heldCount(bob)) > before && 'held',
        );
        if (fate === 'held') break;
      }
      expect([text, passed]).toEqual([text, 6]);
      for (const member of [alice, bob]) {
        const { forModel = '' } = await member.seat.call('poll');
        for (const [, threadId] of forModel.matchAll(/Answer with nexscope_say, threadId "(.+?)"/g))
          await member.seat.call('say', { threadId, to: 'nobody', text: 'done' });
      }
    }
  });
});

test('three agents that pass a message round stop too, however they read and send', async () => {
  const ring = await membersOf(room, AUTO, AUTO, AUTO);
  const shells = await Promise.all(ring.map((member) => member.connect({ role: 'agent', face: 'cli' })));
  const ways = {
    'by poll and a shell': { read: (at) => polled(ring[at]), send: (at, params) => shells[at].call('say', params) },
    'by history': {
      read: (at) => ring[at].seat.call('history'),
      send: (at, params) => ring[at].seat.call('say', params),
    },
  };
  for (const [text, { read, send }] of Object.entries(ways)) {
    for (const { seat } of ring) await seat.turn('prompt');
    let passed = 0;
    for (; passed < 20; passed++) {
      const next = (passed + 1) % 3;
      const { status } = await send(passed % 3, { to: ring[next].name, text, note: true });
      if (status[ring[next].name] === 'held') break;
      await read(next);
    }
    expect([text, passed]).toEqual([text, 6]);
  }
});

test("a followed thread's hops count for no seat that has not read it, and not for ever", async () => {
  const [bob] = await membersOf(room, {});
  const eve = await peerOf(room, bob);
  const other = await openSeat(bob, 'codex');
  const { threadId } = await bob.human.call('say', { to: eve.name, text: 'question', follow: true });
  await eve.tell('answer', { threadId });
  await eve.tell('thanks', { threadId, hopCount: 9, nx: { seats: { [bob.name]: bob.seat.name } } });
  await polled(bob);
  async function hopsOf(seat) {
    const { msgId } = await seat.call('say', { to: 'carol', text: 'something else', wait: false });
    return (await bob.human.call('history', {})).messages.find((each) => each.msgId === msgId).hopCount;
  }
  await other.call('history', { words: 'no such word' });
  expect([await hopsOf(bob.seat), await hopsOf(other)]).toEqual([10, 0]);
  await reconfigure(bob, { taskTimeoutSeconds: 0.1 });
  await until('the thanks to count no longer', async () => (await hopsOf(bob.seat)) === 0);
});

test("a playbook's brief passes the hourly limit too, and its run says if it is held", async () => {
  const [bob] = await membersOf(room, { maxAutoPerHour: 1 });
  const briefs = [{ to: `${bob.name}/${bob.seat.name}`, text: 'begin' }];
  expect((await bob.human.call('brief', { briefs })).warnings).toEqual([]);
  expect((await bob.human.call('brief', { briefs })).warnings).toEqual([expect.stringContaining('held at a limit')]);
});

describe.concurrent('an open ask', () => {
  test('waits for its own human', async () => {
    const [bob] = await membersOf(room, {});
    const asking = bob.seat.call('ask', { to: `${bob.name}/human`, text: 'may I?' });
    await bob.holds(1);
    const [{ threadId }] = await inboxOf(bob);
    await bob.human.call('say', { threadId, text: 'yes' });
    expect(await asking).toMatchObject({ outcome: 'answered', answer: { text: 'yes' } });

    const again = bob.seat.call('ask', { to: `${bob.name}/human`, text: 'which db?' });
    await bob.holds(1);
    await bob.human.call('accept', { extra: 'postgres' });
    expect((await again).outcome).toBe('interrupted');
    expect(await polled(bob)).toContain('Your human adds: postgres');
  });

  test('takes only so many notes, however often the agent waits again', async () => {
    const [bob] = await membersOf(room, {});
    const eve = await peerOf(room, bob);
    const { threadId } = await bob.seat.call('ask', { to: eve.name, text: 'done?', timeoutSeconds: 0 });
    const outcomes = [];
    while (outcomes.length < 10 && !outcomes.includes('held')) {
      const waiting = bob.seat.anchor.call('ask', { threadId });
      await bob.seat.settled();
      await eve.tell('not yet', { threadId, nx: { kind: 'note' } });
      outcomes.push((await waiting).outcome);
      await bob.seat.anchor.call('confirm', {});
    }
    expect(outcomes).toEqual([...Array(4).fill('answered'), 'held']);
  });

  test('passes the hourly limit, and takes nothing that is for the human or for another seat', async () => {
    const [bob] = await membersOf(room, { maxAutoPerHour: 1 });
    const eve = await peerOf(room, bob);
    const asking = bob.seat.call('ask', { to: eve.name, text: 'first?' });
    const { threadId } = await eve.next('msg', ({ text }) => text === 'first?');
    for (const seat of ['human', 'docs'])
      await eve.tell(`for ${seat}`, { threadId, nx: { seats: { [bob.name]: seat } } });
    await eve.tell('yes', { threadId });
    expect((await asking).answer.text).toBe('yes');
    const again = bob.seat.call('ask', { to: eve.name, text: 'second?' });
    await eve.tell('too many', { threadId: (await eve.next('msg', ({ text }) => text === 'second?')).threadId });
    expect(await again).toMatchObject({ outcome: 'held', heldBecause: 'hourly_limit', answer: null });
    expect(await heldTexts(bob)).toEqual(['for human', 'for docs', 'too many']);
  });

  test('takes an answer that also goes to a seat of its sender, and counts its hops', async () => {
    const [bob] = await membersOf(room, {});
    const eve = await peerOf(room, bob);
    const asking = bob.seat.call('ask', { to: eve.name, text: 'which port?' });
    const { threadId } = await eve.next('msg');
    const nx = { to: [bob.name, eve.name], seat: bob.seat.name };
    await eve.tell('8443', { threadId, hopCount: 2, nx });
    expect(await asking).toMatchObject({ outcome: 'answered', answer: { text: '8443' } });
    await bob.seat.call('say', { to: eve.name, text: 'and the host?', wait: false });
    expect(await eve.next('msg', ({ text }) => text === 'and the host?')).toMatchObject({ hopCount: 3 });
  });

  test("is needed to wait on a thread, and must be the seat's own", async () => {
    const [bob] = await membersOf(room, {});
    const [eve, other] = [await peerOf(room, bob), await openSeat(bob)];
    const wait = (seat, threadId) => seat.call('ask', { threadId, timeoutSeconds: 0 });
    const nothing = { code: 'nothing_asked' };
    const rejected = await eve.tell('unwanted');
    await bob.human.call('reject', { threadId: rejected });
    await expect(wait(bob.seat, rejected)).rejects.toMatchObject(nothing);
    await bob.seat.call('say', { threadId: rejected, text: 'no question' });
    await expect(wait(bob.seat, rejected)).rejects.toMatchObject(nothing);

    const { threadId } = await bob.seat.call('ask', { to: eve.name, text: '?', timeoutSeconds: 0 });
    await expect(wait(other, threadId)).rejects.toMatchObject(nothing);
    expect((await wait(bob.seat, threadId)).outcome).toBe('timeout');
    await eve.tell('late', { threadId });
    await bob.human.call('accept', { threadId });
    expect((await wait(bob.seat, threadId)).answer.text).toBe('late');
    await expect(wait(bob.seat, threadId)).rejects.toMatchObject(nothing);
  });
});

describe.concurrent('auto mode', () => {
  test('keeps its list of names until a word widens it', async () => {
    const [bob] = await membersOf(room, { autoFrom: ['alice'] });
    const mode = async (params) => (await bob.human.call('mode', params)).autoFrom;
    expect(await mode({ mode: 'auto' })).toEqual(['alice']);
    await mode({ mode: 'auto', from: ['carol'] });
    await mode({ mode: 'manual' });
    expect(await mode({ mode: 'auto' })).toEqual(['carol']);
    await mode({ mode: 'manual' });
    expect((await bob.human.call('start', { mode: 'auto' })).autoFrom).toEqual(['carol']);
    await expect(bob.seat.call('mode', { mode: 'auto', everyone: true })).rejects.toMatchObject({
      code: 'needs_human',
    });
    expect(await bob.ok('mode', 'auto', '--everyone')).toBe('mode=auto\n');
    expect(await mode({ mode: 'auto' })).toEqual([]);
  });

  test('keeps it too when an agent stops and starts', async () => {
    const [bob] = await membersOf(room, {});
    await bob.human.call('mode', { mode: 'auto', from: ['carol'] });
    const agent = await bob.agent();
    for (const tool of ['stop', 'start']) await agent.call(tool, {});
    expect(await bob.json('mode')).toMatchObject({ mode: 'manual' });
    expect(await bob.json('mode', 'auto')).toMatchObject({ autoFrom: ['carol'] });
  });

  test('applies to what waits for the start that sets it', async () => {
    const [alice, bob] = await membersOf(room, {}, {});
    for (const [mode, gate] of [
      ['auto', 'released'],
      ['manual', 'held'],
    ]) {
      await bob.ok('stop');
      await alice.human.call('say', { to: bob.name, text: mode, wait: false });
      await bob.ok('start', '--mode', mode);
      const human = await bob.connect();
      const arrived = await until(
        'the mention',
        async () => (await human.call('history', { words: mode })).messages[0],
      );
      expect([arrived.gate, arrived.leave?.by]).toEqual([gate, gate === 'held' ? undefined : 'auto']);
    }
  });

  test('gives each sender an hourly share, and all together four', async () => {
    const [bob] = await membersOf(room, { mode: 'auto', maxAutoPerHour: 2 });
    for (const sender of [1, 2, 3, 4, 5]) {
      const peer = await peerOf(room, bob);
      for (const text of [1, 2, 3]) await peer.tell(`${sender}.${text}`);
    }
    expect(await heldTexts(bob)).toEqual(['1.3', '2.3', '3.3', '4.3', '5.1', '5.2', '5.3']);
  });
});

describe.concurrent('a mention of a closed seat', () => {
  test('waits for that seat, and its sender is told', async () => {
    const [alice, bob] = await membersOf(room, {}, AUTO);
    await alice.human.call('wait', { to: `${bob.name}/${bob.seat.name}` });
    const sent = await alice.human.call('say', { to: `${bob.name}/docs`, text: 'for docs' });
    expect(sent).toMatchObject({
      status: { [bob.name]: 'held' },
      warnings: [expect.stringContaining('No seat named docs')],
    });
    expect(await polled(bob)).not.toContain('for docs');
    const docs = await openSeat(bob);
    await docs.call('start', { as: 'docs' });
    await docs.woken();
    expect((await docs.call('poll')).forModel).toContain('> for docs');
  });

  test('passes the gate again when that seat opens, and not when another does', async () => {
    const [bob] = await membersOf(room, AUTO);
    const eve = await peerOf(room, bob);
    await eve.tell('for docs', { nx: { seats: { [bob.name]: 'docs' } } });
    await bob.ok('mode', 'manual');
    const other = await openSeat(bob);
    expect(await inboxOf(bob)).toMatchObject([{ heldBecause: 'seat_closed' }]);
    await other.call('start', { as: 'docs' });
    expect(await inboxOf(bob)).toMatchObject([{ heldBecause: 'manual' }]);
  });

  test('returns to the inbox after an accept, and the human can give it to another', async () => {
    const [bob] = await membersOf(room, {});
    const eve = await peerOf(room, bob);
    await eve.tell('for docs', { nx: { seats: { [bob.name]: 'docs' } } });
    expect((await bob.human.call('accept', {})).warnings).toEqual([expect.stringContaining('docs, which is not open')]);
    expect(await polled(bob)).not.toContain('for docs');
    await reconfigure(bob, { taskTimeoutSeconds: 0.1, heartbeatSeconds: 0.5 });
    await bob.holds(1);
    await bob.human.call('accept', { seat: bob.seat.name });
    expect(await polled(bob)).toMatch(/> for docs\nIt was meant for another seat/);
  });
});

describe.concurrent('a thread', () => {
  test('takes replies to all who are on it, also to a member who was added while another was away', async () => {
    const [alice, bob, carol, dave] = await membersOf(room, {}, {}, {}, {});
    const { threadId } = await alice.human.call('say', { to: [bob.name, carol.name], text: 'begin' });
    await carol.killDaemon();
    await alice.human.call('say', { to: dave.name, threadId, text: 'join us' });
    await carol.ok('start');
    carol.human = await carol.connect();
    for (const member of [bob, carol, dave]) {
      const others = [alice, bob, carol, dave].filter((each) => each !== member).map(({ name }) => name);
      if (member !== dave)
        await until('the news of dave', () =>
          readFileSync(join(member.data, 'history.jsonl'), 'utf8').includes('"widened"'),
        );
      expect((await member.human.call('say', { threadId, text: 'reply' })).to.sort()).toEqual(others.sort());
    }
    expect(await heldTexts(bob)).not.toContain('join us');
  });

  test("keeps the file of an answer to the gateway, or to a human's ask, out of the project", async () => {
    const [bob] = await membersOf(room, {});
    const eve = await peerOf(room, bob);
    const gateway = await bob.connect({ role: 'agent', face: 'a2a', seat: gatewaySeat() });
    const { threadId } = await gateway.call('say', { to: eve.name, text: 'a file, please' });
    eve.sendFile([bob.name], 'a.txt', Buffer.from('for the caller'), { threadId });
    const [{ file }] = (await gateway.call('collect', { timeoutSeconds: 30 })).messages;
    const asking = bob.human.call('ask', { to: eve.name, text: 'and me' });
    const question = await eve.next('msg', ({ text }) => text === 'and me');
    eve.sendFile([bob.name], 'b.txt', Buffer.from('for the human'), { threadId: question.threadId });
    const paths = [file.path, (await asking).answer.file.path];
    await bob.human.call('confirm', {});
    await bob.killDaemon();
    const { messages } = await bob.json('history', '--thread', threadId);
    await bob.ok('start');
    expect(paths.map((path) => readFileSync(path, 'utf8'))).toEqual(['for the caller', 'for the human']);
    expect(messages.at(-1)).toMatchObject({ leave: { by: 'gateway' }, file: { path: file.path } });
    expect(readdirSync(join(bob.folder, 'files'))).toEqual([]);
  });

  test('is not begun by an empty name', async () => {
    const [bob] = await membersOf(room, {});
    for (const to of ['@', ['@'], [''], ' ', ['x', '']])
      await expect(bob.human.call('say', { to, text: 'x' })).rejects.toMatchObject({ code: 'invalid_name' });
  });
});
