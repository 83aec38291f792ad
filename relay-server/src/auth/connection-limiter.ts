// Many people share one address, so each kind of attempt has its own allowance, and failures spend none of the
// allowance of those who may join.
import { createHmac, randomBytes } from 'node:crypto';
import type { Settings } from '../config/options.ts';
import { networkOf } from '../util/client-address.ts';
import { Recent } from '../util/lru-map.ts';
import { RateLimiter } from '../util/rate-limiter.ts';
import type { Grant } from './credentials.ts';
import type { Handshake } from './handshake.ts';

const MINUTE_MS = 60_000;
/** How many of one address's wrong credentials are known again when they come back. */
const REMEMBERED_FAILURES = 32;
const RETRY_WHEN_FULL_MS = 5000;

const LIMITS = {
  handshakes: [429, 'Too many handshakes from this address (NEXSCOPE_MAX_HANDSHAKES).'],
  joins: [429, 'This member has connected too often in the last minute.'],
  failed_logins: [429, 'Too many failed logins from this address (NEXSCOPE_MAX_FAILED_LOGINS).'],
  address_connections: [429, 'Too many connections from this address (NEXSCOPE_MAX_PER_ADDRESS).'],
  connections: [503, 'The relay is at its limit of connections (NEXSCOPE_MAX_CONNECTIONS).'],
} as const;

/** An answer in HTTP, in place of the upgrade. Unlike a close with 1008, it tells a client to try again. */
export interface Denial {
  cause: keyof typeof LIMITS;
  status: number;
  message: string;
  waitMs: number;
}

interface Visitor {
  welcome: RateLimiter;
  unwelcome: RateLimiter;
  guesses: RateLimiter;
  wrong: number[];
}

function denial(cause: Denial['cause'], waitMs: number): Denial | undefined {
  return waitMs > 0 ? { cause, status: LIMITS[cause][0], message: LIMITS[cause][1], waitMs } : undefined;
}

/** The limits on who may connect, and how often. */
export class Doorman {
  private readonly visitors: Recent<Visitor>;
  private readonly joins: Recent<RateLimiter>;
  private readonly seated: Map<string, number> = new Map();
  private readonly salt: Buffer = randomBytes(32);
  private total = 0;

  constructor(private readonly settings: Settings) {
    const { trackedAddresses, maxHandshakes, maxFailedLogins, maxJoins } = settings;
    this.joins = new Recent(trackedAddresses, () => new RateLimiter(maxJoins, MINUTE_MS));
    this.visitors = new Recent(trackedAddresses, () => ({
      welcome: new RateLimiter(maxHandshakes, MINUTE_MS),
      unwelcome: new RateLimiter(maxHandshakes, MINUTE_MS),
      guesses: new RateLimiter(maxFailedLogins, MINUTE_MS),
      wrong: [],
    }));
  }

  /** Counts one handshake whose credential has been checked. `lapsed` is for one that has expired or was revoked. */
  judge(handshake: Handshake, grant: Grant | undefined, lapsed: boolean): Denial | undefined {
    const network = networkOf(handshake.address);
    const visitor = this.visitors.get(network);
    // A right guess at the shared token must look like a wrong one. A signed token is no guess.
    const guessing = grant?.claims
      ? undefined
      : this.guess(visitor, [handshake.token, handshake.bearer], grant !== undefined);
    if (guessing) return guessing;
    if (!grant || lapsed) return denial('handshakes', visitor.unwelcome.take());
    return (
      // Each join is news for the whole room.
      (grant.claims && denial('joins', this.joins.get(`${grant.room} ${handshake.name}`).take())) ??
      denial('handshakes', visitor.welcome.take()) ??
      this.findCrowding(network)
    );
  }

  /** Counts one attempt at a token that is not a member's. */
  judgeGuess(address: string, token: string | undefined, right: boolean): Denial | undefined {
    return this.guess(this.visitors.get(networkOf(address)), [token], right);
  }

  /** Counts a connection until the returned function is called. */
  seat(address: string): () => void {
    const network = networkOf(address);
    const count = (change: number): void => {
      const seated = (this.seated.get(network) ?? 0) + change;
      if (seated > 0) this.seated.set(network, seated);
      else this.seated.delete(network);
      this.total += change;
    };
    count(1);
    return () => count(-1);
  }

  /** A stale credential that comes again and again is one guess, so it locks nobody out. */
  private guess({ guesses, wrong }: Visitor, credential: unknown[], right: boolean): Denial | undefined {
    if (right) return denial('failed_logins', guesses.waitMs());
    const mark = createHmac('sha256', this.salt).update(JSON.stringify(credential)).digest().readInt32BE();
    if (wrong.includes(mark)) return denial('failed_logins', guesses.waitMs());
    const denied = denial('failed_logins', guesses.take());
    if (!denied && wrong.push(mark) > REMEMBERED_FAILURES) wrong.shift();
    return denied;
  }

  private findCrowding(network: string): Denial | undefined {
    const { maxConnections, maxPerAddress } = this.settings;
    if (maxPerAddress > 0 && (this.seated.get(network) ?? 0) >= maxPerAddress) {
      return denial('address_connections', RETRY_WHEN_FULL_MS);
    }
    return maxConnections > 0 && this.total >= maxConnections ? denial('connections', RETRY_WHEN_FULL_MS) : undefined;
  }
}
