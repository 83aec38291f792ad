// Stored messages as the API shows them.

import type { HeldThread, Leave, Message, OutboundPreview } from '@nexscope/client/api';
import { foldersUpward, gitDir } from '@nexscope/project/checkout';
import { linkFor } from '../policy/assignment.ts';
import { labelOfKey } from '../policy/rooms.ts';
import type { Receipt, StoredMessage } from '../state/events.ts';
import { addressedSeat } from '../state/requests.ts';
import { roomAt } from '../state/rooms.ts';
import type { Held } from '../state/state.ts';
import { digest, handleOf } from '../util/ids.ts';
import type { Core } from './core.ts';

export interface JournalMessage {
  position: number;
  at: number;
  message: StoredMessage;
}

interface HandoffWorktree {
  path: string;
  branch: string;
}

type HandoffPreview = Pick<NonNullable<Message['handoff']>, 'summary' | 'problem'>;

/** What `previewHandoffs` found in the package of each held hand-off. */
export const handoffPreviews: WeakMap<StoredMessage, HandoffPreview> = new WeakMap();

/** What `previewHeld` last found for each held outgoing message. */
export const outboundPreviews: WeakMap<StoredMessage, OutboundPreview> = new WeakMap();

/**
 * The worktree of an accepted hand-off. It is beside the checkout, and its name holds no text that the sender chose.
 */
export function worktreeOf(project: string, { from, msgId, file }: StoredMessage): HandoffWorktree {
  const id = digest(from, msgId, file?.sha256).slice(0, 10);
  const root = [...foldersUpward(project)].find((folder) => gitDir(folder)) ?? project;
  return { path: `${root}-handoff-${id}`, branch: `handoff/${id}` };
}

/** From `peerIndexMap`, or else in order of first contact among the numbers that the map leaves free. */
function peerIndex({ settings, store, name: me }: Core, name: string): number | undefined {
  const map = settings.peerIndexMap;
  if (Object.hasOwn(map, name)) return map[name];
  if (name === me) return undefined;
  const orderOf = (peer: string): number => store.state.peers.get(peer)?.order ?? Number.POSITIVE_INFINITY;
  const order = store.state.peers.get(name)?.order;
  if (order === undefined) return undefined;
  let index = order - [...new Set([...Object.keys(map), me])].filter((other) => orderOf(other) < order).length;
  for (const taken of [...new Set(Object.values(map))].sort((a, b) => a - b)) if (taken > 0 && taken <= index) index++;
  return index;
}

/** Names the room of the event at this position, unless that is the current one. */
export function roomView({ store: { state }, record }: Core, position: number): Pick<Message, 'room'> {
  const key = roomAt(state, position);
  return key === undefined || key === state.room ? {} : { room: labelOfKey(record, key) };
}

type Gate = NonNullable<Message['gate']>;

const reachesAgents = (gate: Gate, leave: Leave | undefined): boolean =>
  gate === 'accepted' || (gate === 'released' && leave?.by !== 'own_ask' && leave?.by !== 'gateway');

export function incomingView(
  core: Core,
  { position, at, message }: JournalMessage,
  gate: Gate,
  leave?: Leave,
): Message {
  const { handoff, remote: _remote, ...fields } = message;
  const { file, threadId, from } = message;
  return {
    ...fields,
    ...(handoff && { handoff: gate === 'accepted' ? { worktree: worktreeOf(core.project, message) } : {} }),
    handle: handleOf(threadId),
    position,
    direction: 'in',
    ts: at,
    peerIndex: peerIndex(core, from),
    ...roomView(core, position),
    gate,
    leave,
    ...(file && {
      file: {
        ...file,
        path: reachesAgents(gate, leave) ? core.files.releasedPath(file.path) : core.files.path('held', file.path),
      },
    }),
  };
}

const linkForHeld = ({ store, name, record }: Core, { message }: Held): string | undefined =>
  linkFor(store.state, { message, wanted: addressedSeat(message) }, name, record);

export function heldView(core: Core, held: Held): Message {
  const view = held.outbound
    ? { ...outgoingView(held, new Map()), ...held.outbound, preview: outboundPreviews.get(held.message) }
    : { ...incomingView(core, held, 'held'), forLink: linkForHeld(core, held) };
  const handoff = handoffPreviews.get(held.message);
  return { ...view, ...(handoff && { handoff }), gate: 'held', heldBecause: held.why, followEnded: held.followEnded };
}

/** A held message as a model may know it: who sent it, and a safe handle. */
export function withheld({ position, ts, from, handle }: Message, to: string): Message {
  const blank = { role: 'userAgent', text: '', hopCount: 0, direction: 'in', gate: 'held', withheld: true } as const;
  return { msgId: `held-${position}`, threadId: handle, handle, position, ts, from, to: [to], ...blank };
}

/**
 * Replaces ids with handles for a model. A released message can carry a held one's id: a refusal repeats its thread.
 */
export function withSafeIds(message: Message): Message {
  const msgId = message.direction === 'in' ? handleOf(message.msgId) : message.msgId;
  return { ...message, msgId, threadId: message.handle };
}

export function statusView(receipts: Map<string, Receipt>): Required<Pick<Message, 'status' | 'reasons'>> {
  return {
    status: Object.fromEntries([...receipts].map(([name, [, state]]) => [name, state])),
    reasons: Object.fromEntries([...receipts].flatMap(([name, [, , reason]]) => (reason ? [[name, reason]] : []))),
  };
}

export function outgoingView({ position, at, message }: JournalMessage, receipts: Map<string, Receipt>): Message {
  const { handoff, ...fields } = message;
  return {
    ...fields,
    ...(handoff && { handoff: {} }),
    handle: handleOf(message.threadId),
    position,
    direction: 'out',
    ts: at,
    ...statusView(receipts),
  };
}

export function heldThreads({ store }: Core): HeldThread[] {
  const threads = new Map<string, HeldThread>();
  for (const { message } of store.state.inbox.values()) {
    const thread = threads.get(message.threadId) ?? { handle: handleOf(message.threadId), from: [], count: 0 };
    thread.count++;
    if (!thread.from.includes(message.from)) thread.from.push(message.from);
    threads.set(message.threadId, thread);
  }
  return [...threads.values()];
}
