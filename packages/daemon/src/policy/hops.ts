// Counts the hops of what we send: how many messages agents have passed on since a human last acted.
import { GATEWAY_ID } from '@nexscope/client/outside-seats';
import type { StoredMessage } from '../state/events.ts';
import { asksForReply, isApproved, recipientParty } from '../state/requests.ts';
import type { Heard, Seat, State, Task } from '../state/state.ts';

export interface Reply {
  hopCount: number;
  /** The tasks that it answers. */
  closes?: number[];
  automatic?: true;
}

/** What is known of the agent that speaks. */
export interface Speaker {
  seat?: Seat;
  /** Its host tells us when turns begin and end. */
  hasHooks?: boolean;
  /** The events at which its human last typed a prompt, and at which its present turn began. */
  promptedAt?: number;
  turnBeganAt?: number;
  /** The time from which a message counts as recent. */
  recentSince: number;
  /** Whether it has read this message with no briefing. */
  wasLookedUp?(heard: Heard, seat?: Seat): boolean;
}

/** An agent has many ways to read a released message, so all that it could have read in this turn counts. */
function mayHaveRead({ n, at }: Heard, speaker: Speaker): boolean {
  const { seat, promptedAt = seat?.humanAt ?? 0, turnBeganAt = Number.POSITIVE_INFINITY, recentSince } = speaker;
  // The gateway speaks for many callers, whose hops nobody knows.
  return seat?.id !== GATEWAY_ID && n > promptedAt && (n > turnBeganAt || at >= recentSince);
}

/** What its recipients last said, and what it has looked up, which it could be passing on to a third. */
function mayPassOn({ heard }: State, message: StoredMessage, { seat, wasLookedUp }: Speaker): Heard[] {
  const recipients = new Set(message.to.map((name) => recipientParty(message, name)));
  return [...heard].flatMap(([party, last]) =>
    recipients.size === 0 || recipients.has(party) || wasLookedUp?.(last, seat) ? last : [],
  );
}

/** A shell that names no seat may be any seat's. */
function hopsOfWork({ seats }: State, { seat, hasHooks, recentSince }: Speaker): number[] {
  return (seat ? [seat] : [...seats.values()]).flatMap(({ work }) =>
    work && (hasHooks || work.at >= recentSince) ? work.hop : [],
  );
}

/** The hop count of a message that we send, and the open tasks that it answers. */
export function classifyReply(state: State, message: StoredMessage, speaker: Speaker): Reply {
  if (message.role === 'user') return { hopCount: 0 };
  const { seat, hasHooks, recentSince } = speaker;
  const tasks = [...state.tasks.values()].filter((task) => asksForReply(task.message));
  const onThread = tasks.filter((task) => task.message.threadId === message.threadId);
  // Without hooks, nothing closes a followed task that needed no answer.
  const isCurrent = ({ leave, since }: Task): boolean => leave?.by !== 'follow' || hasHooks || since >= recentSince;
  const shownToSeat = tasks.filter((task) => seat && task.seatId === seat.id && task.shown && isCurrent(task));
  const heard = mayPassOn(state, message, speaker).filter((each) => mayHaveRead(each, speaker));
  const hops = [...[...onThread, ...shownToSeat, ...heard].map(({ hop }) => hop), ...hopsOfWork(state, speaker)];
  // A reply does not close a task that its seat has not been shown. A caller with no seat closes all on the thread.
  const closed = onThread.filter((task) => task.shown || !seat);
  const heardOnThread = state.threads.get(message.threadId)?.heard;
  const automatic = closed.some((task) => !isApproved(task)) || (heardOnThread && mayHaveRead(heardOnThread, speaker));
  return {
    hopCount: hops.reduce((most, hop) => Math.max(most, hop + 1), 0),
    ...(closed.length > 0 && { closes: closed.map((task) => task.position) }),
    ...(automatic && { automatic: true }),
  };
}
