import { NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes, KIB } from '@nexscope/protocol/limits';

/** The words that a human adds are shown with the task, and both must fit in a hook's output. */
const MAX_WORDS_BYTES: number = 4 * KIB;

export function checkWords(words = ''): void {
  if (Buffer.byteLength(words) <= MAX_WORDS_BYTES) return;
  const cause = `The added words are too long: the limit is ${formatBytes(MAX_WORDS_BYTES)}.`;
  throw new NexscopeError('text_too_large', `${cause} Shorten them; the thread still waits.`);
}
