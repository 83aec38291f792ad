import { NexscopeError } from '@nexscope/protocol/errors';
import type { Handshake } from './handshake.ts';
import { Secret } from './secret.ts';

/** What a credential opens. */
export interface Grant {
  room: string;
}

/** Gives nothing for a credential that opens no room. */
export type Authenticator = (handshake: Handshake) => Promise<Grant | undefined>;

/** One token opens one room, under any name. */
export function sharedTokenAuthenticator(token: string): Authenticator {
  if (!token.trim()) {
    throw new NexscopeError(
      'no_credential',
      'The relay has no token, so anyone could join. Set NEXSCOPE_TOKEN to a long random string, ' +
        'in the environment or in a .env file in this folder.',
    );
  }
  const expected = new Secret(token);
  return async (handshake) => (expected.equals(new Secret(handshake.token)) ? { room: 'shared' } : undefined);
}
