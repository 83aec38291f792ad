// The operation `inbox`: what waits for the human, or as much of that as an agent may know.

import type { Handlers } from '../core/dispatch.ts';
import { markShown } from '../core/shown.ts';
import { heldThreads, heldView, withheld } from '../core/views.ts';
import type { WithScanner } from '../outbound/gate.ts';
import { previewHeld } from './previews.ts';
import { allHeld, messagesThatFit, settledAlong } from './selection.ts';

export const inboxHandlers: Handlers<WithScanner, 'inbox'> = {
  inbox: {
    unjoined: true,
    async run(daemon, { characters }, { caller }) {
      if (caller.role === 'human') await previewHeld(daemon);
      const all = allHeld(daemon).map((held) => heldView(daemon, held));
      const pending = characters && caller.role === 'human' ? messagesThatFit(all, characters) : all;
      const threads = heldThreads(daemon);
      if (caller.role === 'agent')
        return { pending: pending.map((message) => withheld(message, daemon.name)), threads };
      markShown(
        daemon,
        pending.map(({ position }) => position),
        caller,
      );
      const { inbox, tasks, settled } = daemon.store.state;
      const settledOn = new Set([...settled.values()].flatMap(({ message, reply }) => (reply ? message.threadId : [])));
      const threadIds = new Map(all.map(({ handle, threadId }) => [handle, threadId]));
      for (const thread of threads) {
        const threadId = threadIds.get(thread.handle) ?? '';
        const { members = [] } = daemon.store.state.threads.get(threadId) ?? {};
        const others = members.filter((name) => name !== daemon.name && !thread.from.includes(name));
        if (others.length > 0) thread.others = others;
        if (settledOn.has(threadId)) thread.answered = settledAlong(daemon, threadId) || undefined;
      }
      for (const message of pending) if (!inbox.has(message.position)) message.gate = 'settled';
      const unread = [...tasks.values()].filter(({ seatId }) => seatId === undefined).length;
      return { pending, threads, more: all.length - pending.length || undefined, unread: unread || undefined };
    },
  },
};
