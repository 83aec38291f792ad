// Reads messages backward from the journal's end, so the decision on a message is read before the message itself.

import type { Message } from '@nexscope/client/api';
import type { Core } from '../core/core.ts';
import { heldView, incomingView, outgoingView, roomView, statusView, withSafeIds } from '../core/views.ts';
import { eventTypesPattern, literalPattern, scanBackward } from '../journal/reader.ts';
import {
  DECISION_TYPES,
  type Decision,
  type EventOf,
  isDecision,
  isForAgents,
  type JournalEvent,
  type Receipt,
  type StoredMessage,
} from '../state/events.ts';
import { allRooms } from '../state/rooms.ts';
import { EVERYONE } from '../state/state.ts';

const DECISIONS: string = eventTypesPattern(...DECISION_TYPES);
const MESSAGES: string = eventTypesPattern('sent', 'received', 'detained');
const MAX_CHARACTERS = 32_000_000;
const MAX_NEEDLES = 4;
const MAX_IDS_IN_A_PATTERN = 100;

export interface Query {
  limit: number;
  forAgent: boolean;
  before?: number;
  /** A pattern that the line of every wanted message matches. It only saves work. */
  pattern?: string;
  wanted?(message: StoredMessage, at: number): boolean;
  /** The scan ends at events older than this time. */
  since?: number;
}

export interface Page {
  messages: Message[];
  /** How many messages in this range were left out because an agent may not see them. */
  withheld: number;
  more: boolean;
}

type HumanDecision = Exclude<Decision, { t: 'rerouted' }>;

export const gateAfter = (event: HumanDecision): NonNullable<Message['gate']> =>
  event.t !== 'cleared' ? event.t : event.why === 'dismissed' ? 'dismissed' : 'settled';

function decisionOf(event: HumanDecision): Message['decision'] {
  return { at: event.at, face: event.face, words: event.t === 'cleared' ? undefined : event.words };
}

/** A received message, as it stands after `last`. */
export function incoming(
  core: Core,
  event: EventOf<'received'>,
  last: Decision | EventOf<'received'> = event,
): Message {
  const placed = { position: event.n, at: event.at, message: event.message };
  // An agent may have read it before it fell back to the inbox.
  const first = event.route === 'held' ? undefined : event.leave;
  if (last.t !== 'received' && last.t !== 'rerouted') {
    const leave = last.t === 'accepted' ? ({ by: 'accept', at: last.at, face: last.face } as const) : first;
    const gate = gateAfter(last);
    // It can still be accepted, so why it was held still matters.
    const held = gate === 'settled' && event.route === 'held' && { heldBecause: event.why };
    return { ...incomingView(core, placed, gate, leave), ...held, decision: decisionOf(last) };
  }
  if (last.route !== 'held') return { ...incomingView(core, placed, 'released', last.leave), releasedAs: last.route };
  return { ...incomingView(core, placed, 'held', first), heldBecause: last.why, followEnded: last.followEnded };
}

/** Returns nothing for a message that the human accepted, because its `sent` event is shown instead. */
function detained(
  core: Core,
  { n, at, message }: EventOf<'detained'>,
  decision: Decision | undefined,
): Message | undefined {
  const held = allRooms(core.store.state)
    .find(({ inbox }) => inbox.has(n))
    ?.inbox.get(n);
  if (held) return heldView(core, held);
  if (decision?.t !== 'rejected' && decision?.t !== 'cleared') return undefined;
  const view = outgoingView({ position: n, at, message }, new Map());
  return { ...view, gate: gateAfter(decision), decision: decisionOf(decision) };
}

export const isHiddenFromAgents = (event: EventOf<'received'> | Decision): boolean =>
  event.t === 'received' || event.t === 'rerouted' ? !isForAgents(event) : event.t !== 'accepted';

/** An outside agent's message to another member passes that member's gate, and has not passed ours. */
export const isFromOutsideAgent = ({ message, approved }: EventOf<'sent'>): boolean =>
  message.outside === true && !approved;

