// What a command looks like when it is typed, and where the verbatim text of a typed line begins.
// Nothing here is a shell: text is never unquoted, expanded or trimmed inside. The console's page uses this too.
import { NexscopeError } from '@nexscope/protocol/errors';
import { suggest } from '@nexscope/text/suggestion';

export interface OptionSpec {
  name: string;
  short?: string;
  /** The name of its value, if it takes one. */
  value?: string;
  /** It may be given several times. The values are joined with commas. */
  repeats?: true;
  /** Its form in a slash command's hint, if `[--name VALUE]` would mislead: say it needs quotes, or is required. */
  hint?: string;
  help: string;
}

export interface Syntax {
  name: string;
  options?: OptionSpec[];
  /** Leading @names are addresses. */
  mentions?: boolean;
  /** The single words that follow; brackets mark an optional one, and dots a last one that may be repeated. */
  words?: string[];
  /** The free text that ends the command. */
  text?: string;
}

/** A syntax, with what the help says about it. */
export interface Described extends Syntax {
  summary: string;
  /** More for `--help`, such as examples. */
  details?: string;
}

export interface Operands {
  mentions: string[];
  words: string[];
  text?: string;
}

export interface SplitLine extends Operands {
  /** The options before the text, each as one word with its value. */
  flags: string[];
  warnings: string[];
}

const ADDRESS = /^[@＠]([^\s,，、:：;@＠]+?)(?:[,，、:：;]+|[.!?]*(?=\s|$))/u;
/** Only these forms are options. Other words that start with a dash, such as `-5` or `-foo`, are text. */
const OPTION = /^(--[a-z][a-z-]*|-[a-zA-Z])(?==|$)/;

export function usageOf({ name, mentions, words = [], text }: Syntax): string {
  return [name, ...(mentions ? ['[@name ...]'] : []), ...words, ...(text ? [text] : [])].join(' ');
}

/** It keeps its parts, so that a face which names commands differently can word it anew. */
export class UsageError extends NexscopeError {
  static override [Symbol.hasInstance](value: unknown): boolean {
    return value instanceof NexscopeError && 'syntax' in value;
  }

  constructor(
    readonly syntax: Syntax,
    readonly problem: string,
  ) {
    super('usage', `${problem} Usage: nexscope ${usageOf(syntax)}. See "nexscope ${syntax.name} --help".`);
  }
}

export const optionUsage = ({ name, value }: OptionSpec): string => (value ? `--${name} ${value}` : `--${name}`);

/** The `--name` or `-n` with which a word begins, if it has the form of an option. */
export const flagOf = (word: string): string | undefined => OPTION.exec(word)?.[0];

export const optionFor = ({ options = [] }: Syntax, flag: string): OptionSpec | undefined =>
  options.find(({ name, short }) => flag === `--${name}` || (short !== undefined && flag === `-${short}`));

/** The option that a misspelt flag most likely meant. */
export function similarOption({ options = [] }: Syntax, flag: string): string | undefined {
  const known = options.map(({ name }) => `--${name}`);
  return flag.startsWith('--') ? suggest(flag, known) : undefined;
}

export const takesAnotherWord = ({ words = [] }: Syntax, taken: string[]): boolean =>
  taken.length < words.length || words.at(-1)?.includes('...') === true;

/** Whether an address lacks its member or its seat, as `@`, `@/codex` and `@bob/` do. */
export const lacksName = (address: string): boolean =>
  address
    .normalize('NFKC')
    .split('/')
    .some((part) => /^[\s@,、:;.!?]*$/u.test(part));

/** For what looks meant as an address, and would reach other people than were meant. */
export function badAddress(syntax: Syntax, problem: string): UsageError {
  return new UsageError(syntax, `${problem}${syntax.text ? ' To send it as text, put -- before it.' : ''}`);
}

/** Splits the addresses off the start of a text. It checks nothing. */
export function splitAddresses(text: string): { addresses: string[]; rest: string } {
  const addresses: string[] = [];
  let rest = text;
  for (let match = ADDRESS.exec(rest); match; match = ADDRESS.exec(rest)) {
    addresses.push((match[1] as string).normalize('NFKC'));
    rest = rest.slice(match[0].length).replace(/^\s+/, '');
  }
  return { addresses, rest };
}

