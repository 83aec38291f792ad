/** WebSocket close codes. */
export const CLOSE = {
  normal: 1000,
  goingAway: 1001,
  unauthorized: 1008,
  tryLater: 1013,
  nameTaken: 4009,
  heartbeatTimeout: 4010,
  tooLarge: 4011,
  invalidName: 4012,
  tooManyFaults: 4013,
  transferTimeout: 4014,
  /** A connection with the same resume key took the name over. */
  replaced: 4015,
  roomFull: 4016,
  slowReader: 4017,
} as const;

/** The `code` of an `error` frame. */
export type WireErrorCode =
  | 'version_mismatch'
  | 'invalid_name'
  | 'name_taken'
  | 'room_full'
  | 'revoked'
  | 'expired'
  | 'not_owner'
  | 'too_many_revoked'
  | 'missing_from'
  | 'from_mismatch'
  | 'missing_to'
  | 'bad_json'
  | 'bad_frame'
  | 'unknown_type'
  | 'bad_file_end'
  | 'transfer_busy'
  | 'transfer_incomplete'
  | 'file_too_large'
  | 'msg_too_large';

/** A failure that a user can act on. The message gives the cause, then the next step. */
export class NexscopeError extends Error {
  override readonly name: string = 'NexscopeError';

  /** Each bundle has its own copy of this class, and errors pass between bundles. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return value instanceof Error && value.name === 'NexscopeError';
  }

  /** Tells apart failures that share a code, for callers that treat them differently. */
  readonly reason: string | undefined;

  constructor(
    readonly code: string,
    message: string,
    options?: ErrorOptions & { reason?: string },
  ) {
    super(message, options);
    this.reason = options?.reason;
  }
}

/** The `code` of a system error or of a NexscopeError. */
export function errorCode(error: unknown): string | undefined {
  const code: unknown = (error as { code?: unknown } | null)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** The failure of a server that could not listen. */
export function listenError(message: string, cause: unknown): NexscopeError {
  return new NexscopeError(errorCode(cause) === 'EADDRINUSE' ? 'port_in_use' : 'cannot_listen', message, { cause });
}

export function errorMessage(error: unknown): string {
  return error instanceof Error ? error.message || (errorCode(error) ?? error.name) : String(error);
}
