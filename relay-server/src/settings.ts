import { LIMITS, MIB } from '@nexscope/protocol/limits';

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
  /** A file's sender is paused while a recipient has more unsent bytes than this. */
  highWaterBytes: number;
  /** A member with more unsent bytes than this is closed. Senders of text are paused at half of it. */
  maxBacklogBytes: number;
  /** How long senders of text wait for a member that takes nothing. */
  textPatienceMs: number;
  /** How long a member over the high-water mark may take nothing before it is closed. */
  slowReaderMs: number;
  /** How long a file's sender may send no byte of it. */
  transferTimeoutMs: number;
  /** The `retryAfterMs` of `transfer_busy`. */
  retryAfterMs: number;
  heartbeatMs: number;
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
    highWaterBytes,
    // A sender is paused only after the frame that crosses a mark, so each mark needs a whole frame above it.
    maxBacklogBytes: given.maxBacklogBytes ?? 3 * highWaterBytes + 2 * maxPayload,
    textPatienceMs: given.textPatienceMs ?? 2000,
    slowReaderMs: given.slowReaderMs ?? 30_000,
    transferTimeoutMs: given.transferTimeoutMs ?? 60_000,
    retryAfterMs: given.retryAfterMs ?? 2000,
    heartbeatMs: given.heartbeatMs ?? 30_000,
    closeGraceMs: given.closeGraceMs ?? 2000,
  };
}
