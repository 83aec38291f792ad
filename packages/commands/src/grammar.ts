// One grammar for the words of a shell command and for the raw line after a slash command.
// Nothing here is a shell: text is never unquoted, expanded or trimmed inside.
import { NexscopeError } from '@nexscope/protocol/errors';
import { suggest } from '@nexscope/text/suggestion';

export interface OptionSpec {
  name: string;
  short?: string;
  /** The name of its value, if it takes one. */
  value?: string;
  help: string;
}

export interface Grammar {
  name: string;
  options?: OptionSpec[];
  /** Leading @names are addresses. */
  mentions?: boolean;
  /** The single words that follow; brackets mark an optional one, and dots a last one that may be repeated. */
  words?: string[];
  /** The free text that ends the command. */
  text?: string;
}

export interface Parsed {
  options: Record<string, string | undefined>;
  mentions: string[];
  words: string[];
  text?: string;
  warnings: string[];
}

interface Source {
  /** A typed line has no quoting to protect its text, so options end where the text begins. */
  typed: boolean;
  peek(): string | undefined;
  take(): string;
  /** Takes a word that may be in quotes, after skipping a prefix such as `--file=`. */
  takeValue(skip: number): string | undefined;
  takeText(): string;
}

const ADDRESS = /^[@＠]([^\s,，、:：;@＠]+?)(?:[,，、:：;]+|[.!?]*(?=\s|$))/u;
const OPTION = /^(--[a-z][a-z-]*|-[a-zA-Z])(=|$)/;

export function usageOf({ name, mentions, words = [], text }: Grammar): string {
  return [name, ...(mentions ? ['[@name ...]'] : []), ...words, ...(text ? [text] : [])].join(' ');
}

export function usageError(grammar: Grammar, cause: string): NexscopeError {
  return new NexscopeError(
    'usage',
    `${cause} Usage: nexscope ${usageOf(grammar)}. See "nexscope ${grammar.name} --help".`,
  );
}

function optionList({ options = [] }: Grammar): string {
  return options.map(({ name, value }) => (value ? `--${name} ${value}` : `--${name}`)).join(', ') || 'none';
}

/** Splits the addresses off the start of a text. Checking them is left to the daemon. */
function leadingAddresses(text: string): { addresses: string[]; rest: string } {
  const addresses: string[] = [];
  let rest = text;
  for (let match = ADDRESS.exec(rest); match; match = ADDRESS.exec(rest)) {
    addresses.push((match[1] as string).normalize('NFKC'));
    rest = rest.slice(match[0].length).replace(/^\s+/, '');
  }
  return { addresses, rest };
}

function takeOption(grammar: Grammar, source: Source, parsed: Parsed): boolean {
  const [head, flag, equals] = OPTION.exec(source.peek() ?? '') ?? [];
  if (head === undefined || flag === undefined) return false;
  const known = grammar.options ?? [];
  const option = known.find(({ name, short }) => flag === `--${name}` || (short !== undefined && flag === `-${short}`));
  if (!option) {
    const meant = flag.startsWith('--')
      ? suggest(
          flag,
          known.map(({ name }) => `--${name}`),
        )
      : undefined;
    const couldBeText = source.typed ? !meant : /\s/.test(source.peek() ?? '');
    if (grammar.text && couldBeText) return false;
    const hint = grammar.text ? ' To send it as text, put -- before it.' : '';
    throw usageError(grammar, `There is no option ${flag}.${meant ? ` Did you mean ${meant}?` : ''}${hint}`);
  }
  if (!option.value && equals) throw usageError(grammar, `${flag} takes no value.`);
  if (option.value && parsed.options[option.name] !== undefined) throw usageError(grammar, `${flag} is given twice.`);
  if (!equals) source.take();
  const value = option.value ? source.takeValue(equals ? head.length : 0) : '';
  if (option.value && !value) throw usageError(grammar, `${flag} needs a ${option.value}.`);
  parsed.options[option.name] = value;
  return true;
}

function parse(grammar: Grammar, source: Source): Parsed {
  const parsed: Parsed = { options: {}, mentions: [], words: [], warnings: [] };
  const text: string[] = [];
  const repeats = grammar.words?.at(-1)?.includes('...');
  let literal = false;
  for (let word = source.peek(); word !== undefined; word = source.peek()) {
    if (!literal && word === '--') {
      literal = true;
      source.take();
      continue;
    }
    if (!literal && takeOption(grammar, source, parsed)) continue;
    if (grammar.mentions && !literal && text.length === 0) {
      const { addresses, rest } = leadingAddresses(word);
      // A quoted text addresses its message only if no mention of its own came first.
      if (addresses.length > 0 && (rest === '' || source.typed || parsed.mentions.length === 0)) {
        parsed.mentions.push(...addresses);
        if (rest === '') source.take();
        else text.push(source.takeText().slice(word.length - rest.length));
        continue;
      }
    }
    if (repeats || parsed.words.length < (grammar.words?.length ?? 0)) parsed.words.push(source.takeValue(0) ?? '');
    else if (grammar.text) text.push(source.takeText());
    else throw usageError(grammar, `${JSON.stringify(word)} is one word too many.`);
  }
  if (text.length > 0) parsed.text = text.join(' ');

  const missing = [...(grammar.words ?? []).slice(parsed.words.length), text.length > 0 ? undefined : grammar.text];
  const required = missing.find((name) => name !== undefined && !name.startsWith('['));
  if (required) throw usageError(grammar, `${required} is missing.`);
  const late = grammar.options?.find(
    ({ name, value }) => value && new RegExp(`\\s--${name}(?![\\w-])`).test(parsed.text ?? ''),
  );
  if (late && source.typed && !literal) {
    parsed.warnings.push(`--${late.name} came after the text began, so it counts as text. Put options first.`);
  }
  return parsed;
}

export function parseWords(grammar: Grammar, argv: readonly string[]): Parsed {
  const left = [...argv];
  const take = (): string => left.shift() ?? '';
  return parse(grammar, {
    typed: false,
    peek: () => left[0],
    take,
    takeValue: (skip) => left.shift()?.slice(skip),
    takeText: take,
  });
}

export function parseLine(grammar: Grammar, line: string): Parsed {
  // Otherwise `say --help` would be broadcast.
  if (/^(--help|-h)$/.test(line.trim())) throw usageError(grammar, `Options: ${optionList(grammar)}.`);
  let left = line.trimStart();
  const advance = (length: number): string => {
    const taken = left.slice(0, length);
    // An indented line begins the text, whatever it starts with: pasted code has `@Override` and `--flag` lines.
    left = left.slice(length).replace(grammar.text ? /^[^\S\n]*(\n\s*$|(\r?\n)*)/ : /^\s*/, '');
    return taken;
  };
  const peek = (): string | undefined => /^\s*\S+/.exec(left)?.[0];
  return parse(grammar, {
    typed: true,
    peek,
    take: () => advance(peek()?.length ?? 0),
    takeValue(skip) {
      const [whole, , quoted, bare] = /^\s*(?:(["'])(.*?)\1(?=\s|$)|(\S+))/s.exec(left.slice(skip)) ?? [];
      advance(skip + (whole?.length ?? 0));
      return quoted ?? bare;
    },
    takeText: () => advance(left.length),
  });
}
