// All that the daemon remembers. Whatever is keyed by a peer's name is a Map, because `__proto__` is a valid name.
import type { DeliveryState, FollowEnd, HoldReason, Leave, StopReason } from '@nexscope/client/api';
import type { Lane, Receipt, StoredClaim, StoredMessage } from './events.ts';
import type { Intake } from './intake.ts';

/** How much of each kind is remembered. The journal keeps the rest. */
export const STATE_LIMITS = {
  threads: 5000,
  gatewayThreads: 10_000,
  sent: 1000,
  peers: 5000,
  streamsPerPeer: 256,
  outcomesPerPeer: 1000,
  digestsPerPeer: 2000,
  receiptsPerPeer: 50_000,
  unansweredPerThread: 100,
  membersPerThread: 100,
  requestsPerThread: 200,
  follows: 5000,
  widenedThreads: 100,
  settled: 200,
  settledCharacters: 2_000_000,
  feedItems: 200,
  feedCharacters: 2_000_000,
} as const;

export interface Arrival {
  position: number;
  at: number;
  message: StoredMessage;
  /** Its sender wants receipts for it. */
  receipts: boolean;
}

export interface Held extends Arrival {
  /** Once it is settled: the id of the human's reply, and that event. */
  reply?: { msgId: string; n: number; at: number };
  why: HoldReason;
  /** Set for an outgoing message. `rule` is the kind of secret that it holds. */
  outbound?: { rule?: string };
  /** It has been shown to a human, or perhaps only put in a dialog. */
  previewed?: true;
  onlyInDialog?: true;
  followEnded?: FollowEnd;
  /** It was a task that an agent had read. */
  read?: true;
}

export interface Answer extends Arrival {
  forAgent?: true;
}

export interface Task extends Arrival {
  since: number;
  hop: number;
  accepted?: true;
  /** What released it, if no `accept` did. */
  leave?: Leave;
  /** What the human added when accepting, and what they had replied before. */
  words?: string;
  replies?: string;
  /** The name of the seat that it is meant for, and the id of the seat that has it. */
  wanted?: string;
  seatId?: string;
  shown?: true;
  /** It was shown to a seat that then ended. */
  moved?: true;
  nudge: number;
}

export type Notice =
  | { kind: 'stopped'; name: string; threadId: string; state: DeliveryState; reason?: StopReason }
  | { kind: 'kept'; threadId: string; words?: string; count?: number }
  | { kind: 'unfollowed'; threadId: string; why: FollowEnd; followedAgain?: true }
  | { kind: 'moved' }
  | { kind: 'limit'; threadId: string; why: HoldReason };

export type FeedItem = { serial: number; at: number } & (
  | { arrival: Arrival; notice?: undefined }
  | { arrival?: undefined; notice: Notice }
);

export interface Outgoing {
  position: number;
  at: number;
  message: StoredMessage;
  stream: string;
  seq: number;
  pending: Set<string>;
}

export interface Sent {
  threadId: string;
  at: number;
  role: StoredMessage['role'];
  status: Map<string, Receipt>;
}

/** A message reached an agent with no `accept`. */
export interface Heard {
  n: number;
  at: number;
  hop: number;
}

/** An `ask` of ours. It is `open` until its answer comes. */
export interface Question {
  to: string;
  seat?: string;
  byAgent: boolean;
  msgId: string;
  n: number;
  open: boolean;
}

export interface Follow {
  members: string[];
  left: number;
  until: number;
  leave: Leave;
}

export interface Thread {
  members: string[];
  /** The id of the local seat that last spoke or worked on it, and the names of the last two that spoke. */
  owner?: string;
  speakers?: string[];
  /** Seats of this member talk to each other on it. */
  local?: true;
  /** Automatic replies since a human last acted on it. */
  replies?: number;
  limitTold?: true;
  unanswered?: { from: string; msgId: string }[];
  /** The party that sent its first mention, and the requests that have had no answer. */
  opener?: string;
  requests?: { by: string; of: string }[];
  questions?: Question[];
  /** Set until an agent of ours speaks on it again. */
  heard?: Heard;
  /** The event at which our human last spoke on it. */
  humanSpokeAt?: number;
  /** The members whose message on it our human has rejected, and has accepted none from since. */
  rejected?: string[];
  /** The members who joined it late, by a message that no agent has been given. */
  uninvited?: string[];
  /** A message that our human was shown has left the inbox without them, and they have decided nothing here since. */
  shownLeft?: true;
}

/** What became of a numbered message: its `seq`, and its latest receipt. */
export type Outcome = [seq: number, state: DeliveryState, reason?: StopReason];

export interface Peer {
  /** Its place in the order of first messages. */
  order?: number;
  /** The event that last stored a message from it, or 0. */
  heardAt: number;
  /** The highest `seq` stored or refused, for each stream and lane. */
  marks: Map<string, number>;
  /** Its latest numbered messages, by id. Clones share a stream, so a mark alone does not show a duplicate. */
  outcomes: Map<string, Outcome>;
  /** The highest `seq` that was dropped from `marks`, and from `outcomes`, or -1. */
  forgottenMark: number;
  forgottenOutcome: number;
  /** The room's `forgottenSeq` when this peer was added. */
  inheritedMark: number;
  digests: Set<string>;
  /** The receipts that it has not noted yet, oldest first. */
  owed: Map<string, { n: number; receipt: Receipt }>;
  triedUpTo: number;
  heldCount: number;
  heldBytes: number;
  intake: Intake;
  /** When a message from it was last refused at the limits for one sender. */
  overLimitAt?: number;
  /** How many more receipts it may have us store for messages that have left the outbox. */
  receiptCredit: number;
}

