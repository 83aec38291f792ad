// Limits on handshakes, failed logins and open connections. Many clients can share one address, so each kind of
// attempt has its own rate limit, and failed attempts do not use up the limit of valid ones.
import { createHmac, randomBytes } from 'node:crypto';
import type { Settings } from '../config/options.ts';
import { networkOf } from '../util/client-address.ts';
import { LruMap } from '../util/lru-map.ts';
import { RateLimiter } from '../util/rate-limiter.ts';
import type { Grant } from './credentials.ts';
import type { Handshake } from './handshake.ts';

const MINUTE_MS = 60_000;
/** How many wrong credentials are remembered for each address, so that a repeat is not counted again. */
const REMEMBERED_FAILURES = 32;
const RETRY_WHEN_FULL_MS = 5000;

const LIMITS = {
  handshakes: [429, 'Too many handshakes from this address (NEXSCOPE_MAX_HANDSHAKES).'],
  joins: [429, 'This member has connected too often in the last minute.'],
  failed_logins: [429, 'Too many failed logins from this address (NEXSCOPE_MAX_FAILED_LOGINS).'],
  address_connections: [429, 'Too many connections from this address (NEXSCOPE_MAX_PER_ADDRESS).'],
  connections: [503, 'The relay is at its limit of connections (NEXSCOPE_MAX_CONNECTIONS).'],
} as const;

/** Sent as an HTTP response instead of the upgrade. Unlike a close with 1008, it tells a client to retry. */
export interface LimitExceeded {
  cause: keyof typeof LIMITS;
  status: number;
  message: string;
  waitMs: number;
}

interface AddressLimits {
  validHandshakes: RateLimiter;
  invalidHandshakes: RateLimiter;
  failedLogins: RateLimiter;
  wrongDigests: number[];
}

function exceeded(cause: LimitExceeded['cause'], waitMs: number): LimitExceeded | undefined {
  return waitMs > 0 ? { cause, status: LIMITS[cause][0], message: LIMITS[cause][1], waitMs } : undefined;
}

export class ConnectionLimiter {
  private readonly byAddress: LruMap<AddressLimits>;
  private readonly joinsByMember: LruMap<RateLimiter>;
  private readonly connectionsByAddress: Map<string, number> = new Map();
  private readonly salt: Buffer = randomBytes(32);
  private totalConnections = 0;

  constructor(private readonly settings: Settings) {
    const { trackedAddresses, maxHandshakes, maxFailedLogins, maxJoins } = settings;
    this.joinsByMember = new LruMap(trackedAddresses, () => new RateLimiter(maxJoins, MINUTE_MS));
    this.byAddress = new LruMap(trackedAddresses, () => ({
      validHandshakes: new RateLimiter(maxHandshakes, MINUTE_MS),
      invalidHandshakes: new RateLimiter(maxHandshakes, MINUTE_MS),
      failedLogins: new RateLimiter(maxFailedLogins, MINUTE_MS),
      wrongDigests: [],
    }));
  }

  /** Counts one handshake whose credential has been verified, and returns the limit that it exceeds, if any. */
  checkHandshake(handshake: Handshake, grant: Grant | undefined, expiredOrRevoked: boolean): LimitExceeded | undefined {
    const network = networkOf(handshake.address);
    const limits = this.byAddress.get(network);
    // During a lockout, a correct shared token must get the same answer as a wrong one. A signed room token cannot be
    // guessed, so it is exempt.
    const lockedOut = grant?.claims
      ? undefined
      : this.checkLogin(limits, [handshake.token, handshake.bearer], grant !== undefined);
    if (lockedOut) return lockedOut;
    if (!grant || expiredOrRevoked) return exceeded('handshakes', limits.invalidHandshakes.take());
    return (
      // Limited for each member, because every join sends presence to the whole room.
      (grant.claims && exceeded('joins', this.joinsByMember.get(`${grant.room} ${handshake.name}`).take())) ??
      exceeded('handshakes', limits.validHandshakes.take()) ??
      this.checkConnectionCounts(network)
    );
  }

  /** Counts one attempt at the metrics token against the address's failed logins. */
  checkTokenAttempt(address: string, token: string | undefined, correct: boolean): LimitExceeded | undefined {
    return this.checkLogin(this.byAddress.get(networkOf(address)), [token], correct);
  }

  /** Counts a connection until the returned function is called. */
  trackConnection(address: string): () => void {
    const network = networkOf(address);
    const count = (change: number): void => {
      const connections = (this.connectionsByAddress.get(network) ?? 0) + change;
      if (connections > 0) this.connectionsByAddress.set(network, connections);
      else this.connectionsByAddress.delete(network);
      this.totalConnections += change;
    };
    count(1);
    return () => count(-1);
  }

  /** The same wrong credential counts once, so a client that retries a stale token does not lock its address out. */
  private checkLogin(
    { failedLogins, wrongDigests }: AddressLimits,
    credential: unknown[],
    correct: boolean,
  ): LimitExceeded | undefined {
    if (correct) return exceeded('failed_logins', failedLogins.waitMs());
    const digest = createHmac('sha256', this.salt).update(JSON.stringify(credential)).digest().readInt32BE();
    if (wrongDigests.includes(digest)) return exceeded('failed_logins', failedLogins.waitMs());
    const denied = exceeded('failed_logins', failedLogins.take());
    if (!denied && wrongDigests.push(digest) > REMEMBERED_FAILURES) wrongDigests.shift();
    return denied;
  }

  private checkConnectionCounts(network: string): LimitExceeded | undefined {
    const { maxConnections, maxPerAddress } = this.settings;
    if (maxPerAddress > 0 && (this.connectionsByAddress.get(network) ?? 0) >= maxPerAddress) {
      return exceeded('address_connections', RETRY_WHEN_FULL_MS);
    }
    return maxConnections > 0 && this.totalConnections >= maxConnections
      ? exceeded('connections', RETRY_WHEN_FULL_MS)
      : undefined;
  }
}
