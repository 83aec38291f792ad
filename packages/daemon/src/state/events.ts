// The journal's events. This is a stored format: add events and optional fields, and never change one.
import type { DeliveryState, FollowEnd, HoldReason, Leave, StopReason } from '@nexscope/client/api';
import type { MessageKind, Role } from '@nexscope/protocol/frames';

export interface StoredFile {
  name: string;
  size: number;
  sha256: string;
  /** Outgoing: where it was read. Incoming: its name in `held/` or `files/`. */
  path: string;
}

export interface StoredMessage {
  msgId: string;
  threadId: string;
  from: string;
  to: string[];
  role: Role;
  text: string;
  hopCount: number;
  seat?: string;
  seats?: Record<string, string>;
  kind?: MessageKind;
  /** Incoming: the party whose request it answers. */
  answerTo?: string;
  /** Who else is on the thread. */
  others?: string[];
  outside?: true;
  /** Incoming: it is another member's, though its sender is among its recipients. */
  remote?: true;
  /** Its file is a package of work in progress. */
  handoff?: true;
  file?: StoredFile;
  /** In a sealed room: the key that signed it, if that was not the sender's trusted one. */
  newKey?: string;
}

/** Order is kept within a lane, so that text can overtake a file. */
export type Lane = 'text' | 'file' | 'broadcast' | 'broadcast-file';

export interface NumberedOrigin {
  stream: string;
  lane: Lane;
  seq: number;
  receipts?: true;
}

/** Identifies duplicates: by the id and its position in the sender's stream, or for version 1 by a digest. */
export type Origin = NumberedOrigin | { digest: string };

/** Where an arrival goes: to the human, to one agent, to every agent as context, or to the call that asked. */
export type Routing =
  | { route: 'held'; why: HoldReason; followEnded?: FollowEnd }
  | { route: 'task'; leave?: Leave }
  | { route: 'context'; leave?: Leave }
  | { route: 'answer'; forAgent: boolean; leave?: Leave };

/** An answer that only a human's or the gateway's call gets has passed no gate for a model. */
export const isForAgents = (routing: Routing): boolean =>
  routing.route === 'answer' ? routing.forAgent : routing.route !== 'held';

export type Receipt = [msgId: string, state: DeliveryState, reason?: StopReason];

/** How strongly a seat has been reminded of a task that it has not read. Each step is taken once. */
export const NUDGE = { none: 0, hinted: 1, woken: 2, continued: 3 } as const;

/** What one briefing showed to a seat. */
export interface ReadProgress {
  tasks?: number[];
  /** The item that was cut, and how much of its text has been shown. */
  partial?: [position: number, offset: number];
  nudged?: { tasks: number[]; level: number };
  /** The last feed item read, the last one hinted at, and the last one that the human was shown. */
  cursor?: number;
  hinted?: number;
  told?: number;
  /** The event that last held a message, as known to the model and to the human. */
  heldKnown?: number;
  heldTold?: number;
}

export interface StoredClaim {
  path: string;
  /** Without it the claim is the member's. */
  seatId?: string;
  why?: string;
  since: number;
  until: number;
}

export interface Events {
  /** The events from here on belong to this room. The first one also names the room of those before it. */
  entered: { room: string };
  /** `closes` lists the tasks that it answers, and `automatic` counts it against the hop limit. */
  sent: {
    message: StoredMessage;
    stream: string;
    seq: number;
    seatId?: string;
    closes?: number[];
    automatic?: true;
    /** The human accepted the outgoing message that was held at this position. */
    approved?: { position: number; face: string };
  };
  /** What an agent wants to send waits for its human. */
  detained: {
    message: StoredMessage;
    why: HoldReason;
    rule?: string;
    seatId?: string;
    closes?: number[];
    automatic?: true;
  };
  /** The gateway's task has ended, so what else comes on its thread passes the gate. */
  'thread-left': { threadId: string };
  pinned: { room: string; name: string; key: string };
  /** Messages up to this `seq` may have reached the member. */
  tried: { name: string; upTo: number };
  status: { name: string; receipts: Receipt[] };
  /** A broadcast left the outbox, and reached these members. */
  spread: { msgId: string; names: string[] };
  met: { names: string[] };
  received: { message: StoredMessage; origin: Origin } & Routing;
  refused: { from: string; msgId: string; origin: Origin; reason: StopReason };
  /** The sender has stored the receipts that arose after event `since`, up to event `upTo`. */
  noted: { name: string; since: number; upTo: number };
  /** A host may answer a dialog without showing it. */
  previewed: { positions: number[]; dialog?: true };
  /** `replies` are what the human has already said on the thread. */
  accepted: { positions: number[]; face: string; words?: string; replies?: string; seatId?: string; seat?: string };
  /** They left the inbox for no agent, and with no refusal. `answered`: by an agent that had read them before. */
  cleared: { positions: number[]; face: string; why: 'dismissed' | 'replied' | 'shown' | 'answered'; reply?: string };
  /** Replaces any earlier one for the thread. `setting`: no flag or dialog asked for it. */
  followed: { threadId: string; members: string[]; messages: number; until: number; face: string; setting?: true };
  unfollowed: { threadId: string; why: FollowEnd };
  /** A member of the thread has added these to it. */
  widened: { threadId: string; names: string[] };
  rejected: { positions: number[]; face: string; words?: string };
  rerouted: { positions: number[] } & Routing;
  /** An answer reached the call that asked. */
  returned: { position: number; byModel: boolean };
  assigned: { positions: number[]; seatId: string };
  'seat-opened': { seatId: string; name: string; host: string; pid: number; started: string; cursor: number };
  'seat-named': { seatId: string; name: string };
  'seat-closed': { seatId: string };
  /** The seat's human acted. */
  prompted: { seatId: string; newTurn: boolean };
  read: { seatId: string } & ReadProgress;
  'turn-ended': { seatId: string };
  claimed: { claims: StoredClaim[] };
  unclaimed: { claims: Pick<StoredClaim, 'path' | 'seatId'>[] };
}

export type EventType = keyof Events;
export type Draft = { [Type in EventType]: { t: Type } & Events[Type] }[EventType];
/** `n` counts events, and is a message's position. `at` is the time. */
export type JournalEvent = { n: number; at: number } & Draft;
export type EventOf<Type extends EventType> = Extract<JournalEvent, { t: Type }>;

/** The events that change where a message stands at the gate. */
export const DECISION_TYPES = ['accepted', 'rejected', 'cleared', 'rerouted'] as const;
export type Decision = EventOf<(typeof DECISION_TYPES)[number]>;

export const isDecision = (event: JournalEvent): event is Decision => DECISION_TYPES.some((type) => type === event.t);
