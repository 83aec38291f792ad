import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { LIMITS } from '@nexscope/protocol/limits';
import { historyOf, reaches, textsAt } from '@nexscope/testkit/mail';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { connected, meets, sealedRoom } from './sealed-kit.ts';

async function say({ api }, to, text) {
  const { msgId } = await api.call('say', { to, text, wait: false });
  await reaches(api, msgId, to, 'held');
  return msgId;
}

test("a tap and the relay's log show nothing that is said, sent or shared", async () => {
  const { world, tap, alice, admit } = await sealedRoom();
  const bob = await admit('bob');
  const content = Buffer.from('plain file bytes '.repeat(20_000));
  const filePath = alice.project.write('merger plan.txt', content);
  await alice.api.call('mode', { status: 'private status' });
  const { msgId, threadId } = await alice.api.call('say', { to: 'bob', text: 'private words', filePath });
  await reaches(alice.api, msgId, 'bob', 'held');
  await bob.api.call('inbox', {});
  await bob.api.call('accept', { threadId });
  await reaches(alice.api, msgId, 'bob', 'accepted');
  const [message] = await historyOf(bob.api, 'in');
  expect(message).toMatchObject({ text: 'private words', role: 'user', file: { name: 'merger plan.txt' } });
  expect(readFileSync(message.file.path).equals(content)).toBe(true);
  await until('the status', async () => (await bob.api.call('who', {})).members[0].status === 'private status');

  const log = world.relay.program.stdout + world.relay.program.stderr;
  const carried = tap.frames.map(({ frame }) => Buffer.from(frame.text ?? frame.body ?? frame.info ?? '', 'base64'));
  const seen = Buffer.concat([...tap.bytes, ...carried, Buffer.from(log)]);
  expect(log).toContain('bob');
  expect(seen.length).toBeGreaterThan(2 * content.length);
  const hidden = ['private', 'merger', 'plain file', 'text/plain', '"user"', 'accepted', '"held"', '"kind"', 'manual'];
  const roomKey = bob.invite.split('.')[2];
  expect([...hidden, threadId, message.file.sha256, roomKey].filter((word) => seen.includes(word))).toEqual([]);
  expect(log).not.toContain(bob.invite.split('.').at(-1));

  // The seal makes a frame longer, and so do escapes.
  for (const unit of ['x', '"', '\u0001']) await say(alice, 'bob', `x${unit.repeat(LIMITS.textBytes - 1)}`);
});

test('altered and unsealed frames are refused, and the real ones arrive once', async () => {
  const { tap, alice, admit } = await sealedRoom();
  const [bob, carol] = [await admit('bob'), await admit('carol')];
  await say(carol, 'bob', 'from carol');
  const flip = (text, at) => text.slice(0, at) + (text[at] === 'A' ? 'B' : 'A') + text.slice(at + 1);
  tap.rewrite = (frame) => {
    if (frame.type !== 'msg') return [frame];
    const { text } = frame;
    const texts = [flip(text, 1), flip(text, 10), flip(text, 200), text.slice(0, -4), `${text}\n`, '', 'forged'];
    const changes = [{ from: 'carol' }, { from: 'bob' }, { msgId: 'm-forged' }, { to: [] }, { to: ['bob', 'carol'] }];
    const forged = [...texts.map((each) => ({ text: each })), ...changes, { role: 'user' }, { threadId: 'forged' }];
    // Fields that the seal does not cover are not read.
    return [...forged.map((change) => ({ ...frame, ...change })), { ...frame, hopCount: 7 }, frame];
  };
  await say(alice, 'bob', 'one');
  await say(alice, 'bob', 'two');
  expect((await historyOf(bob.api, 'in')).map(({ from, to, text, hopCount }) => [from, to, text, hopCount])).toEqual([
    ['carol', ['bob'], 'from carol', 0],
    ['alice', ['bob'], 'one', 0],
    ['alice', ['bob'], 'two', 0],
  ]);

  // The relay keeps a message back, and claims in every way that it arrived.
  tap.rewrite = (frame, to) => (frame.type === 'msg' && to === 'bob' ? [] : [frame]);
  const { msgId } = await alice.api.call('say', { to: 'bob', text: 'three', wait: false });
  await until('the ack', () => tap.frames.some(({ frame }) => frame.type === 'ack' && frame.msgId === msgId));
  const body = { kind: 'receipts', since: 0, upTo: 99, receipts: [[msgId, 'accepted']] };
  tap.inject('alice', { type: 'signal', from: 'bob', to: ['alice'], body });
  tap.inject('alice', { type: 'info', from: 'bob', info: { status: 'forged' } });
  await say(carol, 'alice', 'after the forgeries');
  expect((await historyOf(alice.api, 'out')).at(-1).status).toEqual({ bob: 'queued' });
  expect(JSON.stringify(await alice.api.call('who', {}))).not.toContain('forged');
  tap.rewrite = (frame) => [frame];
  await bob.project.killDaemon();
  await bob.project.ok('who');
  await reaches(alice.api, msgId, 'bob', 'held');
  expect(await textsAt(await bob.project.connect())).toEqual(['from carol', 'one', 'two', 'three']);
});

