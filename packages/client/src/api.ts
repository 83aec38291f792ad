// What the daemon's operations take and give. These shapes are public: add fields, never change them.
import type { Mode } from '@nexscope/project/settings';
import type { MessageKind, Role } from '@nexscope/protocol/frames';

export const API_VERSION = 1;

/** How many roles a playbook may have. */
export const MAX_ROLES = 8;

export type { Mode };

/** Whether the daemon exits after this answer, because the project is in no room any more. */
export const endsDaemon = (operation: string, result: object): boolean =>
  operation === 'stop' || (operation === 'leaveRoom' && !('stillJoined' in result));

export interface SeatIdentity {
  /** `claude:PID`, `codex:THREAD` and so on. */
  id: string;
  host: string;
  /** The process whose end ends the seat. Without it a caller can act as a seat, but not open one. */
  pid?: number;
  /** The name that it wants, if that is free. */
  name?: string;
}

export interface Caller {
  role: 'human' | 'agent';
  /** `cli`, `slash`, `mcp`, `elicitation`, `hook` and so on. The journal records it with each approval. */
  face: string;
  seat?: SeatIdentity;
  /** The face can put a question to the human without the model seeing it. */
  canAsk?: boolean;
}

export type DeliveryState =
  'queued' | 'delivered' | 'held' | 'seen' | 'accepted' | 'rejected' | 'answered' | 'expired' | 'cancelled';

/** Why something that arrived is held. */
export type InboundHold =
  | 'manual'
  | 'strict'
  | 'hop_limit'
  | 'hourly_limit'
  | 'unanswered'
  | 'key_changed'
  | 'handoff'
  | 'seat_closed'
  | 'backlog';
/** Why something that an agent wants to send is held. */
export type OutboundHold = 'secret' | 'credentials_file' | 'outside_project' | 'own_data' | 'review' | 'unchecked';
export type HoldReason = InboundHold | OutboundHold;

/** The human act or the setting that let a message past the gate. */
export interface Leave {
  /** `own_ask` and `gateway` lead to a human's call and to an outside caller, and not to this member's agents. */
  by:
    | 'accept'
    | 'follow'
    | 'auto'
    | 'autoFrom'
    | 'ask'
    | 'helper'
    | 'playbook'
    | 'link'
    | 'broadcast'
    | 'own_ask'
    | 'gateway';
  /** For `accept` and `follow`: when, and through which face. */
  at?: number;
  face?: string;
  /** The thread is followed because of the setting "follow". */
  setting?: true;
}

/** Why a thread is followed no longer. */
export type FollowEnd = 'messages' | 'time' | 'unfollow' | 'reject' | 'revoke' | 'key_changed' | 'setting' | 'unlink';

export interface Following {
  handle: string;
  /** Whose messages it covers: members, and as `member/seat` this project's seats and outside agents. */
  members: string[];
  /** How many more messages it covers, and until when. */
  left: number;
  until: number;
}

/** Why a message was rejected or expired, when no human decided it. */
export type StopReason =
  | 'inbox_full'
  | 'text_too_large'
  | 'file_too_large'
  | 'storage_full'
  | 'file_damaged'
  | 'file_missing'
  | 'relay_refused'
  | 'room_changed'
  | 'too_old'
  | 'dismissed';

/** What a hand-off changes, from its base to its working tree. */
export interface HandoffSummary {
  /** The sender's branch, unless its HEAD is detached. */
  branch?: string;
  /** Missing if the package holds the whole history. */
  base?: string;
  commits: number;
  /** How many files differ from the last commit, and how many from the base. */
  uncommitted: number;
  changed: number;
  /** Lines. */
  added: number;
  removed: number;
  /** The first few. `change` is git's letter, and a binary file has no counts. */
  files: { change: string; path: string; from?: string; added?: number; removed?: number }[];
}

/** What the human needs to decide on a message that the outbound gate holds. */
export interface OutboundPreview {
  /** The copy of the file that would leave. `text` is its start, unless it is binary or a hand-off. */
  copy?: { path: string; text?: string; cut?: true };
  /** The line that seems to hold a secret. `path` names the file within a hand-off. */
  match?: { in: 'text' | 'file'; path?: string; line?: number; text: string };
  /** What has become of the file, or the checkout, since the copy was made. */
  source?: 'changed' | 'missing';
}

