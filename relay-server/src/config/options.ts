// The options of `startRelay`, and the defaults of its limits and timings.
import { LIMITS, MIB } from '@nexscope/protocol/limits';
import type { Logger } from 'pino';
import type { TrustedProxies } from '../util/client-address.ts';
import type { TlsFiles } from './tls-files.ts';

/** Enough for 10,000 members behind one address to reconnect at once after a restart. */
const RECONNECT_BURST = 12_000;

export interface Credentials {
  /** Opens the shared room, under any name. */
  token?: string;
  /** Each room's signing key is derived from it. */
  secret?: string;
}

export interface RelayOptions extends Partial<Settings>, Credentials {
  /** The folder that stores revoked invites. Without it they are lost at a restart. */
  stateDir?: string;
  /** Makes this one of several relays that act as one. NATS then keeps the revoked invites, in place of `stateDir`. */
  natsUrl?: string;
  /** The bearer token for `/metrics`. Without it that route answers 404. */
  metricsToken?: string;
  /** None by default. */
  trustedProxies?: TrustedProxies;
  /** A free one by default. */
  port?: number;
  /** Loopback by default. */
  host?: string;
  tls?: TlsFiles;
  /** Without one, nothing is logged. */
  logger?: Logger;
  /** Called with the number of members whenever it changes, until `close`. The initial 0 is not reported. */
  onOccupancy?: (members: number) => void;
}

/** The limits and timings of one relay. */
export interface Settings {
  /** The bytes of one frame. */
  maxPayload: number;
  /** The bytes of one file. */
  maxFile: number;
  /** The members of one room. */
  maxUsers: number;
  /** Text frames a second from one member. 0 is no limit. */
  maxRate: number;
  /** Members of all rooms together. For this and the next four, too, 0 is no limit. */
  maxConnections: number;
  /** Members at one address. */
  maxPerAddress: number;
  /** Handshakes a minute from one address. */
  maxHandshakes: number;
  /** Different wrong credentials a minute from one address. */
  maxFailedLogins: number;
  /** Handshakes a minute by one invited member. */
  maxJoins: number;
  /** Open sockets that have not joined a room. Past this, the oldest is destroyed. */
  maxPendingSockets: number;
  /** How many addresses the rate limits keep state for. */
  trackedAddresses: number;
  /** How often the certificate's files are read again. */
  tlsPollMs: number;
  /** A file's sender is paused while a recipient has more unsent bytes than this. */
  highWaterBytes: number;
  /** A member with more unsent bytes than this is closed. Senders of text are paused at half of it. */
  maxBacklogBytes: number;
  /** How long senders of text stay paused for a member that reads nothing. */
  textPauseMs: number;
  /** How long a member over the high-water mark may read nothing before it is closed. */
  slowReaderMs: number;
  /** How long a file's sender may send no byte of it. */
  transferTimeoutMs: number;
  /** The `retryAfterMs` of `transfer_busy`. */
  retryAfterMs: number;
  heartbeatMs: number;
  /** Past this many joins in five seconds, presence is deferred: see `Room.deferPresence`. */
  joinBurstThreshold: number;
  /** How long a peer has to answer our close before its socket is destroyed. */
  closeGraceMs: number;
}

/** Fills in the defaults. */
export function resolveSettings(given: Partial<Settings>): Settings {
  const maxPayload = given.maxPayload ?? LIMITS.frameBytes;
  const highWaterBytes = given.highWaterBytes ?? 4 * MIB;
  return {
    maxPayload,
    maxFile: given.maxFile ?? LIMITS.fileBytes,
    maxUsers: given.maxUsers ?? LIMITS.roomMembers,
    maxRate: given.maxRate ?? LIMITS.framesPerSecond,
    maxConnections: given.maxConnections ?? 20_000,
    maxPerAddress: given.maxPerAddress ?? RECONNECT_BURST,
    maxHandshakes: given.maxHandshakes ?? RECONNECT_BURST,
    maxFailedLogins: given.maxFailedLogins ?? 30,
    maxJoins: given.maxJoins ?? (given.maxHandshakes === 0 ? 0 : 300),
    maxPendingSockets: given.maxPendingSockets ?? RECONNECT_BURST,
    trackedAddresses: given.trackedAddresses ?? 50_000,
    tlsPollMs: given.tlsPollMs ?? 2000,
    highWaterBytes,
    // A sender is paused only after the frame that crosses a mark, so each mark needs a whole frame above it.
    maxBacklogBytes: given.maxBacklogBytes ?? 3 * highWaterBytes + 2 * maxPayload,
    textPauseMs: given.textPauseMs ?? 2000,
    slowReaderMs: given.slowReaderMs ?? 30_000,
    transferTimeoutMs: given.transferTimeoutMs ?? 60_000,
    retryAfterMs: given.retryAfterMs ?? 2000,
    joinBurstThreshold: given.joinBurstThreshold ?? 500,
    heartbeatMs: given.heartbeatMs ?? 30_000,
    closeGraceMs: given.closeGraceMs ?? 2000,
  };
}