/** Fills in the status of messages that are too old for the state to remember. */
async function findStatuses({ store }: Core, messages: Message[]): Promise<void> {
  const oldest = messages.at(-1)?.position;
  if (oldest === undefined) return;
  const found = new Map(messages.map(({ msgId }) => [msgId, new Map<string, Receipt>()]));
  const few = messages.length <= MAX_IDS_IN_A_PATTERN;
  const pattern = new RegExp(
    few
      ? [...found.keys()].map((msgId) => `"${literalPattern(msgId)}"`).join('|')
      : eventTypesPattern('status', 'spread'),
    'g',
  );
  const spread = new Set<string>();
  let passed = false;
  const patternFor = (first: number): RegExp | undefined => {
    const wasPassed = passed;
    passed = first <= oldest;
    return wasPassed ? undefined : pattern;
  };
  for await (const event of scanBackward(
    store.journal.folder,
    patternFor,
    found.size <= MAX_NEEDLES ? [...found.keys()].map((msgId) => JSON.stringify(msgId)) : [],
  )) {
    if (event.t === 'spread' && found.has(event.msgId)) {
      // The scan goes backward, so a receipt that is already there came later.
      const later = found.get(event.msgId);
      found.set(
        event.msgId,
        new Map(event.names.map((name) => [name, later?.get(name) ?? [event.msgId, 'delivered']])),
      );
      spread.add(event.msgId);
    }
    for (const receipt of event.t === 'status' ? event.receipts : []) {
      const receipts = found.get(receipt[0]);
      if (event.t === 'status' && receipts && !receipts.has(event.name)) receipts.set(event.name, receipt);
    }
  }
  for (const message of messages) {
    const { msgId, to } = message;
    const receipts = found.get(msgId) as Map<string, Receipt>;
    const names = spread.has(msgId) ? [...receipts.keys()] : to.length > 0 ? to : [EVERYONE];
    Object.assign(message, statusView(new Map(names.map((name) => [name, receipts.get(name) ?? [msgId, 'queued']]))));
  }
}

/** A message between this member's own seats is shown once, as it arrived. */
export const isLocalCopy = (event: JournalEvent): boolean =>
  event.t === 'sent' && event.message.to.length === 1 && event.message.to[0] === event.message.from;

export async function readHistory(core: Core, query: Query): Promise<Page> {
  const { limit, forAgent, before = Number.POSITIVE_INFINITY, wanted, since = 0 } = query;
  const { state, journal } = core.store;
  const [onlyDecisions, both] = [DECISIONS, `${DECISIONS}|${query.pattern ?? MESSAGES}`].map(
    (source) => new RegExp(source, 'gi'),
  );
  const decisions = new Map<number, Decision>();
  const page: Page = { messages: [], withheld: 0, more: false };
  let characters = 0;
  const forgotten: Message[] = [];
  for await (const event of scanBackward(journal.folder, (first) => (first >= before ? onlyDecisions : both))) {
    if (event.at < since) break;
    if (isDecision(event)) {
      for (const position of event.positions) if (!decisions.has(position)) decisions.set(position, event);
    }
    if (
      (event.t !== 'sent' && event.t !== 'received' && event.t !== 'detained') ||
      event.n >= before ||
      isLocalCopy(event)
    )
      continue;
    if (wanted && !wanted(event.message, event.at)) continue;
    if (event.t === 'sent' && forAgent && isFromOutsideAgent(event)) page.withheld++;
    else if (event.t === 'sent') {
      const known = state.sent.get(event.message.msgId)?.status;
      const message = outgoingView({ position: event.n, at: event.at, message: event.message }, known ?? new Map());
      if (event.approved)
        Object.assign(message, { gate: 'accepted', decision: { at: event.at, face: event.approved.face } });
      page.messages.push(message);
      if (!known) forgotten.push(message);
    } else if (event.t === 'detained') {
      const message = detained(core, event, decisions.get(event.n));
      if (message && forAgent) page.withheld++;
      else if (message) page.messages.push(message);
    } else if (forAgent && isHiddenFromAgents(decisions.get(event.n) ?? event)) page.withheld++;
    else page.messages.push(incoming(core, event, decisions.get(event.n)));
    characters += event.message.text.length;
    page.more = page.messages.length === limit || (characters > MAX_CHARACTERS && page.messages.length > 0);
    if (page.more) break;
  }
  await findStatuses(core, forgotten);
  page.messages.reverse();
  for (const message of page.messages) Object.assign(message, roomView(core, message.position));
  return forAgent ? { ...page, messages: page.messages.map(withSafeIds) } : page;
}