test('a file with an altered byte is not stored, and its sender is told', async () => {
  const { tap, alice, admit } = await sealedRoom();
  const bob = await admit('bob');
  tap.rewriteChunk = (chunk) => Buffer.concat([Buffer.from([chunk[0] ^ 1]), chunk.subarray(1)]);
  const filePath = alice.project.write('data.bin', randomBytes(1000));
  const { msgId } = await alice.api.call('say', { to: 'bob', filePath });
  expect((await reaches(alice.api, msgId, 'bob', 'rejected')).reasons).toEqual({ bob: 'file_damaged' });
  expect(await textsAt(bob.api)).toEqual([]);
});

test('a replay is refused: at once, after a restart, and at a later joiner', async () => {
  const { tap, alice, admit } = await sealedRoom();
  const bob = await admit('bob');
  await meets(alice.api, 'bob');
  await alice.api.call('say', { text: 'before carol came' });
  await say(alice, 'bob', 'once');
  // Bob never gets this one, so only the seal can tell that it is stale.
  tap.rewrite = (frame) => (frame.type === 'msg' ? [] : [frame]);
  const { msgId } = await alice.api.call('say', { to: 'bob', text: 'taken back', wait: false });
  await until('the frame', () => tap.frames.some(({ frame }) => frame.type === 'msg' && frame.msgId === msgId));
  await alice.api.call('cancel', { msgId });
  const recorded = tap.frames.filter(({ to, frame }) => to === 'bob' && frame.type === 'msg').map(({ frame }) => frame);
  for (const frame of recorded.slice(0, 2)) tap.inject('bob', frame);

  await bob.project.killDaemon();
  await bob.project.ok('who');
  const again = await bob.project.connect();
  await connected(again);
  const carol = await admit('carol');
  tap.rewrite = (frame) => [frame];
  for (const name of ['bob', 'carol']) {
    for (const frame of recorded) tap.inject(name, frame);
    await say(alice, name, 'last');
  }
  expect(await textsAt(again)).toEqual(['before carol came', 'once', 'last']);
  expect(await textsAt(carol.api)).toEqual(['last']);
});

test("a frame is refused by another member, even if the relay swaps the members' challenges", async () => {
  const { tap, alice, admit } = await sealedRoom();
  const [bob, carol] = [await admit('bob'), await admit('carol')];
  await meets(alice.api, 'carol');
  const presence = tap.frames.findLast(({ to, frame }) => to === 'alice' && frame.type === 'presence').frame;
  const { caps } = presence.members.find(({ name }) => name === 'carol');
  const members = presence.members.map((member) => (member.name === 'bob' ? { ...member, caps } : member));
  const types = new Set();
  tap.rewrite = (frame, to) => {
    if (to !== 'bob' || frame.from !== 'alice' || !frame.to) return [frame];
    types.add(frame.type);
    for (const copy of [frame, { ...frame, to: ['carol'] }]) tap.inject('carol', copy);
    return [];
  };
  tap.inject('alice', { ...presence, members });
  await bob.api.call('say', { to: 'alice', text: 'this earns a receipt', wait: false });
  await until('the receipt', () => types.has('signal'));
  const { msgId } = await alice.api.call('say', { to: 'bob', text: 'for bob', wait: false });
  await until('the message', () => types.has('msg'));
  tap.rewrite = (frame) => [frame];
  tap.inject('alice', presence);
  await reaches(alice.api, msgId, 'bob', 'held');
  await say(alice, 'carol', 'for carol');
  expect([await textsAt(bob.api), await textsAt(carol.api)]).toEqual([['for bob'], ['for carol']]);
  const refusals = () => readFileSync(join(carol.project.data, 'daemon.log'), 'utf8').match(/misdirected/g) ?? [];
  await until('the receipt and the message to be refused', () => refusals().length >= 2);
});
