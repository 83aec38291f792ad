// Verifies a handshake's credential, which is a signed room token (an invite) or the shared token.
import { NexscopeError } from '@nexscope/protocol/errors';
import { ROOM_PATTERN, type RoomClaims, roomSecret, TOKEN_ALGORITHM } from '@nexscope/protocol/room-token';
import { decodeJwt, errors, type JWTPayload, jwtVerify } from 'jose';
import type { Credentials } from '../config/options.ts';
import type { Handshake } from './handshake.ts';
import { HashedSecret } from './hashed-secret.ts';

/** It has no dot, so no room token can name it. */
const SHARED_ROOM = 'shared';

/** The room that a verified credential opens. InviteEnforcer checks expiry and revocation separately. */
export interface Grant {
  room: string;
  /** Absent in the shared room. */
  claims?: RoomClaims;
}

/** Resolves to undefined if the credential is invalid, or was issued for another name. */
export type CredentialVerifier = (handshake: Handshake) => Promise<Grant | undefined>;

function isRoomClaims(payload: JWTPayload): payload is JWTPayload & RoomClaims {
  const { room, sub, gen, exp } = payload;
  return (
    typeof room === 'string' &&
    ROOM_PATTERN.test(room) &&
    typeof sub === 'string' &&
    Number.isSafeInteger(gen) &&
    Number(gen) >= 0 &&
    (exp === undefined || typeof exp === 'number')
  );
}

/** The claims of a token that was signed with its room's key, expired or not. */
async function verifyRoomToken(jwt: string, secret: string): Promise<RoomClaims | undefined> {
  try {
    const claims = decodeJwt(jwt);
    if (!isRoomClaims(claims)) return undefined;
    await jwtVerify(jwt, roomSecret(secret, claims.room), { algorithms: [TOKEN_ALGORITHM] }).catch((error: unknown) => {
      // `jwtVerify` checks `exp` after the signature, so JWTExpired means that the signature is valid.
      if (!(error instanceof errors.JWTExpired)) throw error;
    });
    return claims;
  } catch (error) {
    if (error instanceof errors.JOSEError) return undefined;
    throw error;
  }
}

export function createCredentialVerifier({ token = '', secret = '' }: Credentials): CredentialVerifier {
  const sharedToken = token.trim() ? new HashedSecret(token) : undefined;
  const hasRooms = secret.trim() !== '';
  if (!sharedToken && !hasRooms) {
    throw new NexscopeError(
      'no_credential',
      'The relay has no credential, so anyone could join. Set NEXSCOPE_TOKEN (one shared room) or NEXSCOPE_SECRET ' +
        '(rooms with invites) to a long random string, in the environment or in a .env file in this folder.',
    );
  }
  if (token === secret) {
    throw new NexscopeError(
      'bad_setting',
      'NEXSCOPE_SECRET equals NEXSCOPE_TOKEN, so whoever has the token could enter every room. Change one of them.',
    );
  }
  return async (handshake) => {
    const claims = hasRooms && handshake.bearer ? await verifyRoomToken(handshake.bearer, secret) : undefined;
    if (claims) return claims.sub === handshake.name ? { room: claims.room, claims } : undefined;
    // A proxy may add a bearer token of its own to a version 1 client's request.
    return sharedToken?.equals(new HashedSecret(handshake.token)) ? { room: SHARED_ROOM } : undefined;
  };
}
