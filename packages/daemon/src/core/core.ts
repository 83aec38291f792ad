// What every feature is given. A feature that needs a lower one's service extends `Core`, as `WithSeats` does.
import type { Caller, Notifications } from '@nexscope/client/api';
import type { JoinRecord } from '@nexscope/project/join-record';
import type { Settings } from '@nexscope/project/settings';
import type { Logger } from 'pino';
import type { Store } from '../journal/store.ts';
import type { Link } from '../link/link.ts';
import type { Clock } from '../util/clock.ts';
import type { Waits } from '../util/waits.ts';
import type { FileStore } from './file-store.ts';

const CONNECTING_MS = 3000;

export interface OpenAsk {
  threadId: string;
  from: string;
  /**
   * The question's own id. A question to another seat here arrives on the same thread from the same member, and must
   * not be taken for its answer.
   */
  msgId?: string;
  forAgent: boolean;
  /** The name of the seat that asked. */
  seat?: string;
  /** The position of the answer, once it has come. */
  position?: number;
}

export interface Core {
  readonly project: string;
  readonly dataDir: string;
  readonly log: Logger;
  readonly clock: Clock;
  readonly store: Store;
  readonly files: FileStore;
  readonly link: Link;
  /** Checked after each flush of the store. */
  readonly waits: Waits;

  readonly asks: Set<OpenAsk>;
  record: JoinRecord | undefined;
  /** The name and settings in force. */
  name: string;
  settings: Settings;
  /** The file that is being sent. */
  transfer?: Notifications['progress'] & { msgId: string };
}

/** A result that counts as read only once the caller sends `confirm`. */
export interface Unconfirmed {
  confirm(): void;
  abandon(): void;
}

/** One connection to the daemon's socket. */
export interface Session {
  caller: Caller;
  readonly closed: AbortSignal;
  unconfirmed: Unconfirmed[];
  notify<Name extends keyof Notifications>(name: Name, params: Notifications[Name]): void;
}

export const isJoined = ({ record }: Core): boolean => record?.joined ?? false;

/**
 * Waits for a connection attempt that is under way. A daemon that has just restarted would otherwise report "not
 * connected" a moment before it connects.
 */
export async function waitForConnectAttempt({ waits, link }: Core): Promise<void> {
  if (link.connecting) await waits.until(() => !link.connecting, CONNECTING_MS);
}
