import type { StoredMessage } from './events.ts';
import { MEMORY, type State, type Thread, trim } from './state.ts';

/** The thread of a message, which becomes the most recent one. */
export function touchThread(state: State, { threadId, from, to }: StoredMessage): Thread {
  const thread = state.threads.get(threadId) ?? { members: [] };
  for (const name of [from, ...to]) {
    if (!thread.members.includes(name) && thread.members.length < MEMORY.membersPerThread) thread.members.push(name);
  }
  state.threads.delete(threadId);
  trim(state.threads.set(threadId, thread), MEMORY.threads);
  return thread;
}

/** A local human acted on the thread. */
export function resetReplies(thread: Thread): void {
  thread.replies = undefined;
  thread.limitTold = undefined;
}
