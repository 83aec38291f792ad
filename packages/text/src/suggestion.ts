import { distance } from 'fastest-levenshtein';

/** The known word that a typed one most likely meant, if any is close. */
export function suggest(typed: string, known: Iterable<string>): string | undefined {
  const plain = (word: string): string => word.toLowerCase().replace(/[-_\s]/g, '');
  let best: string | undefined;
  let bestDistance = typed.length <= 2 ? 2 : 3;
  for (const word of known) {
    const apart = distance(plain(typed), plain(word));
    if (apart < bestDistance && apart < word.length) [best, bestDistance] = [word, apart];
  }
  return best;
}
