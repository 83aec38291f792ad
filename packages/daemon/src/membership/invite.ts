// An invite is one word with all that a member needs: the relay's address, the room key and a token.
import type { RoomCredentials } from '@nexscope/project/join-record';
import { LOCAL_RELAY, normalizeRelayUrl } from '@nexscope/project/relay-address';
import { NexscopeError } from '@nexscope/protocol/errors';
import { isName } from '@nexscope/protocol/names';
import { ROOM_PATTERN, type RoomClaims, TOKEN_ALGORITHM } from '@nexscope/protocol/room-token';
import { isKey, keyId } from '@nexscope/protocol/seal';
import { decodeJwt, SignJWT } from 'jose';

const PREFIX = 'nexscope1';
const SIGNATURE_CHARACTERS = 43;

export interface Invitation {
  relayUrl: string;
  name: string;
  room: RoomCredentials;
}

export function signToken(secret: string, claims: RoomClaims): Promise<string> {
  return new SignJWT({ ...claims }).setProtectedHeader({ alg: TOKEN_ALGORITHM }).sign(Buffer.from(secret, 'base64url'));
}

export function writeInvite(relayUrl: string, key: string, token: string): string {
  return [PREFIX, Buffer.from(relayUrl).toString('base64url'), key, token].join('.');
}

function claimsOf(token: string): Partial<RoomClaims> {
  try {
    return decodeJwt(token);
  } catch {
    return {}; // The caller says that the invite is damaged.
  }
}

/** Accepts an invite as pasted from an email: wrapped over lines, quoted, or with other words around it. */
export function readInvite(typed: string): Invitation {
  const joined = typed.replace(/[\s>\u00ad\u200b]/g, '');
  if (joined.split(`${PREFIX}.`).length > 2)
    throw new NexscopeError('bad_invite', 'This is more than one invite. Give only the one that is meant for you.');
  const word = /nexscope\d+\.[\w.-]*/.exec(joined)?.[0] ?? '';
  const [prefix, address = '', key, header, claims, rest = ''] = word.split('.');
  const signature = rest.slice(0, SIGNATURE_CHARACTERS);
  if (word !== '' && prefix !== PREFIX)
    throw new NexscopeError('bad_invite', 'This invite is from a newer nexscope. Run "nexscope update".');
  const token = [header, claims, signature].join('.');
  const relayUrl = normalizeRelayUrl(Buffer.from(address, 'base64url').toString());
  const { room: id, sub: name, key: expected } = claimsOf(token);
  const whole =
    isKey(key) && keyId(key) === expected && isKey(signature) && relayUrl !== undefined && relayUrl !== LOCAL_RELAY;
  if (whole && isName(name) && typeof id === 'string' && ROOM_PATTERN.test(id))
    return { relayUrl, name, room: { id, token, key } };
  const next = `Copy all of it, from "${PREFIX}." on, or ask the room's owner for another.`;
  throw new NexscopeError('bad_invite', `This is not an invite, or it is damaged. ${next}`);
}