export interface Seat {
  id: string;
  name: string;
  host: string;
  pid: number;
  started: string;
  /** The event at which its human last acted, or 0. */
  humanAt: number;
  cursor: number;
  hinted: number;
  told: number;
  heldKnown: number;
  heldTold: number;
  partial?: [position: number, offset: number];
  /** Set while the seat works on tasks: their highest hop count. */
  work?: { hop: number; at: number };
}

/** What belongs to one room. It is set aside while the project is in another, so that nothing reaches a namesake. */
export interface RoomState {
  inbox: Map<number, Held>;
  tasks: Map<number, Task>;
  /** Answers on their way to the call that asked. */
  answers: Map<number, Answer>;
  /** The latest messages that left the inbox with no decision. The human can still accept them. */
  settled: Map<number, Held>;
  follows: Map<string, Follow>;
  endedFollows: Map<string, { members: string[]; why: FollowEnd; at: number }>;
  /** The last message from each party that an agent got with no `accept`. */
  heard: Map<string, Heard>;
  /** `automatic`, for each sender. */
  automaticBy: Map<string, number[]>;
  /** The threads to which we last added a member, each with that event. */
  widened: Map<string, number>;
  /** The threads on which the gateway waits for an answer, each with the member that was asked. */
  gatewayThreads: Map<string, string>;
  outbox: Map<string, Outgoing>;
  outboxBytes: number;
  /** The ids in the outbox for each recipient and lane, oldest first. */
  lanes: Map<string, Set<string>>;
  sent: Map<string, Sent>;
  threads: Map<string, Thread>;
  peers: Map<string, Peer>;
  contacts: number;
  /** The highest `seq` of any peer that was dropped from `peers`, or -1. */
  forgottenSeq: number;
  /** The sums over all peers, also those that were dropped. */
  heldBytes: number;
  intake: Intake;
}

/** The fields of `RoomState` are those of the current room. */
export interface State extends RoomState {
  n: number;
  seq: number;
  /** The key of the current room. Missing until the first join. */
  room?: string;
  /** The rooms that this project was in before, by key. */
  otherRooms: Map<string, RoomState>;
  /** Each change of room, oldest first: the event at which a room was left, and that room. */
  departures: [n: number, room: string][];
  /** The event that last put something in the inbox. */
  heldAt: number;
  /** When each task or answer of the last hour reached an agent with no `accept`. */
  automatic: number[];
  feed: FeedItem[];
  serial: number;
  /** How far seats that have ended had read the feed. */
  retiredCursor: number;
  /** The trusted signing key of each `room/name`. */
  pins: Map<string, string>;
  seats: Map<string, Seat>;
  /** Some may have expired. */
  claims: StoredClaim[];
}

export function emptyRoomState(): RoomState {
  return {
    inbox: new Map(),
    tasks: new Map(),
    answers: new Map(),
    settled: new Map(),
    follows: new Map(),
    endedFollows: new Map(),
    heard: new Map(),
    automaticBy: new Map(),
    widened: new Map(),
    gatewayThreads: new Map(),
    outbox: new Map(),
    outboxBytes: 0,
    lanes: new Map(),
    sent: new Map(),
    threads: new Map(),
    peers: new Map(),
    contacts: 0,
    forgottenSeq: -1,
    heldBytes: 0,
    intake: {},
  };
}

export function emptyState(): State {
  return {
    ...emptyRoomState(),
    n: 0,
    seq: 0,
    otherRooms: new Map(),
    departures: [],
    heldAt: 0,
    automatic: [],
    feed: [],
    serial: 0,
    retiredCursor: 0,
    pins: new Map(),
    seats: new Map(),
    claims: [],
  };
}

/** The recipient of a broadcast, until the relay says whom it reached. */
export const EVERYONE = '*';

export const laneKey = (owner: string, lane: Lane): string => `${owner}/${lane}`;

export function laneOf({ to, file }: Pick<StoredMessage, 'to'> & { file?: unknown }): Lane {
  if (to.length === 0) return file ? 'broadcast-file' : 'broadcast';
  return file ? 'file' : 'text';
}

/** Drops the oldest entries, but only at 10% over the limit, because finding the oldest key is slow after deletions. */
export function trimOldest(collection: Map<string, unknown> | Set<string>, most: number): void {
  if (collection.size <= most * 1.1) return;
  for (const key of collection.keys()) {
    if (collection.size <= most) return;
    collection.delete(key);
  }
}

/** The feed is what every seat reads once: broadcasts, and notices about our own messages and limits. */
export function addToFeed(state: State, at: number, item: { arrival: Arrival } | { notice: Notice }): void {
  const { feed } = state;
  feed.push({ serial: ++state.serial, at, ...item });
  let characters = feed.reduce((sum, { arrival }) => sum + (arrival?.message.text.length ?? 0), 0);
  while (feed.length > STATE_LIMITS.feedItems || characters > STATE_LIMITS.feedCharacters) {
    characters -= feed.shift()?.arrival?.message.text.length ?? 0;
  }
}

export function addMembers({ members }: Thread, names: string[]): void {
  for (const name of names) {
    if (!members.includes(name) && members.length < STATE_LIMITS.membersPerThread) members.push(name);
  }
}

/** The thread of a message, which becomes the most recent one. */
export function touchThread(state: State, { threadId, from, to }: StoredMessage): Thread {
  const thread = state.threads.get(threadId) ?? { members: [] };
  addMembers(thread, [from, ...to]);
  state.threads.delete(threadId);
  trimOldest(state.threads.set(threadId, thread), STATE_LIMITS.threads);
  return thread;
}

/** A human acted on the thread: ours, or one who accepted a message of ours. */
export function resetReplies(thread: Thread): void {
  thread.replies = undefined;
  thread.limitTold = undefined;
  thread.heard = undefined;
}
