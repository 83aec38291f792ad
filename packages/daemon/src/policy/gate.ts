// The gate: `routeArrival` decides where an arriving message goes. Nothing else decides that.
import { GATEWAY_NAME } from '@nexscope/client/outside-seats';
import type { JoinRecord } from '@nexscope/project/join-record';
import type { Settings } from '@nexscope/project/settings';
import type { Routing, StoredMessage } from '../state/events.ts';
import { HOUR_MS } from '../state/inbox.ts';
import type { State } from '../state/state.ts';
import { HUMAN_SEAT } from './addresses.ts';

export interface GateInput {
  state: State;
  settings: Settings;
  /** This member's name. */
  name: string;
  now: number;
  /** Says which agents are linked, which helpers were spawned, and which playbooks run. */
  record?: JoinRecord;
  /** The open call that this message answers. */
  ask?: { forAgent: boolean };
}

/** Naming a member in `autoFrom` does not cover the outside agents that send through that member. */
function isAutomatic({ mode, autoFrom }: Settings, { from, outside }: StoredMessage): boolean {
  return mode === 'auto' && (autoFrom.length === 0 || (autoFrom.includes(from) && !outside));
}

const addressedSeat = ({ seats = {} }: StoredMessage): string => Object.values(seats)[0] ?? '';

/** Past this many uncollected answers, more of them wait for the human instead. */
const MAX_ANSWERS = 2000;

export function awaitedByGateway({ gatewayThreads }: State, message: StoredMessage, name: string): boolean {
  const ownQuestion = message.from === name && message.seat === GATEWAY_NAME;
  return gatewayThreads.get(message.threadId) === message.from && !ownQuestion;
}

/** Whether the human has set this speaker and this seat to work together, by a spawn or by a playbook. */
function isTeamwork(message: StoredMessage, { state, name, record }: GateInput): boolean {
  if (message.from !== name || message.outside) return false;
  const wanted = addressedSeat(message);
  const { role, seat: speaker = '', threadId } = message;
  const cast = record?.plays?.find((play) => play.threadId === threadId)?.seats ?? [];
  if (cast.includes(wanted) && (role === 'user' || cast.includes(speaker))) return true;
  return (record?.helpers ?? []).some((helper) => {
    const spawner = state.seats.get(helper.spawner ?? '')?.name;
    if (helper.name === wanted) return role === 'user' || speaker === spawner;
    return helper.name === speaker && wanted === spawner;
  });
}

/** A human needs no approval of their own words to an agent that they linked. */
function isHumanToLinkedAgent(message: StoredMessage, { name, record }: GateInput): boolean {
  const linked = record?.links?.some((link) => link.name === addressedSeat(message)) ?? false;
  return linked && message.from === name && message.role === 'user';
}

/** Whether a mention may become a task without an `accept`, not counting the hop and hourly limits. */
export function needsNoAccept(message: StoredMessage, input: GateInput): boolean {
  return isHumanToLinkedAgent(message, input) || isTeamwork(message, input) || isAutomatic(input.settings, message);
}

export function routeArrival(message: StoredMessage, input: GateInput): Routing {
  const { state, settings, name, now, ask } = input;
  if (message.newKey) return { route: 'held', why: 'key_changed' };
  // Only a human's accept makes a worktree.
  if (message.handoff) return { route: 'held', why: 'handoff' };
  if (message.to.length === 0) return settings.strict ? { route: 'held', why: 'strict' } : { route: 'context' };
  if (awaitedByGateway(state, message, name) && state.answers.size < MAX_ANSWERS)
    return { route: 'answer', forAgent: false };
  if (ask?.forAgent && settings.strict) return { route: 'held', why: 'strict' };
  if (ask) return { route: 'answer', forAgent: ask.forAgent };
  if (addressedSeat(message) === HUMAN_SEAT) return { route: 'held', why: 'manual' };
  if (isHumanToLinkedAgent(message, input)) return { route: 'task' };
  // A local agent's message to this member that names no seat is for the human.
  const forHuman =
    message.from === name &&
    message.role === 'userAgent' &&
    !message.seats &&
    !(message.outside && message.seat === GATEWAY_NAME);
  if (forHuman || !needsNoAccept(message, input)) return { route: 'held', why: 'manual' };

  const replies = state.threads.get(message.threadId)?.replies ?? 0;
  if (replies >= settings.hopLimit || message.hopCount >= 2 * settings.hopLimit) {
    return { route: 'held', why: 'hop_limit' };
  }
  const lastHour = state.automatic.filter((began) => began > now - HOUR_MS).length;
  return lastHour >= settings.maxAutoPerHour ? { route: 'held', why: 'hourly_limit' } : { route: 'task' };
}
