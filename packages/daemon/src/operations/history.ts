import { readHistory } from '../history.ts';
import { markPreviewed } from '../previews.ts';
import { findThread, threadPattern } from '../threads.ts';
import type { Handlers } from './handler.ts';

export const historyHandlers: Handlers<'history'> = {
  history: {
    unjoined: true,
    async run(daemon, { limit, before, threadId: typed }, { caller }) {
      const forAgent = caller.role === 'agent';
      const threadId = typed === undefined ? undefined : (await findThread(daemon, typed)).threadId;
      const page = await readHistory(daemon, {
        ...{ limit, before, forAgent },
        ...(threadId !== undefined && {
          pattern: threadPattern(threadId),
          wanted: (message) => message.threadId === threadId,
        }),
      });
      if (!forAgent)
        markPreviewed(
          daemon,
          page.messages.map(({ position }) => position),
        );
      return page;
    },
  },
};
