import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { roomSecret } from '@nexscope/protocol/room-token';
import { fileCipher, fingerprint, keyId, Seal } from '@nexscope/protocol/seal';
import { CHECKOUT } from '@nexscope/testkit/program';
import { expect, test } from 'vitest';
import { contextOf } from '../src/link/sealed-wire.ts';
import { readInvite, signToken, writeInvite } from '../src/membership/invite.ts';

const page = readFileSync(join(CHECKOUT, 'PROTOCOL.md'), 'utf8');
const block = /### Test vectors[\s\S]*?```text\n([\s\S]*?)\n```/.exec(page)[1];
const v = Object.fromEntries(block.split('\n').map((line) => /^(\w+) +(.+)$/.exec(line).slice(1)));

test("PROTOCOL.md's token and invite are what the code makes", async () => {
  expect(roomSecret(v.relaySecret, v.room).toString('base64url')).toBe(v.roomSecret);
  expect(keyId(v.roomKey)).toBe(v.keyId);
  expect(await signToken(v.roomSecret, JSON.parse(v.claims))).toBe(v.token);
  expect(writeInvite(v.relayUrl, v.roomKey, v.token)).toBe(v.invite);
});

test("PROTOCOL.md's seal is what the code makes, and no byte of it can change", () => {
  const seal = new Seal(v.roomKey, v.seed);
  const payload = `${v.header}\n${v.inner}`;
  expect([seal.publicKey, fingerprint(seal.publicKey)]).toEqual([v.publicKey, v.fingerprint]);
  expect(contextOf(v.room, JSON.parse(v.outer))).toBe(v.context);
  expect(seal.close(v.context, payload, Buffer.from(v.nonce, 'hex'))).toBe(v.sealed);
  expect(seal.open(v.context, v.sealed)).toEqual({ signer: v.publicKey, payload });
  expect(fileCipher(v.fileKey).update(v.fileBytes).toString('hex')).toBe(v.fileSealed);
  for (const at of Buffer.from(v.sealed, 'base64').keys()) {
    const bytes = Buffer.from(v.sealed, 'base64');
    bytes[at] ^= 1;
    expect(seal.open(v.context, bytes.toString('base64')).fault).toBe(at < 4 ? 'other_key' : 'not_authentic');
  }
});

test.each([
  ['as printed', v.invite],
  ['wrapped', v.invite.replace(/.{50}/g, '$&\r\n  ')],
  ['quoted in a reply', `> ${v.invite.replace(/.{50}/g, '$&\n> ')}`],
  ['in a sentence', `Run "nexscope join ${v.invite}".`],
  ['with words after it', `bob: ${v.invite}\n\nSee you there. Alice`],
])('an invite is read %s', (_how, typed) => {
  expect(readInvite(typed)).toEqual({
    relayUrl: v.relayUrl,
    name: 'bob',
    room: { id: v.room, key: v.roomKey, token: v.token },
  });
});

test('an invite that is cut, altered, doubled or too new is refused', () => {
  for (let length = 0; length < v.invite.length; length++)
    expect(() => readInvite(v.invite.slice(0, length))).toThrow('damaged');
  expect(() => readInvite(v.invite.replace(v.roomKey, v.seed))).toThrow('damaged');
  expect(() => readInvite(`bob: ${v.invite}\ncarol: ${v.invite}`)).toThrow('more than one');
  expect(() => readInvite(v.invite.replace('nexscope1', 'nexscope2'))).toThrow('newer');
});
