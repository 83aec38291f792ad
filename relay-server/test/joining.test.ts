import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { openRelay, TOKEN } from './kit.ts';
import { errorsAt, fence, openSocket, SIGNALS, seesOnly, textsAt } from './wire.ts';

test('the first frame is presence: the whole room, sorted, with the receiver and no other field', async () => {
  const relay = await openRelay();
  await relay.seat('zoe', 'Bob', '9');
  const before = Date.now();
  const [first] = (await relay.join('alice')).frames;
  expect(first).toEqual({ type: 'presence', users: ['9', 'Bob', 'alice', 'zoe'], ts: expect.any(Number) });
  expect(first?.ts).toBeGreaterThanOrEqual(before);
});

test('members hear of each join and leave once, and a name is free as soon as it has left', async () => {
  const relay = await openRelay();
  const alice = await relay.join('alice');
  const bob = await relay.join('bob');
  bob.socket.close(1000);
  await bob.closed;
  await fence(await relay.join('bob'), alice);
  expect(alice.all('presence').map(({ users }) => String(users))).toEqual(['alice', 'alice,bob', 'alice', 'alice,bob']);
});

test('a missing version means 1', async () => {
  const relay = await openRelay();
  const { lines } = await openSocket(`${relay.url}?name=alice&token=${TOKEN}`);
  expect(JSON.parse(await until('a frame', () => lines[0]))).toMatchObject({ type: 'presence', users: ['alice'] });
});

test('a token may hold any character, and a name may be 32 long or that of an object property', async () => {
  const token = 'a+b/c= &d#é';
  const relay = await openRelay({ token });
  const names = ['__proto__', 'constructor', 'x'.repeat(32)];
  for (const client of names.map((name) => relay.connect(name, {}, token))) await seesOnly(client, ...names);
});

test.each<[string, string, string[], number]>([
  ['no token', 'name=bob', [], 1008],
  ['an empty token', 'name=bob&token=', [], 1008],
  ['the start of the token', `name=bob&token=${TOKEN.slice(0, -1)}`, [], 1008],
  ['a wrong token, before its version and name', 'name=b!&token=wrong&v=2', [], 1008],
  ['a wrong token, without learning that the name is in use', 'name=alice&token=wrong', [], 1008],
  ['an unknown version, before its name', `name=b!&token=${TOKEN}&v=2`, ['version_mismatch'], 1008],
  ['no name', `token=${TOKEN}`, ['invalid_name'], 4012],
  ['a name of 33 characters', `name=${'x'.repeat(33)}&token=${TOKEN}`, ['invalid_name'], 4012],
  ['a name that ends in a line break', `name=bob%0A&token=${TOKEN}`, ['invalid_name'], 4012],
  ['a name with a broken escape', `name=%E0%A4%A&token=${TOKEN}`, ['invalid_name'], 4012],
  ['a name in use', `name=alice&token=${TOKEN}`, ['name_taken'], 4009],
])('a client is refused for %s, and the room notices nothing', async (_, query, codes, closeCode) => {
  const relay = await openRelay();
  const alice = await relay.join('alice');
  const { socket, lines, closed } = await openSocket(`${relay.url}?${query}`);
  socket.send(JSON.stringify({ type: 'msg', msgId: 'm', threadId: 't', from: 'bob', to: [], role: 'user', text: 'x' }));
  expect(await closed).toBe(closeCode);
  expect(lines.map((line) => JSON.parse(line))).toMatchObject(codes.map((code) => ({ type: 'error', code })));
  await fence(alice, alice);
  expect(alice.all('presence')).toHaveLength(1);
  expect(textsAt(alice)).toEqual(['fence']);
});

test('of ten clients that race for a name, one gets it', async () => {
  const relay = await openRelay();
  const clients = Array.from({ length: 10 }, () => relay.connect('alice'));
  await until('ten verdicts', () => clients.every(({ frames }) => frames.length > 0));
  expect(clients.flatMap(errorsAt)).toEqual(Array(9).fill('name_taken'));
});

test('a full room refuses with 4016, names its limit, and admits again once someone leaves', async () => {
  const relay = await openRelay({ maxUsers: 2 });
  const [alice, bob] = await relay.seat('alice', 'bob');
  const carol = relay.connect('carol');
  expect(await carol.closed).toBe(4016);
  expect(carol.frames).toMatchObject([{ code: 'room_full', message: expect.stringContaining('NEXSCOPE_MAX_USERS') }]);
  await bob.close();
  await seesOnly(alice, 'alice');
  await relay.join('carol');
});

test('the same resume key takes a name over, also in a full room, and nobody sees it leave', async () => {
  const relay = await openRelay({ maxUsers: 2 });
  const bob = await relay.join('bob', SIGNALS);
  const ghost = await relay.join('alice', { 'x-nexscope-resume': 'key' });
  const alice = await relay.join('alice', { 'x-nexscope-resume': 'key' });
  expect(await ghost.closed).toBe(4015);
  await fence(bob, alice);
  const seen = bob.all('presence');
  expect(seen.map(({ users }) => String(users))).toEqual(['bob', 'alice,bob', 'alice,bob']);
  expect(seen[2]?.members[0].session).not.toBe(seen[1]?.members[0].session);
  expect(textsAt(ghost)).toEqual([]);
});

test('a takeover does not wait for a frozen connection', async () => {
  const relay = await openRelay({ closeGraceMs: 600_000 });
  (await relay.join('alice', { 'x-nexscope-resume': 'key' })).socket.pause();
  const alice = await relay.join('alice', { 'x-nexscope-resume': 'key' });
  await fence(await relay.join('bob'), alice);
});

test.each<[string, string | undefined, string | undefined]>([
  ['another key', 'key', 'other'],
  ['no key', 'key', undefined],
  ['a key, from a holder that has none', undefined, 'key'],
  ['an empty key, from a holder whose key is empty', '', ''],
])('a name is not taken over with %s', async (_, held, shown) => {
  const headers = (key?: string): Record<string, string> => (key === undefined ? {} : { 'x-nexscope-resume': key });
  const relay = await openRelay();
  const alice = await relay.join('alice', headers(held));
  expect(await relay.connect('alice', headers(shown)).closed).toBe(4009);
  await fence(alice, alice);
});

test('a resume key is no substitute for the token', async () => {
  const relay = await openRelay();
  const alice = await relay.join('alice', { 'x-nexscope-resume': 'key' });
  expect(await relay.connect('alice', { 'x-nexscope-resume': 'key' }, 'wrong').closed).toBe(1008);
  await fence(alice, alice);
});

test('the owner hears the number of members change, but not of a takeover or a shutdown', async () => {
  const counts: number[] = [];
  const relay = await openRelay({ onOccupancy: (members) => counts.push(members) });
  await relay.join('alice', { 'x-nexscope-resume': 'key' });
  const alice = await relay.join('alice', { 'x-nexscope-resume': 'key' });
  await (await relay.join('bob')).close();
  await seesOnly(alice, 'alice');
  await relay.stop();
  expect(counts).toEqual([1, 2, 1]);
});
