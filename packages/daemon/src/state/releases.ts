// Counts what reaches an agent with no `accept`, for the hop limit, the hourly limit and a followed thread's own.
import { isForAgents, type Routing, type StoredMessage } from './events.ts';
import { countFollowed } from './follows.ts';
import { senderParty } from './requests.ts';
import { STATE_LIMITS, type State, trimOldest } from './state.ts';

export const HOUR_MS = 3_600_000;

/** The outside agents that speak through a member have an hourly share apart from that member's. */
export const shareOf = ({ from, outside }: StoredMessage): string => (outside ? `${from}/outside` : from);

function addTime(times: number[], at: number): number[] {
  const firstRecent = times.findIndex((began) => began > at - HOUR_MS);
  times.splice(0, firstRecent < 0 ? times.length : firstRecent);
  times.push(at);
  return times;
}

export function countRelease(state: State, message: StoredMessage, routing: Routing, at: number): void {
  if (routing.route === 'held' || !isForAgents(routing)) return;
  const heard = { n: state.n, at, hop: message.hopCount };
  const party = senderParty(message);
  state.heard.delete(party);
  trimOldest(state.heard.set(party, heard), STATE_LIMITS.peers);
  if (routing.route === 'context') return;

  addTime(state.automatic, at);
  const share = shareOf(message);
  const times = addTime(state.automaticBy.get(share) ?? [], at);
  state.automaticBy.delete(share);
  trimOldest(state.automaticBy.set(share, times), STATE_LIMITS.peers);
  const thread = state.threads.get(message.threadId);
  if (routing.leave?.by === 'follow') countFollowed(state, message.threadId, at);
  else if (thread && message.role === 'userAgent') {
    // To wait again after a note counts as a reply, or one question would take any number of them.
    if (routing.leave?.by === 'ask' && thread.heard) thread.replies = (thread.replies ?? 0) + 1;
    thread.heard = heard;
  }
}
