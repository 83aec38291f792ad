// The human's gate: where an arriving message goes. Nothing else decides that.
import type { JoinRecord } from '@nexscope/client/join-record';
import { GATEWAY_NAME } from '@nexscope/client/outside-seats';
import type { Settings } from '@nexscope/client/settings';
import type { Routing, StoredMessage } from '../state/events.ts';
import { HOUR_MS } from '../state/inbox.ts';
import type { State } from '../state/state.ts';
import { HUMAN_SEAT } from './addresses.ts';

export interface Circumstances {
  state: State;
  settings: Settings;
  /** This member's name. */
  name: string;
  now: number;
  /** The names of the seats that are outside agents. */
  linked: string[];
  /** Says which helpers were spawned, and which playbooks run. */
  record?: JoinRecord;
  /** The open call that this message answers. */
  ask?: { forAgent: boolean };
}

export function isAutomatic({ mode, autoFrom }: Settings, from: string): boolean {
  return mode === 'auto' && (autoFrom.length === 0 || autoFrom.includes(from));
}

/** Past this many uncollected answers, more of them wait for the human instead. */
const MOST_ANSWERS = 2000;

export function awaitedByGateway({ gatewayThreads }: State, message: StoredMessage, name: string): boolean {
  const ownQuestion = message.from === name && message.seat === GATEWAY_NAME;
  return gatewayThreads.get(message.threadId) === message.from && !ownQuestion;
}

/** Whether the human has set this speaker and this seat to work together, by a spawn or by a playbook. */
function isTeamwork(message: StoredMessage, wanted: string, state: State, record?: JoinRecord): boolean {
  const { role, seat: speaker = '', threadId } = message;
  const cast = record?.plays?.find((play) => play.threadId === threadId)?.seats ?? [];
  if (cast.includes(wanted) && (role === 'user' || cast.includes(speaker))) return true;
  return (record?.helpers ?? []).some((helper) => {
    const spawner = state.seats.get(helper.spawner ?? '')?.name;
    if (helper.name === wanted) return role === 'user' || speaker === spawner;
    return helper.name === speaker && wanted === spawner;
  });
}

export function routeArrival(
  message: StoredMessage,
  { state, settings, name, now, ask, linked, record }: Circumstances,
): Routing {
  if (message.newKey) return { route: 'held', why: 'key_changed' };
  if (message.to.length === 0) return settings.strict ? { route: 'held', why: 'strict' } : { route: 'context' };
  if (awaitedByGateway(state, message, name) && state.answers.size < MOST_ANSWERS)
    return { route: 'answer', forAgent: false };
  if (ask?.forAgent && settings.strict) return { route: 'held', why: 'strict' };
  if (ask) return { route: 'answer', forAgent: ask.forAgent };
  const [wanted = ''] = Object.values(message.seats ?? {});
  if (wanted === HUMAN_SEAT) return { route: 'held', why: 'manual' };
  // A human needs no approval of their own words to an agent that they linked.
  if (message.from === name && message.role === 'user' && linked.includes(wanted)) return { route: 'task' };
  // An agent of ours that names no seat is talking to its human.
  const forHuman =
    message.from === name &&
    message.role === 'userAgent' &&
    !message.seats &&
    !(message.outside && message.seat === GATEWAY_NAME);
  const teamwork = message.from === name && !message.outside && isTeamwork(message, wanted, state, record);
  if (!(teamwork || isAutomatic(settings, message.from)) || forHuman) return { route: 'held', why: 'manual' };

  const replies = state.threads.get(message.threadId)?.replies ?? 0;
  if (replies >= settings.hopLimit || message.hopCount >= 2 * settings.hopLimit) {
    return { route: 'held', why: 'hop_limit' };
  }
  const lastHour = state.automatic.filter((began) => began > now - HOUR_MS).length;
  return lastHour >= settings.maxAutoPerHour ? { route: 'held', why: 'hourly_limit' } : { route: 'task' };
}
