// When we add a member to a thread, tells those who were on it before, so that their replies reach the newcomer too.
import type { Core } from '../core/core.ts';
import type { JournalEvent } from '../state/events.ts';
import { STATE_LIMITS } from '../state/state.ts';
import { newKeyOf } from './keys.ts';
import { type SignalOf, sendSignal } from './signals.ts';

export class ThreadMembers {
  /** The signal has no receipt, so it is repeated for each new connection. */
  private readonly newlyOnline: Set<string> = new Set();

  constructor(private readonly core: Core) {}

  onRosterChange(names: string[]): void {
    if (this.core.store.state.widened.size > 0) for (const name of names) this.newlyOnline.add(name);
  }

  readonly announce = (events: JournalEvent[]): void => {
    const { core, newlyOnline } = this;
    const { widened, threads } = core.store.state;
    const firstNew = events[0]?.n ?? Number.POSITIVE_INFINITY;
    for (const [threadId, n] of widened) {
      if (n < firstNew && newlyOnline.size === 0) continue;
      const members = threads.get(threadId)?.members ?? [];
      for (const name of members) {
        if (name !== core.name && (n >= firstNew || newlyOnline.has(name)))
          sendSignal(core, name, { kind: 'thread', threadId, members });
      }
    }
    newlyOnline.clear();
  };

  /** Only a member of the thread can add to it, and only names that we have seen. */
  onSignal(from: string, { threadId, members: named }: SignalOf<'thread'>): void {
    const { store, name: me } = this.core;
    const { members = [] } = store.state.threads.get(threadId) ?? {};
    if (from === me || !members.includes(from) || newKeyOf(this.core, from)) return;
    const names = [...new Set(named)]
      .filter((name) => store.state.peers.has(name) && !members.includes(name))
      .slice(0, STATE_LIMITS.membersPerThread - members.length);
    if (names.length > 0) store.commit({ t: 'widened', threadId, names });
  }
}
