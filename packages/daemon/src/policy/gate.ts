// The gate: `routeArrival` decides where an arriving message goes. Nothing else decides that.
// docs/security.md has the same rules as a table.
import type { InboundHold, Leave } from '@nexscope/client/api';
import { GATEWAY_NAME } from '@nexscope/client/outside-seats';
import type { Routing, StoredMessage } from '../state/events.ts';
import { HOUR_MS, shareOf } from '../state/releases.ts';
import { addressedSeat, HUMAN_SEAT } from '../state/requests.ts';
import type { State } from '../state/state.ts';
import { followEnd, followLeave, type LeaveInput, standingLeave } from './leave.ts';

export interface GateInput extends LeaveInput {
  /** The open call that this message answers. */
  ask?: { forAgent: boolean };
}

/** Past this many uncollected answers or open tasks, more of them wait for the human instead. */
const MAX_ANSWERS = 2000;
const MAX_TASKS = 2000;
/** A sender can take new names, so all senders together get this many times `maxAutoPerHour`. */
const HOURLY_SHARES = 4;

const held = (why: InboundHold): Routing => ({ route: 'held', why });

export function awaitedByGateway({ gatewayThreads }: State, message: StoredMessage, name: string): boolean {
  const ownQuestion = message.from === name && message.seat === GATEWAY_NAME;
  return gatewayThreads.get(message.threadId) === message.from && !ownQuestion;
}

const isLocalToHuman = ({ from, role, seats, outside, seat }: StoredMessage, name: string): boolean =>
  from === name && role === 'userAgent' && !seats && !(outside && seat === GATEWAY_NAME);

function routeBroadcast({ hopCount }: StoredMessage, { settings }: GateInput): Routing {
  if (settings.strict) return held('strict');
  if (hopCount > 0 && hopCount >= 2 * settings.hopLimit) return held('hop_limit');
  return { route: 'context', leave: { by: 'broadcast' } };
}

function leaveFor(message: StoredMessage, input: GateInput): Leave | undefined {
  const follow = followLeave(message, input);
  if (follow || !input.ask) return follow ?? standingLeave(message, input);
  return input.settings.strict ? undefined : { by: 'ask' };
}

function reaches(times: number[] | undefined, most: number, now: number): boolean {
  return (times?.length ?? 0) >= most && (times ?? []).filter((began) => began > now - HOUR_MS).length >= most;
}

/** The limits that every mention passes on its way to an agent. A follow has its own count in place of the hops. */
function limitReached(
  message: StoredMessage,
  leave: Leave,
  { state, settings, now }: GateInput,
): InboundHold | undefined {
  const { hopLimit, maxAutoPerHour } = settings;
  const replies = state.threads.get(message.threadId)?.replies ?? 0;
  if (leave.by !== 'follow' && (replies >= hopLimit || message.hopCount >= 2 * hopLimit)) return 'hop_limit';
  const spent =
    reaches(state.automaticBy.get(shareOf(message)), maxAutoPerHour, now) ||
    reaches(state.automatic, HOURLY_SHARES * maxAutoPerHour, now);
  return spent ? 'hourly_limit' : undefined;
}

/** Within a project the sender is warned of a closed seat, and the task waits for it. */
function taskObstacle(message: StoredMessage, { state, name, record }: GateInput): InboundHold | undefined {
  if (state.tasks.size >= MAX_TASKS) return 'backlog';
  const wanted = addressedSeat(message);
  if (wanted === undefined || message.from === name) return undefined;
  return [...state.seats.values(), ...(record?.links ?? [])].some((seat) => seat.name === wanted)
    ? undefined
    : 'seat_closed';
}

export function routeArrival(message: StoredMessage, input: GateInput): Routing {
  const { state, name, ask } = input;
  if (message.newKey) return held('key_changed');
  // Only a human's accept makes a worktree.
  if (message.handoff) return held('handoff');
  if (message.to.length === 0) return routeBroadcast(message, input);
  if (ask && !ask.forAgent) return { route: 'answer', forAgent: false, leave: { by: 'own_ask' } };
  if (addressedSeat(message) === HUMAN_SEAT) return held('manual');
  if (awaitedByGateway(state, message, name) && state.answers.size < MAX_ANSWERS)
    return { route: 'answer', forAgent: false, leave: { by: 'gateway' } };
  const followedLink = message.outside && followLeave(message, input);
  if (!ask && !followedLink && isLocalToHuman(message, name)) return held('manual');

  const leave = leaveFor(message, input);
  if (leave) {
    const why = limitReached(message, leave, input) ?? (ask ? undefined : taskObstacle(message, input));
    if (!why) return ask ? { route: 'answer', forAgent: true, leave } : { route: 'task', leave };
    return heldAfterFollow(why, message, input);
  }
  return heldAfterFollow(ask ? 'strict' : 'manual', message, input);
}

function heldAfterFollow(why: InboundHold, message: StoredMessage, input: GateInput): Routing {
  const followEnded = followEnd(message, input);
  return { route: 'held', why, ...(followEnded && { followEnded }) };
}
