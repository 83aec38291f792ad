// Begins and ends the following of a thread. What a follow covers is decided in policy/leave.ts.
import type { FollowEnd, Following, Status } from '@nexscope/client/api';
import { linkSeatId } from '@nexscope/client/outside-seats';
import { NexscopeError } from '@nexscope/protocol/errors';
import { nameList } from '@nexscope/text/words';
import type { Core, Session } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';
import { applyGate } from '../delivery/receiver.ts';
import { findThread, matchThread } from '../history/threads.ts';
import type { Draft, StoredMessage } from '../state/events.ts';
import { HOUR_MS } from '../state/releases.ts';
import { HUMAN_SEAT, memberOf, seatParty } from '../state/requests.ts';
import { type Follow, STATE_LIMITS, type Thread } from '../state/state.ts';
import { handleOf } from '../util/ids.ts';

const MAX_LISTED = 50;
const MAX_ENDED_LISTED = 10;
const ENDED_LISTED_MS: number = 24 * HOUR_MS;
/** Each member of a thread, and one seat of each. */
const MAX_COVERED: number = 2 * STATE_LIMITS.membersPerThread;

const viewOf = (threadId: string, { members, left, until }: Follow): Following => ({
  handle: handleOf(threadId),
  members,
  left,
  until,
});

export function activeFollow({ store, clock }: Core, threadId: string): Follow | undefined {
  const follow = store.state.follows.get(threadId);
  return follow && clock.now() < follow.until ? follow : undefined;
}

/** Those who may answer a message of ours. A named seat may be an outside agent's, which a member's name does not cover. */
export function answerersOf({ from, to, seats = {} }: StoredMessage): string[] {
  const named = Object.entries(seats).flatMap(([name, seat]) => (seat === HUMAN_SEAT ? [] : seatParty(name, seat)));
  return [...to.filter((name) => name !== from), ...named];
}

/** A follow covers such a member only if the human names them, or accepts a message that does. */
export const isUnwelcome = ({ rejected = [], uninvited = [] }: Thread, party: string): boolean =>
  rejected.includes(memberOf(party)) || uninvited.includes(memberOf(party));

/** `asked` is false where only the setting "follow" wants it. Following again starts the count and the time anew. */
export function beginFollow(
  core: Core,
  threadId: string,
  names: string[],
  { asked, session }: { asked: boolean; session: Session },
): Following | undefined {
  const { store, settings, clock } = core;
  if (names.length === 0) return undefined;
  store.commit({
    t: 'followed',
    threadId,
    members: [...new Set([...(activeFollow(core, threadId)?.members ?? []), ...names])].slice(-MAX_COVERED),
    messages: settings.followMessages,
    until: clock.now() + Math.ceil(settings.followHours * HOUR_MS),
    face: session.caller.face,
    ...(!asked && { setting: true }),
  });
  return viewOf(threadId, store.state.follows.get(threadId) as Follow);
}

/** Ends it. What it released and no agent has read passes the gate again. Returns how many went to the inbox. */
export function endFollow(core: Core, threadId: string, why: FollowEnd): number {
  const { store } = core;
  if (store.state.follows.has(threadId)) store.commit({ t: 'unfollowed', threadId, why });
  const unread = [...store.state.tasks.values()].filter(
    ({ message, leave, shown }) => !shown && leave?.by === 'follow' && message.threadId === threadId,
  );
  for (const { position, message } of unread)
    store.commit({ t: 'rerouted', positions: [position], ...applyGate(core, message) });
  return unread.filter(({ position }) => store.state.inbox.has(position)).length;
}

/** Runs at each heartbeat. The gate does not wait for it, and looks at the time itself. */
export function expireFollows(core: Core): void {
  const over = [...core.store.state.follows.keys()].filter((threadId) => !activeFollow(core, threadId));
  if (over.length > 0)
    core.store.commit(...over.map((threadId): Draft => ({ t: 'unfollowed', threadId, why: 'time' })));
}

export function endFollowsOfMember(core: Core, name: string, why: FollowEnd): void {
  for (const [threadId, { members }] of [...core.store.state.follows]) {
    if (members.some((party) => memberOf(party) === name)) endFollow(core, threadId, why);
  }
}

/** Without the link, what these threads bring would go to the human's own agent. */
export function endFollowsOfLink(core: Core, link: string): void {
  const party = seatParty(core.name, link);
  const { follows, threads } = core.store.state;
  for (const [threadId, { members }] of [...follows]) {
    if (members.includes(party) || threads.get(threadId)?.owner === linkSeatId(link))
      endFollow(core, threadId, 'unlink');
  }
}

export function endFollowsOfSetting(core: Core): void {
  for (const [threadId, { leave }] of core.settings.follow ? [] : [...core.store.state.follows]) {
    if (leave.setting) endFollow(core, threadId, 'setting');
  }
}

export function followStatus({ store: { state }, clock }: Core): Pick<Status, 'following' | 'unfollowed'> {
  const now = clock.now();
  const all = [...state.follows];
  const following = all.flatMap(([threadId, follow]) => (now < follow.until ? viewOf(threadId, follow) : []));
  const expired = all.flatMap(([id, { until: at }]) => (now < at ? [] : [[id, { why: 'time', at }] as const]));
  const unfollowed = [...state.endedFollows, ...expired]
    .filter(([, { at }]) => at > now - ENDED_LISTED_MS)
    .slice(-MAX_ENDED_LISTED)
    .map(([threadId, { why, at }]) => ({ handle: handleOf(threadId), why, at }));
  return {
    ...(following.length > 0 && { following: following.slice(-MAX_LISTED) }),
    ...(unfollowed.length > 0 && { unfollowed }),
  };
}

async function followedThread(core: Core, typed: string | undefined): Promise<string> {
  const { follows, threads } = core.store.state;
  const followed = [...follows.keys()].filter((threadId) => activeFollow(core, threadId));
  if (typed === undefined && followed.length > 1) {
    const listed = nameList(followed.map(handleOf), 10);
    throw new NexscopeError('ambiguous_thread', `${followed.length} threads are followed: ${listed}. Name one.`);
  }
  const match = typed === undefined ? followed[0] : threads.has(typed) ? typed : matchThread(typed, followed);
  if (match !== undefined) return match;
  if (typed !== undefined) return (await findThread(core, typed)).threadId;
  throw new NexscopeError('not_followed', 'No thread is followed, so there is nothing to end.');
}

export const followHandlers: Handlers<Core, 'unfollow'> = {
  unfollow: {
    unjoined: true,
    async run(daemon, params) {
      const threadId = await followedThread(daemon, params.threadId);
      const handle = handleOf(threadId);
      const followed = activeFollow(daemon, threadId) !== undefined;
      const returned = endFollow(daemon, threadId, followed ? 'unfollow' : 'time');
      if (followed || returned > 0) return { handle, returned };
      throw new NexscopeError(
        'not_followed',
        `Thread ${handle} is not followed. "nexscope status" lists those that are.`,
      );
    },
  },
};
