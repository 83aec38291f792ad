// The frames of the wire. Version 1 is fixed; every addition is optional and announced as a capability.
import type { WireErrorCode } from './errors.ts';

export const WIRE_VERSION = '1';

/** A client that sends this header at connect may use `signal`, `info`, `file-abort` and `offset`. */
export const CAPS_HEADER = 'x-nexscope-caps';
/** A secret of the client's choosing. A later connection that shows the same one takes the name over. */
export const RESUME_HEADER = 'x-nexscope-resume';

export const CAP = {
  /** Understands `signal` frames, and presence with `members` and `relay`. The relay acts on this one. */
  signals: 'signals',
  /** Confirms messages end to end and resumes files. The relay only passes this one on. */
  receipts: 'receipts',
} as const;

export type Role = 'user' | 'userAgent';

/** Its sender waits for the answer to a `question`. A `refusal` and a `note` ask for no reply. */
export const MESSAGE_KINDS = ['question', 'refusal', 'note'] as const;
export type MessageKind = (typeof MESSAGE_KINDS)[number];

/** What our daemons add to a message. Relays pass it through, and version 1 clients ignore it. */
export interface Extension {
  /** Names one run of the sender's daemon. `seq` only rises within one stream. */
  stream: string;
  seq: number;
  /** For each recipient that confirms: the `seq` that must be stored before this one, or 0. */
  after?: Record<string, number>;
  /** All recipients, when this frame goes to only some of them. */
  to?: string[];
  /** The seat that spoke, and the seat meant at each recipient. */
  seat?: string;
  seats?: Record<string, string>;
  kind?: MessageKind;
  /** Who else is on the thread. */
  others?: string[];
  outside?: true;
  /** The file is a git bundle of work in progress. */
  handoff?: true;
}

interface Envelope {
  msgId: string;
  from: string;
  /** Empty for a broadcast. */
  to: string[];
  role: Role;
  threadId: string;
  hopCount?: number;
  nx?: Extension;
  /** Set by the relay. */
  ts?: number;
}

export interface MsgFrame extends Envelope {
  type: 'msg';
  text: string;
  attachments?: unknown[];
}

export interface Attachment {
  name: string;
  size: number;
  mime?: string;
  sha256?: string;
  chunkSize?: number;
}

export interface FileStartFrame extends Envelope {
  type: 'file-start';
  text?: string;
  attachment: Attachment;
  /** The stream carries only the bytes from here on. */
  offset?: number;
}

export interface FileEndFrame {
  type: 'file-end';
  msgId: string;
  from: string;
}

/** Ends the sender's stream early. Its recipients get `transfer_incomplete`. */
export interface FileAbortFrame {
  type: 'file-abort';
  msgId: string;
  from: string;
}

/** Talk between daemons. The relay routes it like a mention, sends no ack, and never reads `body`. */
export interface SignalFrame {
  type: 'signal';
  from: string;
  to: string[];
  body: unknown;
}

/** From a client: replaces what it shares about itself. From the relay: that news, with `from`. */
export interface InfoFrame {
  type: 'info';
  from: string;
  info: unknown;
}

/** From a room's owner: for each name, the lowest `gen` that may still join. Floors only rise. */
export interface RevokeFrame {
  type: 'revoke';
  msgId: string;
  from: string;
  floors: Record<string, number>;
}

/** The relay has applied a `revoke`. `durable` says whether that will outlast its restart. */
export interface RevokedFrame {
  type: 'revoked';
  msgId: string;
  durable: boolean;
}

export interface MemberEntry {
  name: string;
  /** Differs for each connection, so that peers notice a reconnect. */
  session: string;
  caps: string[];
  info?: unknown;
}

export interface PresenceFrame {
  type: 'presence';
  users: string[];
  ts: number;
  members?: MemberEntry[];
  relay?: { caps: string[]; maxFile: number; maxPayload: number };
}

export interface AckFrame {
  type: 'ack';
  msgId: string;
  threadId: string;
  delivered: string[];
  offline: string[];
}

export interface ErrorFrame {
  type: 'error';
  code: WireErrorCode | (string & {});
  message?: string;
  msgId?: string;
  retryAfterMs?: number;
}

export type RoutedFrame = MsgFrame | FileStartFrame | FileEndFrame | SignalFrame | InfoFrame;
export type ClientFrame = RoutedFrame | FileAbortFrame | RevokeFrame | { type: 'ping' };
export type RelayFrame =
  RoutedFrame | PresenceFrame | AckFrame | RevokedFrame | ErrorFrame | { type: 'pong'; ts: number };
