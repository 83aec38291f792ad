// Keeps text as text, in a terminal, a model's prompt and a shell command.

/** Controls but tab and LF; line separators; direction marks; and the characters that only a model can see. */
const INVISIBLE =
  /(?![\t\n])\p{Cc}|[\u061c\u200b\u200e\u200f\u2028-\u202e\u2060-\u2069\ufeff\u{e0000}-\u{e007f}]|\p{Cs}/gu;

const HOST_WORDS =
  'system|reminder|notification|hook|prompt|tool|function|command|user|assistant|human|developer|instruction|' +
  'context|invoke|parameter|channel|teammate|message|task|antml|im_start|im_end|nexscope';

const NEVER_A_TYPE = '\\|\\w+\\|>|(?:system|function_(?:calls|results)|tool_(?:use|call|result))>';

/** Tags that hosts give meaning to. An opening one straight after a word is left alone: that is `List<User>`. */
const HOST_TAG = new RegExp(
  `<(?=\\s*/\\s*(?:[\\w:-]*?(?:${HOST_WORDS})|\\w+[-_:]))|(?<!\\w)<(?=\\|?[\\w:-]{0,40}?(?:${HOST_WORDS}))|` +
    `<(?=\\w{1,40}[-:]\\w{0,40}?(?:${HOST_WORDS}))|<(?=${NEVER_A_TYPE})`,
  'gi',
);

export function visible(text: string): string {
  return text.replace(INVISIBLE, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
}

const withoutTags = (text: string): string => text.replace(HOST_TAG, '&lt;');

/** Marks every line, so that the text has no closing mark to imitate and no line of it can pose as a label. */
export function quote(text: string, reader: 'human' | 'model'): string {
  const shown = visible(text.replaceAll('\r\n', '\n'));
  return `> ${(reader === 'model' ? withoutTags(shown) : shown).replaceAll('\n', '\n> ')}`;
}

/** A short string from a peer, such as a file name, in quotes on one line. */
export function quoteInline(text: string): string {
  return withoutTags(visible(JSON.stringify(text)));
}

/** The longest start of `text` whose quoted form fits in `bytes`. It never splits a character. */
export function fittingLength(text: string, bytes: number): number {
  const whole = (length: number): number => ((text.codePointAt(length - 1) ?? 0) > 0xffff ? length - 1 : length);
  let low = 0;
  let high = Math.min(text.length, Math.max(0, bytes));
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (Buffer.byteLength(quote(text.slice(0, whole(middle)), 'model')) <= bytes) low = middle;
    else high = middle - 1;
  }
  return whole(low);
}

/** A command line that a POSIX shell splits back into exactly these words. */
export function shellCommand(words: readonly string[]): string {
  return words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`)).join(' ');
}