/**
 * Like `splitAddresses`, but refuses an address that would be lost in the text. `addressed` says that a name came
 * before this text. Checking the names themselves is left to the daemon.
 */
export function leadingAddresses(
  syntax: Syntax,
  text: string,
  addressed: boolean,
): { addresses: string[]; rest: string } {
  const { addresses, rest } = splitAddresses(text);
  const unread = /^[@＠]\S*/u.exec(rest)?.[0];
  // After a name, a diff's "@@" or "@user@host" begins the text.
  const isText = unread === undefined || ((addressed || addresses.length > 0) && /^@@$|^@\w+@/.test(unread));
  const broken = addresses.map((name) => `@${name}`).find(lacksName) ?? (isText ? undefined : unread);
  if (broken !== undefined) {
    const fault = lacksName(broken) ? 'lacks a name' : 'is not an address';
    throw badAddress(syntax, `${JSON.stringify(broken.slice(0, 80))} ${fault}. Write @name or @name/seat.`);
  }
  return { addresses, rest };
}

/** Reads a typed line from left to right. */
class LineReader {
  private left: string;

  constructor(
    line: string,
    private readonly endsInText: boolean,
  ) {
    this.left = line.trimStart();
  }

  peek(): string | undefined {
    return /^\s*\S+/.exec(this.left)?.[0];
  }

  skip(length: number): void {
    // An indented line begins the text, whatever it starts with: pasted code has `@Override` and `--flag` lines.
    this.left = this.left.slice(length).replace(this.endsInText ? /^[^\S\n]*(\n\s*$|(\r?\n)*)/ : /^\s*/, '');
  }

  /** Takes a word that may be in quotes, which starts after `offset` characters. */
  word(offset = 0): string {
    const [whole = '', , quoted, bare] = /^\s*(?:(["'])(.*?)\1(?=\s|$)|(\S+))/s.exec(this.left.slice(offset)) ?? [];
    this.skip(offset + whole.length);
    return quoted ?? bare ?? '';
  }

  rest(offset = 0): string {
    const text = this.left.slice(offset);
    this.left = '';
    return text;
  }
}

/** Takes the option at the reader, unless that word begins the text. */
function takeFlag(syntax: Syntax, reader: LineReader, token: string): string | undefined {
  const flag = flagOf(token);
  if (flag === undefined) return undefined;
  const option = optionFor(syntax, flag);
  if (!option && syntax.text && !similarOption(syntax, flag)) return undefined;
  if (option?.value && token !== flag) return `${flag}=${reader.word(flag.length + 1)}`;
  reader.skip(token.length);
  return option?.value && reader.peek() !== undefined ? `${flag}=${reader.word()}` : token;
}

/** A typed line has no quoting to protect its text, so its options end where its text begins. */
export function splitLine(syntax: Syntax, line: string): SplitLine {
  const { options = [] } = syntax;
  // Otherwise `say --help` would be broadcast.
  if (/^(--help|-h)$/.test(line.trim()))
    throw new UsageError(syntax, `Options: ${options.map(optionUsage).join(', ') || 'none'}.`);
  const reader = new LineReader(line, syntax.text !== undefined);
  const split: SplitLine = { flags: [], mentions: [], words: [], warnings: [] };
  let literal = false;
  for (let token = reader.peek(); token !== undefined; token = reader.peek()) {
    const flag = literal ? undefined : takeFlag(syntax, reader, token);
    const { addresses, rest } =
      syntax.mentions && !literal
        ? leadingAddresses(syntax, token, split.mentions.length > 0)
        : { addresses: [], rest: token };
    if (flag !== undefined) split.flags.push(flag);
    else if (token === '--' && !literal) {
      literal = true;
      reader.skip(token.length);
    } else if (addresses.length > 0) {
      split.mentions.push(...addresses);
      if (rest === '') reader.skip(token.length);
      else split.text = reader.rest(token.length - rest.length);
    } else if (takesAnotherWord(syntax, split.words) || !syntax.text) split.words.push(reader.word());
    else split.text = reader.rest();
  }
  const late = options.find(({ name, value }) => value && new RegExp(`\\s--${name}(?![\\w-])`).test(split.text ?? ''));
  if (late && !literal)
    split.warnings.push(`--${late.name} came after the text began, so it counts as text. Put options first.`);
  return split;
}
