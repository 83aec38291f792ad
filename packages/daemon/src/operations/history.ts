import { readHistory } from '../history/read.ts';
import { queryFor } from '../history/search.ts';
import { findThread } from '../history/threads.ts';
import { markPreviewed } from '../previews.ts';
import type { Handlers } from './handler.ts';

export const historyHandlers: Handlers<'history'> = {
  history: {
    unjoined: true,
    async run(daemon, { limit, before, threadId: typed, ...search }, { caller }) {
      const forAgent = caller.role === 'agent';
      const threadId = typed === undefined ? undefined : (await findThread(daemon, typed)).threadId;
      const page = await readHistory(daemon, { limit, before, forAgent, ...queryFor({ ...search, threadId }) });
      if (!forAgent)
        markPreviewed(
          daemon,
          page.messages.map(({ position }) => position),
        );
      // A count of the held messages that match would let an agent read them, one guess at a time.
      return forAgent && search.words ? { ...page, withheld: 0 } : page;
    },
  },
};
