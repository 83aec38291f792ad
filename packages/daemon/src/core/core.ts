// What every part of the daemon shares. A feature takes this, and registers with the store, the link or the tick.
import type { Caller, Notifications } from '@nexscope/client/api';
import type { JoinRecord } from '@nexscope/project/join-record';
import type { Settings } from '@nexscope/project/settings';
import type { Logger } from 'pino';
import type { Store } from '../journal/store.ts';
import type { Link } from '../link/link.ts';
import type { Waits } from '../util/waits.ts';
import type { FileStore } from './file-store.ts';

export interface OpenAsk {
  threadId: string;
  from: string;
  /** The question's own id: asked of another seat here, it arrives on the same thread from the same member. */
  msgId?: string;
  forAgent: boolean;
  /** The position of the answer, once it has come. */
  position?: number;
}

export interface Core {
  readonly project: string;
  readonly log: Logger;
  readonly store: Store;
  readonly files: FileStore;
  readonly link: Link;
  /** Checked after each flush of the store. */
  readonly waits: Waits;
  /** Run at each heartbeat, which is the only timer of an idle daemon. */
  readonly ticks: (() => void)[];
  readonly asks: Set<OpenAsk>;
  record: JoinRecord | undefined;
  /** The name and settings in force. */
  name: string;
  settings: Settings;
  /** The file that is being sent. */
  transfer?: Notifications['progress'] & { msgId: string };
}

/** Something handed to a face that counts as read only once the face confirms it. */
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
