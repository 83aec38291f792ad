import { roomSecret } from '@nexscope/protocol/room-token';
import { SignJWT, UnsecuredJWT } from 'jose';
import { expect, test } from 'vitest';
import { mint, openRelay, ROOM, SECRET, TOKEN } from './kit.ts';
import { about, errorsAt, fence, seesOnly, textsAt } from './wire.ts';

const OTHER = 'team.fedcba9876543210';
const CLAIMS = { room: ROOM, sub: 'bob', gen: 0, key: 'k1' };
const KEY = roomSecret(SECRET, ROOM);
const inSeconds = (seconds: number) => Math.ceil(Date.now() / 1000) + seconds;

test('rooms share no name, presence, message or file with each other or with the shared room', async () => {
  const relay = await openRelay();
  const [alice, bob] = [await relay.enter('alice'), await relay.enter('bob')];
  const strangers = [await relay.enter('bob', { room: OTHER }), await relay.join('bob')];
  await relay.join('carol');
  expect(await about(alice, 'ack', alice.say(['bob', 'carol'], 'hi'))).toMatchObject({ offline: ['carol'] });
  await about(bob, 'file-end', alice.sendFile([], 'a.txt', Buffer.from('a')));
  await seesOnly(bob, 'alice', 'bob');
  for (const stranger of strangers) {
    await fence(stranger, stranger);
    expect([textsAt(stranger), stranger.chunks]).toEqual([['fence'], []]);
    expect(JSON.stringify(stranger.frames)).not.toContain('alice');
  }
});

test.each<[string, () => Promise<string> | string]>([
  ["another name's token", () => mint('alice')],
  ["a token signed with another room's key", () => mint('bob', { room: OTHER }, KEY)],
  ["a token signed with the relay's secret itself", () => mint('bob', {}, Buffer.from(SECRET))],
  ['an expired token that is not genuine', () => mint('bob', { exp: 1 }, Buffer.alloc(32))],
  ['a token for the shared room', () => mint('bob', { room: 'shared' })],
  ['a token with no gen', () => mint('bob', { gen: undefined })],
  ['an unsigned token', () => new UnsecuredJWT(CLAIMS).encode()],
  ['another algorithm', () => new SignJWT(CLAIMS).setProtectedHeader({ alg: 'HS512' }).sign(KEY)],
  ['the shared token as a bearer', () => TOKEN],
])('%s is closed with 1008, and learns nothing', async (_, make) => {
  const bob = (await openRelay()).present('bob', await make());
  expect([await bob.closed, bob.frames]).toEqual([1008, []]);
});

test('a room token in the URL opens nothing', async () => {
  const relay = await openRelay();
  expect(await relay.connect('bob', {}, await mint('bob')).closed).toBe(1008);
});

test('a relay with one kind of credential admits no other', async () => {
  const rooms = await openRelay({ token: '' });
  await rooms.enter('bob');
  expect(await rooms.connect('bob', {}, '').closed).toBe(1008);
  const shared = await openRelay({ secret: '' });
  expect(await shared.present('bob', await mint('bob', {}, roomSecret('', ROOM))).closed).toBe(1008);
});

test.each([{ secret: TOKEN }, { metricsToken: TOKEN }])(
  'a credential used twice (%j) stops the start',
  async (twice) => {
    await expect(openRelay(twice)).rejects.toMatchObject({ code: 'bad_setting' });
  },
);

test.each([undefined, true] as const)('an expired token (owner: %s) is told so', async (owner) => {
  const bob = (await openRelay()).present('bob', await mint('bob', { exp: inSeconds(-2), owner }));
  expect([await bob.closed, errorsAt(bob)]).toEqual([1008, ['expired']]);
});

test('a member is closed when its token expires, and one whose token has a year left stays', async () => {
  const relay = await openRelay();
  const alice = await relay.enter('alice', { exp: inSeconds(365 * 86_400) });
  const exp = inSeconds(2);
  const bob = await relay.enter('bob', { exp });
  expect([await bob.closed, errorsAt(bob)]).toEqual([1008, ['expired']]);
  expect(Date.now()).toBeGreaterThanOrEqual(exp * 1000);
  await fence(alice, alice);
  await seesOnly(alice, 'alice');
});