export interface Message {
  msgId: string;
  threadId: string;
  /** Names the thread safely. It equals `threadId` unless a peer chose an odd one. */
  handle: string;
  /** The message's place in this member's journal. */
  position: number;
  direction: 'in' | 'out';
  /** Set if it belongs to another room than the current one. */
  room?: string;
  from: string;
  to: string[];
  role: Role;
  text: string;
  ts: number;
  hopCount: number;
  peerIndex?: number;
  /** The seat that spoke, and the seat meant at each recipient. */
  seat?: string;
  seats?: Record<string, string>;
  kind?: MessageKind;
  /** It is the answer to a request of this member, or `member/seat`, so it asks for no reply. */
  answerTo?: string;
  /** Who else is on the thread, and did not get this message. */
  others?: string[];
  /** It comes from an agent outside the room, through the sender's A2A gateway or a link. */
  outside?: true;
  file?: { name: string; size: number; sha256: string; path: string };
  /** The file is a hand-off. In the inbox it has a `summary` or a `problem`, and once accepted a `worktree`. */
  handoff?: { summary?: HandoffSummary; problem?: string; worktree?: { path: string; branch: string } };
  /** Outgoing: how far it got with each recipient, and why it stopped there. */
  status?: Record<string, DeliveryState>;
  reasons?: Record<string, StopReason>;
  /**
   * Where it stands at this member's gate. An outgoing message has this only if it was held. `settled`: the human replied
   * to it, or was shown it and it is a refusal, or an agent answered it after its timeout.
   */
  gate?: 'held' | 'released' | 'accepted' | 'rejected' | 'dismissed' | 'settled';
  heldBecause?: HoldReason;
  /** It would have passed, but its thread is followed no longer. */
  followEnded?: FollowEnd;
  /** In the inbox: the linked outside agent to which an `accept` would send it. */
  forLink?: string;
  /** What let it past the gate. Missing for an automatic release by a version before 0.4.0. */
  leave?: Leave;
  /** The kind of secret that held it. */
  rule?: string;
  preview?: OutboundPreview;
  /** How it passed the gate with no human: as a task in auto mode, as a broadcast, or as the answer to an `ask`. */
  releasedAs?: 'task' | 'context' | 'answer';
  /** When this member's human accepted, rejected or cleared it, and through which face. */
  decision?: { at: number; face: string; words?: string };
  /** The caller is an agent and the message is held, so its content is left out. */
  withheld?: true;
}

export type Activity = 'working' | 'idle' | 'blocked' | 'done';

export interface SeatView {
  name: string;
  host: string;
  state: Activity;
  wakeable: boolean;
}

export interface Member {
  name: string;
  self?: true;
  mode?: Mode;
  /** In a sealed room: its signing key, and whether that differs from the trusted one. */
  fingerprint?: string;
  keyChanged?: true;
  branch?: string;
  status?: string;
  seats?: SeatView[];
  /** What it has claimed in the repository that this project is a clone of. */
  claims?: { path: string; why?: string; seat?: string }[];
}

export interface SentSummary {
  msgId: string;
  threadId: string;
  ts: number;
  status: Record<string, DeliveryState>;
}

export interface RoomSummary {
  /** Names it to `room switch` and `room leave`: a sealed room's name, or else the relay's address. */
  room: string;
  /** This member's name there. */
  name: string;
  relayUrl: string;
  sealed: boolean;
  owner: boolean;
  current: boolean;
  held: number;
  queued: number;
}

export interface Status {
  joined: boolean;
  connected: boolean;
  name: string | null;
  mode: Mode;
  pid: number | null;
  project: string;
  /** The project's private folder. Missing if it has never joined. */
  dataDir?: string;
  version?: string;
  relayUrl?: string;
  /** Set in a sealed room. */
  room?: { name: string; owner: boolean };
  /** In auto mode, the only members whose mentions are not held. Empty means all. */
  autoFrom?: string[];
  /** Why there is no connection, or why the member left. */
  problem?: string;
  online?: string[];
  /** How many messages wait for the human, for an agent, and in the outbox. */
  held?: number;
  tasks?: number;
  queued?: number;
  /** What is still queued, then the latest sent messages. */
  sent?: SentSummary[];
  seat?: string;
  /** The threads that are followed, and those that were until lately. Each is missing if there are none. */
  following?: Following[];
  unfollowed?: { handle: string; why: FollowEnd; at: number }[];
  /** The rooms that the project was in before. Missing if there are none. */
  otherRooms?: RoomSummary[];
  /** What a join found or changed: a moved folder, a new clone, a room that was left. */
  notes?: string[];
  warnings?: string[];
  /** Those of `warnings` that are about the journal. Missing if there are none. */
  journalWarnings?: string[];
}

