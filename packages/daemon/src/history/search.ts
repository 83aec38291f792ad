// The `history` operation. A search becomes a predicate, and a byte pattern that skips lines which cannot match it.
import type { Core } from '../core/core.ts';

import type { Handlers } from '../core/dispatch.ts';
import { noteLookup } from '../core/lookups.ts';
import { markPerhapsShown, markShown } from '../core/shown.ts';
import { literalPattern } from '../journal/reader.ts';
import { type Query, readHistory } from './read.ts';
import { findThread, threadPattern } from './threads.ts';

export interface Search {
  words?: string;
  from?: string;
  threadId?: string;
  since?: number;
  until?: number;
}

const folded = (text: string): string => text.normalize('NFC').toLowerCase();

/** The scan matches bytes and ignores case only in ASCII, so each other letter is listed in all of its forms. */
function wordPattern(word: string): string {
  const forms = (letter: string): string[] => {
    const cases = [letter, letter.toUpperCase(), letter.toUpperCase().toLowerCase()];
    return [...new Set(cases.flatMap((each) => [each, each.normalize('NFD')]))].map(literalPattern);
  };
  return [...word]
    .map((letter) => (letter <= '\x7f' ? literalPattern(letter) : `(?:${forms(letter).join('|')})`))
    .join('');
}

function queryFor({
  words = '',
  from,
  threadId,
  since,
  until = Number.POSITIVE_INFINITY,
}: Search): Pick<Query, 'pattern' | 'wanted' | 'since'> {
  const terms = folded(words).split(/\s+/).filter(Boolean);
  const [longest] = terms.toSorted((a, b) => b.length - a.length);
  const sender = from?.toLowerCase();
  const patterns = [
    threadId !== undefined && threadPattern(threadId),
    longest && wordPattern(longest),
    sender && `"from":"${sender}"`,
  ];
  return {
    since,
    pattern: patterns.find((pattern) => typeof pattern === 'string'),
    wanted(message, at) {
      if (at >= until || (threadId !== undefined && message.threadId !== threadId)) return false;
      if (sender !== undefined && message.from.toLowerCase() !== sender) return false;
      const content = terms.length > 0 ? folded(`${message.text}\n${message.file?.name ?? ''}`) : '';
      return terms.every((term) => content.includes(term));
    },
  };
}

export const historyHandlers: Handlers<Core, 'history'> = {
  history: {
    unjoined: true,
    async run(daemon, { limit, before, threadId: typed, shows, ...search }, { caller }) {
      const forAgent = caller.role === 'agent';
      const threadId = typed === undefined ? undefined : (await findThread(daemon, typed, true)).threadId;
      const page = await readHistory(daemon, { limit, before, forAgent, ...queryFor({ ...search, threadId }) });
      const positions = page.messages.map(({ position }) => position);
      if (forAgent) noteLookup(daemon, caller, positions);
      else if (shows) markShown(daemon, positions, caller);
      else markPerhapsShown(daemon, positions);
      // A count of the held messages that match would let an agent read them, one guess at a time.
      return forAgent && search.words ? { ...page, withheld: 0 } : page;
    },
  },
};
