// Filler is what people type in place of a secret: stock words, a repeated character, or counting.

const STOCK_WORDS: string[] = `
  your yours my our the some any own an is not no do to of in with goes go here this real actual valid invalid new old
  example sample dummy fake mock demo test testing placeholder redacted removed hidden masked omitted censored todo tbd
  change changed changeit me replace insert enter put paste fill set add use please none null empty default value var
  password passwd passw0rd p@ssw0rd p@ssword pass passphrase pwd pw secret s3cret s3cr3t token key credential credentials
  user username name login admin root guest account id client service server host app application bot api web webhook
  access auth oauth basic bearer personal private signing long strong secure super very random string generated
  dev development local docker ci db database postgres postgresql pg mysql mariadb mongo mongodb sql redis rabbit rabbitmq
  proxy minio elastic github gitlab slack npm aws google stripe openai anthropic foo bar baz qux x xyz deadbeef
`
  .trim()
  .split(/\s+/);
const WORDS_BY_INITIAL: Map<string, string[]> = new Map();
for (const word of STOCK_WORDS)
  WORDS_BY_INITIAL.set(word.charAt(0), [...(WORDS_BY_INITIAL.get(word.charAt(0)) ?? []), word]);

/** Separators, and the characters that mask a secret. */
const MARKS = '-_. *•…';
const COUNTING: string[] = ['abcdefghijklmnopqrstuvwxyz', '01234567890'];
/** A repetition or a count is at least three characters long. Any longer one is a sum of these. */
const RUN_LENGTHS: number[] = [3, 4, 5];

export const isStockWord = (word: string): boolean => STOCK_WORDS.includes(word.toLowerCase());

const isRun = (part: string): boolean =>
  part === part.charAt(0).repeat(part.length) || COUNTING.some((order) => order.includes(part));

/** The lengths of the pieces of filler that start at `at`. */
function piecesAt(text: string, at: number): number[] {
  const first = text.charAt(at);
  const words = (WORDS_BY_INITIAL.get(first) ?? []).filter((word) => text.startsWith(word, at));
  const runs = RUN_LENGTHS.filter((length) => at + length <= text.length && isRun(text.slice(at, at + length)));
  return [...(MARKS.includes(first) ? [1] : []), ...words.map(({ length }) => length), ...runs];
}

/** Whether all of `value` is filler, apart from at most `spare` characters. */
export function isFiller(value: string, spare = 0): boolean {
  const text = value.toLowerCase();
  // For each position ahead, the fewest characters before it that are not filler.
  const fewest = new Map<number, number>([[0, 0]]);
  const reach = (at: number, count: number): void => {
    if (count <= spare && count < (fewest.get(at) ?? Number.POSITIVE_INFINITY)) fewest.set(at, count);
  };
  for (let at = 0; at < text.length && fewest.size > 0; at++) {
    const count = fewest.get(at);
    if (count === undefined) continue;
    fewest.delete(at);
    reach(at + 1, count + 1);
    for (const length of piecesAt(text, at)) reach(at + length, count);
  }
  return fewest.has(text.length);
}
