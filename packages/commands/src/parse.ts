// Parses a command's words with commander: those of a shell, or those before the text of a typed line.
import { Command as Commander, CommanderError, Option } from 'commander';
import {
  badAddress,
  flagOf,
  leadingAddresses,
  type Operands,
  type OptionSpec,
  optionFor,
  type Syntax,
  similarOption,
  splitAddresses,
  splitLine,
  takesAnotherWord,
  UsageError,
} from './syntax.ts';

export interface Parsed extends Operands {
  /** By long name. An option that takes no value has the empty string. */
  options: Record<string, string | undefined>;
  warnings: string[];
}

/** No word from a shell can hold a NUL, so it can mark a word for the way through commander. */
const MARK = '\0';

export function addOptions(commander: Commander, options: OptionSpec[]): Commander {
  for (const { name, short, value, help } of options)
    commander.addOption(new Option(`${short ? `-${short}, ` : ''}--${name}${value ? ` <${value}>` : ''}`, help));
  return commander;
}

const silentParser = (options: OptionSpec[]): Commander =>
  addOptions(new Commander(), options)
    .exitOverride()
    .configureOutput({ outputError: () => undefined });

const isMissingValue = (error: unknown): boolean =>
  error instanceof CommanderError && error.code === 'commander.optionMissingArgument';

/** Commander would read the text "-foo" as `-f oo`, and `-n=bob` as the value "=bob". Marks prevent both. */
function mark(syntax: Syntax, word: string): string {
  const flag = flagOf(word);
  if (flag === undefined) return MARK + word;
  if (!optionFor(syntax, flag)) return syntax.text && /\s/.test(word) ? MARK + word : word;
  return flag.length === 2 && word !== flag ? flag + MARK + word.slice(3) : word;
}

const unmark = (word: string): string =>
  word.startsWith(MARK) ? word.slice(1) : word[0] === '-' && word[2] === MARK ? word.replace(MARK, '=') : word;

function unknownOption(syntax: Syntax, word: string): UsageError {
  const flag = flagOf(unmark(word)) ?? word;
  if (optionFor(syntax, flag)) return new UsageError(syntax, `${flag} takes no value.`);
  const meant = similarOption(syntax, flag);
  const hint = syntax.text ? ' To send it as text, put -- before it.' : '';
  return new UsageError(syntax, `There is no option ${flag}.${meant ? ` Did you mean ${meant}?` : ''}${hint}`);
}

const isValue = (syntax: Syntax, words: readonly string[], index: number): boolean =>
  optionFor(syntax, words[index - 1] ?? '')?.value !== undefined && !isValue(syntax, words, index - 1);

/** `literal` has the operands after `--`, and `operands` those before it. */
function parseOptions(
  syntax: Syntax,
  words: readonly string[],
): { options: Parsed['options']; operands: string[]; literal: string[] } {
  const options: Parsed['options'] = {};
  const parser = silentParser(syntax.options ?? []);
  for (const { name, value: label, repeats } of syntax.options ?? []) {
    parser.on(`option:${name}`, (given: string = '') => {
      const value = unmark(given);
      const earlier = options[name];
      const flag = (): string | undefined =>
        words.map(flagOf).find((each) => each && optionFor(syntax, each)?.name === name);
      if (label && value === '') throw new UsageError(syntax, `${flag()} needs a ${label}.`);
      if (label && earlier !== undefined && !repeats) throw new UsageError(syntax, `${flag()} is given twice.`);
      options[name] = earlier ? `${earlier},${value}` : value;
    });
  }
  // As an option's value, `--` separates nothing.
  const end = words.findIndex((word, index) => word === '--' && !isValue(syntax, words, index));
  const marked = (end === -1 ? words : words.slice(0, end)).map((word) => mark(syntax, word));
  try {
    const { operands, unknown } = parser.parseOptions(marked);
    if (unknown[0] !== undefined) throw unknownOption(syntax, unknown[0]);
    return { options, operands: operands.map(unmark), literal: end === -1 ? [] : words.slice(end + 1) };
  } catch (error) {
    if (!isMissingValue(error)) throw error;
    const flag = words.at(-1) ?? '';
    throw new UsageError(syntax, `${flag} needs a ${optionFor(syntax, flag)?.value}.`);
  }
}

