// Who has asked whom on a thread, which tells an answer from a request. It needs no help from the sender's version.
import type { EventOf, StoredMessage } from './events.ts';
import { STATE_LIMITS, type Task, type Thread } from './state.ts';

/** `@alice/human` reaches the inbox of alice in any mode, whichever seats are on the thread. */
export const HUMAN_SEAT = 'human';

/** An incoming message keeps only the seat that was named at this member. */
export const addressedSeat = ({ seats = {} }: StoredMessage): string | undefined => Object.values(seats)[0];

/** A party is a member, or `member/seat` where a member's seats talk to each other. */
export const seatParty = (member: string, seat: string = HUMAN_SEAT): string => `${member}/${seat}`;

export function recipientParty({ from, seats = {} }: StoredMessage, name: string): string {
  return name === from ? seatParty(name, Object.hasOwn(seats, name) ? seats[name] : undefined) : name;
}

/** It passes between the seats of this member. */
const isLocal = ({ from, to, remote }: StoredMessage): boolean => to.includes(from) && !remote;

export const senderParty = (message: StoredMessage): string =>
  isLocal(message) ? seatParty(message.from, message.seat) : message.from;

export const memberOf = (party: string): string => party.replace(/\/.*/, '');

type Pair = [speaker: string, hearer: string];

const pairsOf = (message: StoredMessage, names: string[]): Pair[] =>
  names.map((name) => [name === message.from ? senderParty(message) : message.from, recipientParty(message, name)]);

/** A message between our own seats counts when it arrives, and for its other recipients when it is sent. */
const arrivingPairs = (message: StoredMessage): Pair[] =>
  pairsOf(message, isLocal(message) ? [message.from] : message.to.filter((name) => name !== message.from));

const settledBy = ({ requests = [] }: Thread, pairs: Pair[]): NonNullable<Thread['requests']> =>
  requests.filter(({ by, of }) => pairs.some(([speaker, hearer]) => speaker === of && hearer === by));

/** Whose request an arriving message answers: ours before another member's. */
export function requesterOf(thread: Thread | undefined, message: StoredMessage, me: string): string | undefined {
  if (!thread?.requests || message.kind === 'question' || message.handoff) return undefined;
  const pairs = arrivingPairs(message);
  const askers = settledBy(thread, pairs).map(({ by }) => by);
  // Whoever began the thread may answer one member and ask more of the others.
  return askers.find((by) => memberOf(by) === me) ?? (thread.opener === message.from ? undefined : askers[0]);
}

/**
 * A request is a question, or a mention from whoever began the thread. If anyone's counted, one answer in two parts
 * would turn every later request into an answer.
 */
function trackRequests(thread: Thread, { kind }: StoredMessage, pairs: Pair[]): void {
  thread.opener ??= pairs[0]?.[0];
  if (kind === 'note') return;
  const answered = kind === 'question' ? [] : settledBy(thread, pairs);
  const requests = (thread.requests ?? []).filter((request) => !answered.includes(request));
  for (const [by, of] of kind === 'refusal' ? [] : pairs) {
    const began = by === thread.opener || by === memberOf(thread.opener ?? '');
    const asks = kind === 'question' || (began && !answered.some((request) => request.by === of));
    if (asks && !requests.some((request) => request.by === by && request.of === of)) requests.push({ by, of });
  }
  thread.requests = requests.length > 0 ? requests.slice(-STATE_LIMITS.requestsPerThread) : undefined;
}

/** Whether a message could be the answer for the seat that asked. Within a project, only seats tell it from the question. */
export function mayAnswer(message: StoredMessage, asker: string | undefined): boolean {
  const own =
    asker !== undefined && message.role === 'userAgent' && senderParty(message) === seatParty(message.from, asker);
  return message.to.length > 0 && !own && (addressedSeat(message) ?? asker) === asker;
}

export function trackArrival(thread: Thread, message: StoredMessage): void {
  trackRequests(thread, message, arrivingPairs(message));
  if (message.kind === 'note' || message.kind === 'question') return;
  for (const question of thread.questions ?? []) {
    if (question.to === message.from && mayAnswer(message, question.seat)) question.open = false;
  }
}

export function trackSent(thread: Thread, { n, message }: EventOf<'sent'>): void {
  const { from, to, seat, role, kind, msgId } = message;
  const remote = to.filter((name) => name !== from);
  trackRequests(thread, message, pairsOf(message, remote));
  const byAgent = role === 'userAgent' || (kind === 'question' && seat !== undefined);
  for (const name of kind === 'note' || kind === 'refusal' ? [] : to) {
    const earlier = thread.questions?.find(
      (each) => each.to === name && each.seat === seat && each.byAgent === byAgent,
    );
    // What an asker adds, such as a clarification, renews its question.
    if (earlier) Object.assign(earlier, { msgId, n, open: true });
    else if (kind === 'question') {
      const question = { to: name, seat, byAgent, msgId, n, open: true };
      thread.questions = [...(thread.questions ?? []), question].slice(-STATE_LIMITS.requestsPerThread);
    }
  }
}

export const asksForReply = ({ kind, answerTo, to }: StoredMessage): boolean =>
  kind !== 'refusal' && kind !== 'note' && answerTo === undefined && to.length > 0;

/** A note, and an answer to someone else, wait for the seat's next turn. */
export function startsTurn({ message, accepted, words }: Task, me: string): boolean {
  if (message.kind === 'note') return words !== undefined;
  return accepted === true || message.answerTo === undefined || memberOf(message.answerTo) === me;
}

/** A human let it in, so it neither times out nor counts as an automatic reply. */
export const isApproved = ({ accepted, leave }: Task): boolean => accepted === true || leave?.by === 'follow';
