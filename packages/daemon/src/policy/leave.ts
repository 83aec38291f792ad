// The human acts and settings under which a mention may reach an agent with no `accept` of its own.
import type { FollowEnd, Leave } from '@nexscope/client/api';
import { linkSeatId } from '@nexscope/client/outside-seats';
import type { JoinRecord } from '@nexscope/project/join-record';
import type { Settings } from '@nexscope/project/settings';
import type { StoredMessage } from '../state/events.ts';
import { addressedSeat, seatParty } from '../state/requests.ts';
import type { State } from '../state/state.ts';

export interface LeaveInput {
  state: State;
  settings: Settings;
  /** This member's name. */
  name: string;
  now: number;
  /** Says which agents are linked, which helpers were spawned, and which playbooks run. */
  record?: JoinRecord;
}

/** Naming a member in `autoFrom` does not cover the outside agents that send through that member. */
function autoLeave({ mode, autoFrom }: Settings, { from, outside }: StoredMessage): Leave['by'] | undefined {
  if (mode !== 'auto') return undefined;
  if (autoFrom.length === 0) return 'auto';
  return autoFrom.includes(from) && !outside ? 'autoFrom' : undefined;
}

/** The human has set this speaker and this seat to work together: by a link, a playbook or a spawn. */
function teamLeave(message: StoredMessage, { state, name, record }: LeaveInput): Leave['by'] | undefined {
  if (message.from !== name || message.outside) return undefined;
  const wanted = addressedSeat(message) ?? '';
  const { role, seat: speaker = '', threadId } = message;
  if (role === 'user' && record?.links?.some((link) => link.name === wanted)) return 'link';
  const cast = record?.plays?.find((play) => play.threadId === threadId)?.seats ?? [];
  if (cast.includes(wanted) && (role === 'user' || cast.includes(speaker))) return 'playbook';
  const helps = record?.helpers?.some((helper) => {
    const spawner = state.seats.get(helper.spawner ?? '')?.name;
    if (helper.name === wanted) return role === 'user' || speaker === spawner;
    return helper.name === speaker && wanted === spawner;
  });
  return helps ? 'helper' : undefined;
}

/** The leave that does not depend on a followed thread or an open `ask`. */
export function standingLeave(message: StoredMessage, input: LeaveInput): Leave | undefined {
  const by = teamLeave(message, input) ?? autoLeave(input.settings, message);
  return by && { by };
}

/** How a follow names a sender. A member's name covers neither its outside agents nor, for our own, any seat. */
export const followedName = ({ from, seat, outside }: StoredMessage, me: string): string =>
  outside || from === me ? seatParty(from, seat) : from;

function covers(members: string[], message: StoredMessage, me: string): boolean {
  return message.kind !== 'refusal' && members.includes(followedName(message, me));
}

/** A linked agent gets the tasks of its thread that name no seat, and their sender may mean them for us alone. */
function fallsToLink(message: StoredMessage, { state, name, record }: LeaveInput): boolean {
  const link = record?.links?.find((each) => linkSeatId(each.name) === state.threads.get(message.threadId)?.owner);
  return link !== undefined && !addressedSeat(message) && !(message.from === name && message.seat === link.name);
}

export function followLeave(message: StoredMessage, input: LeaveInput): Leave | undefined {
  const { state, name, now } = input;
  const follow = state.follows.get(message.threadId);
  if (!follow || fallsToLink(message, input)) return undefined;
  return now < follow.until && covers(follow.members, message, name) ? follow.leave : undefined;
}

/** Why a follow that covered this sender has ended, if one has. */
export function followEnd(message: StoredMessage, { state, name, now }: LeaveInput): FollowEnd | undefined {
  const follow = state.follows.get(message.threadId);
  const ended =
    follow && now >= follow.until ? ({ ...follow, why: 'time' } as const) : state.endedFollows.get(message.threadId);
  return ended && covers(ended.members, message, name) ? ended.why : undefined;
}
