// What the page and its server agree on.
import type { Notifications, RoomEvent, SayResult } from '@nexscope/client/api';
import type { Operation, Params } from '@nexscope/client/operations';

/** All that the page may ask of the daemon. `say` has no `filePath`, so the page can name no file on this machine. */
export const ALLOWED = {
  status: [],
  inbox: ['characters'],
  history: ['limit', 'before', 'threadId', 'words', 'from', 'since', 'until'],
  accept: ['threadId', 'only', 'extra', 'seat', 'follow', 'oldCopy'],
  reject: ['threadId', 'only', 'reason'],
  dismiss: ['threadId', 'only'],
  unfollow: ['threadId'],
  say: ['to', 'text', 'threadId', 'msgId'],
  cancel: ['msgId'],
  mode: ['mode'],
  trust: ['name'],
} as const satisfies { [Op in Operation]?: readonly (keyof Params<Op>)[] };

export type PageOperation = keyof typeof ALLOWED;

export interface Failure {
  error: { code: string; message: string };
}

/** A line of /api/events. After `ready` the page loads afresh, because it may have missed events. */
export type StreamLine = RoomEvent | { type: 'ready' } | { type: 'away'; problem?: string };

/** A line of the answer to /api/upload. */
export type UploadLine = { progress: Notifications['progress'] } | { result: SayResult } | Failure;
