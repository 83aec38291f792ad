import fc from 'fast-check';

export interface Run {
  seed: number;
  count: number;
}

/** How often each outcome was met. */
export type Tally = Record<string, number>;

const SPLINTERS: string[] = ['', '"', '{', ']', '\\', ',', '.', ' ', '\0', '\r', '\u200b', 'A', '9', 'é', '='];

/** A text that was cut short, or had a few characters replaced. */
export function damaged(texts: fc.Arbitrary<string>): fc.Arbitrary<string> {
  const edit = fc.tuple(fc.nat(), fc.constantFrom(0, 1, 1, 5, 10_000), fc.constantFrom(...SPLINTERS));
  return fc.tuple(texts, fc.array(edit, { minLength: 1, maxLength: 3 })).map(([whole, edits]) =>
    edits.reduce((text, [random, length, splinter]) => {
      const at = random % (text.length + 1);
      return text.slice(0, at) + splinter + text.slice(at + length);
    }, whole),
  );
}