/** Once a name was given, a quoted text that starts with @ is only a text. */
function addressesIn(syntax: Syntax, word: string, addressed: boolean): { addresses: string[]; rest: string } {
  const trimmed = word.trim();
  if (addressed && /\s/.test(trimmed) && !/^[@＠]?$/.test(splitAddresses(trimmed).rest))
    return { addresses: [], rest: word };
  if (/^\s+[@＠]/.test(word)) throw badAddress(syntax, 'There is a space before the @. Take it out.');
  const found = leadingAddresses(syntax, word, addressed);
  return addressed && found.rest !== '' ? { addresses: [], rest: word } : found;
}

/** An empty word where an address belongs is most likely a variable that is not set. As the last word, it is the text. */
function refuseEmptyAddress(syntax: Syntax, operands: string[], words: readonly string[]): void {
  const index = operands.findIndex((word) => word.trim() === '' || splitAddresses(word).rest !== '');
  const empty = operands[index];
  if (empty?.trim() !== '') return;
  const isText =
    index === 0
      ? operands.length === 1 && words.indexOf(empty) === words.length - 1
      : !/^[@＠]/.test(operands[index + 1] ?? '');
  if (!isText)
    throw new UsageError(syntax, 'An empty word stands where an @name belongs. Give the name, or leave it out.');
}

function sortOperands(syntax: Syntax, operands: string[], literal: string[]): Operands {
  const mentions: string[] = [];
  const words: string[] = [];
  const text: string[] = [];
  for (const [index, word] of [...operands, ...literal].entries()) {
    const mayAddress = syntax.mentions && index < operands.length && text.length === 0;
    const { addresses, rest } = mayAddress
      ? addressesIn(syntax, word, mentions.length > 0)
      : { addresses: [], rest: word };
    if (addresses.length > 0) {
      mentions.push(...addresses);
      if (rest !== '') text.push(rest);
    } else (takesAnotherWord(syntax, words) || !syntax.text ? words : text).push(word);
  }
  return { mentions, words, ...(text.length > 0 && { text: text.join(' ') }) };
}

function checkOperands(syntax: Syntax, parsed: Parsed): Parsed {
  const { words: labels = [] } = syntax;
  const { words, text } = parsed;
  if (words.length > 0 && !takesAnotherWord(syntax, words.slice(1)))
    throw new UsageError(syntax, `${JSON.stringify(words[labels.length])} is one word too many.`);
  const missing = [...labels.slice(words.length), text === undefined ? syntax.text : undefined];
  const required = missing.find((label) => label !== undefined && !label.startsWith('['));
  if (required) throw new UsageError(syntax, `${required} is missing.`);
  return parsed;
}

/** Parses the words that a shell has split. Options may stand anywhere before `--`. */
export function parseWords(syntax: Syntax, words: readonly string[]): Parsed {
  const { options, operands, literal } = parseOptions(syntax, words);
  if (syntax.mentions) refuseEmptyAddress(syntax, operands, words);
  return checkOperands(syntax, { options, ...sortOperands(syntax, operands, literal), warnings: [] });
}

/** Parses the line after a slash command. Its text is kept byte for byte. */
export function parseLine(syntax: Syntax, line: string): Parsed {
  const { flags, ...rest } = splitLine(syntax, line);
  const { options } = parseOptions(syntax, flags);
  return checkOperands(syntax, { options, ...rest });
}

/** How many of the first words are these options and their values. */
export function countLeadingOptions(options: OptionSpec[], words: string[]): number {
  try {
    // Marked as in `parseWords`, or a word that counts as an option here could be sent as text there.
    const marked = words.map((word) => mark({ name: '', options }, word));
    const { operands, unknown } = silentParser(options).passThroughOptions().parseOptions(marked);
    return words.length - operands.length - unknown.length;
  } catch (error) {
    if (isMissingValue(error)) return words.length;
    throw error;
  }
}
