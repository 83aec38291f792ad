// Damaged and forged invites. They are only read, so no address in one is ever dialled.
import assert from 'node:assert';
import { readInvite, writeInvite } from '@nexscope/daemon/membership/invite';
import { NexscopeError } from '@nexscope/protocol/errors';
import { isName } from '@nexscope/protocol/names';
import { ROOM_PATTERN } from '@nexscope/protocol/room-token';
import { keyId } from '@nexscope/protocol/seal';
import fc from 'fast-check';
import { damaged, type Run, type Tally } from './damage.ts';

const KEY: string = Buffer.alloc(32, 7).toString('base64url');
const RELAY = 'ws://127.0.0.1:1/ws';
const CLAIMS = { room: 'team.0123456789abcdef', sub: 'bob', key: keyId(KEY) };

const encode = (value: unknown): string => Buffer.from(JSON.stringify(value)).toString('base64url');
const invite = (relay: string, claims: unknown): string =>
  writeInvite(relay, KEY, `${encode({ alg: 'HS256' })}.${encode(claims)}.${KEY}`);

export function fuzzInvites({ seed, count }: Run): Tally {
  const inputs = fc.oneof(
    damaged(fc.constant(invite(RELAY, CLAIMS))),
    fc.oneof(damaged(fc.constant(RELAY)), fc.string()).map((relay) => invite(relay, CLAIMS)),
    fc
      .tuple(fc.constantFrom(...Object.keys(CLAIMS)), fc.jsonValue())
      .map(([key, value]) => invite(RELAY, { ...CLAIMS, [key]: value })),
    fc.jsonValue().map((claims) => invite(RELAY, claims)),
    fc.string({ unit: 'binary' }),
  );
  const tally = { read: 0, refused: 0 };
  for (const input of fc.sample(inputs, { seed, numRuns: count })) {
    try {
      const { name, room, relayUrl } = readInvite(input);
      assert(isName(name) && ROOM_PATTERN.test(room.id) && keyId(room.key) === CLAIMS.key);
      assert(/^wss?:$/.test(new URL(relayUrl).protocol));
      tally.read++;
    } catch (cause) {
      if (!(cause instanceof NexscopeError && cause.code === 'bad_invite'))
        throw new Error(`The invite ${JSON.stringify(input)} gave ${cause}`, { cause });
      tally.refused++;
    }
  }
  return tally;
}