export interface SayResult {
  msgId: string;
  threadId: string;
  handle: string;
  to: string[];
  /** The seat meant at each recipient. */
  seats?: Record<string, string>;
  delivered: string[];
  offline: string[];
  /** Who has not confirmed yet. The message stays in the outbox for them. */
  queued: string[];
  status: Record<string, DeliveryState>;
  reasons: Record<string, StopReason>;
  connected: boolean;
  /** Nothing was sent: the message waits for this member's human. */
  held?: HoldReason;
  /** Set if this call began to follow the thread. */
  following?: Following;
  /** How many held messages the human's reply took out of the inbox. */
  settled?: number;
  warnings: string[];
}

export interface AskResult {
  threadId: string;
  handle: string;
  to: string;
  /** `held`: the answer came, and waits for the human. `interrupted`: the caller's seat was given a task.
   * `not_sent`: the question waits for the human. */
  outcome: 'answered' | 'declined' | 'refused' | 'offline' | 'timeout' | 'held' | 'interrupted' | 'not_sent';
  answer: Message | null;
  /** Why the answer is held. */
  heldBecause?: HoldReason;
  following?: Following;
  /** How far the question got. */
  state?: DeliveryState;
  reason?: StopReason;
  warnings: string[];
  needsConfirm?: boolean;
}

export interface Invited {
  name: string;
  invite: string;
  expires?: number;
}

export interface HeldThread {
  handle: string;
  from: string[];
  count: number;
  /** For a human: the other members who are on it. */
  others?: string[];
  /** For a human: how many messages that they have answered an `accept` would release too. */
  answered?: number;
}

/** What a face shows to the model and to the human. News stays unread until the face calls `confirm`. */
export interface Briefing {
  forModel?: string;
  forHuman?: string;
  /** The turn should go on, or begin, so that the model can work on a task. */
  proceed?: boolean;
  /** The prompt was a wake-up that has nothing left to deliver. */
  stale?: boolean;
  needsConfirm?: boolean;
}

/** The `data` of a `needs_human` error. Only a caller that can ask gets `question` and `params`. */
export interface Consent {
  /** A command that does the same from a human's terminal. */
  command: string;
  question?: string;
  /** The parameters that do exactly what the question describes. */
  params?: Record<string, unknown>;
  /** What a dialog offers beside No, in place of Yes. Each choice adds its own to `params`. */
  choices?: { label: string; params: Record<string, unknown> }[];
}

export type RoomEvent = { ts: number } & (
  | { type: 'message'; message: Message }
  | { type: 'status'; msgId: string; to: string; state: DeliveryState; reason?: StopReason }
  | { type: 'gate'; positions: number[]; gate: NonNullable<Message['gate']> }
  | { type: 'inbox'; count: number }
  | { type: 'presence'; members: Member[] }
  | { type: 'connection'; connected: boolean; problem?: string }
  | { type: 'mode'; mode: Mode }
);

/** What the daemon sends outside its answers. */
export interface Notifications {
  progress: { to: string; bytes: number; size: number };
  /** A line about a call that is still waiting. */
  note: { text: string };
  event: RoomEvent;
  /** To an attached seat: start a turn with this fixed line, or show this line to the human. */
  wake: { line: string };
  tell: { line: string };
}

/** How far a message of an outside seat got. `detained`: it waits for this member's human. */
export interface Trace {
  state: DeliveryState | 'detained';
  reason?: StopReason;
}

export interface Claim {
  /** A file, folder or glob, from the repository's root. */
  path: string;
  /** The member, and its seat if an agent made the claim. */
  by: string;
  seat?: string;
  why?: string;
  /** Times in milliseconds, by the holder's clock. */
  since: number;
  until: number;
}

/** Empty when the edit may go ahead. */
export interface EditCheck {
  /** For the model. */
  warning?: string;
  /** For the human, when `claimConflicts` is `ask`. */
  question?: string;
}

/** How many messages of its thread a decision left in the inbox, and how many of those wait to go out. */
export interface StillHeld {
  stillHeld: number;
  stillOutgoing?: number;
  /** Of those that came in, how many the human was shown. */
  stillShown?: number;
}
