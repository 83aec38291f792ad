// Which threads are followed, and why the others no longer are.
import type { FollowEnd } from '@nexscope/client/api';
import type { EventOf } from './events.ts';
import { addToFeed, resetReplies, STATE_LIMITS, type State, trimOldest } from './state.ts';

function endFollow(state: State, threadId: string, why: FollowEnd, at: number): void {
  const follow = state.follows.get(threadId);
  if (!follow) return;
  state.follows.delete(threadId);
  trimOldest(state.endedFollows.set(threadId, { members: follow.members, why, at }), STATE_LIMITS.follows);
  // With the setting, every finished conversation runs out of time. Its next message, if one comes, says so.
  if (why !== 'time' || !follow.leave.setting) addToFeed(state, at, { notice: { kind: 'unfollowed', threadId, why } });
}

export function countFollowed(state: State, threadId: string, at: number): void {
  const follow = state.follows.get(threadId);
  if (follow && --follow.left <= 0) endFollow(state, threadId, 'messages', at);
}

export function foldFollowed(state: State, event: EventOf<'followed'>): void {
  const { at, threadId, members, messages: left, until, face, setting } = event;
  for (const { notice } of state.feed)
    if (notice?.kind === 'unfollowed' && notice.threadId === threadId) notice.followedAgain = true;
  state.endedFollows.delete(threadId);
  state.follows.delete(threadId);
  const follow = { members, left, until, leave: { by: 'follow', at, face, ...(setting && { setting }) } } as const;
  trimOldest(state.follows.set(threadId, { ...follow }), STATE_LIMITS.follows);
  const thread = state.threads.get(threadId);
  if (thread) resetReplies(thread);
}

export function foldUnfollowed(state: State, { at, threadId, why }: EventOf<'unfollowed'>): void {
  endFollow(state, threadId, why, at);
}
