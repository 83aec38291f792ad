// The kinds of argument that a command can declare. Each knows how it is typed, read, and offered to a model.
import { resolve } from 'node:path';
import type { Env } from '@nexscope/system/programs';
import { DATE_RULE, parseDate } from '@nexscope/text/dates';
import { lacksName, type OptionSpec } from './syntax.ts';

export type JsonSchema = Record<string, unknown>;

/** Where a value was given. `label` names the argument in an error. */
export interface Origin {
  label: string;
  cwd: string;
  env: Env;
  fail(problem: string): never;
}

export interface ValueType<Value> {
  /** Its form in an MCP tool. */
  schema: JsonSchema;
  /** Reads what a person typed. */
  read(typed: string, origin: Origin): Value;
  /** Converts what a model sent. Without this it goes on unchanged, and the daemon checks it. */
  fromTool?(given: unknown, origin: Origin): unknown;
}

export const STRING: ValueType<string> = { schema: { type: 'string' }, read: (typed) => typed };

const withoutAt = (name: string): string => name.replace(/^[@＠]/, '');

/** A member's name, with or without its @. */
export const NAME: ValueType<string> = {
  ...STRING,
  read: withoutAt,
  fromTool: (given) => (typeof given === 'string' ? withoutAt(given) : given),
};

export const PATH: ValueType<string> = {
  ...STRING,
  // No shell expands a typed line, nor the value in --file=~/x.
  read: (typed, { cwd, env }) => resolve(cwd, typed.replace(/^~(?=\/)/, env.HOME ?? '~')),
  fromTool: (given, { cwd }) => (typeof given === 'string' ? resolve(cwd, given) : given),
};

const NUMBER = /^\d+(\.\d+)?$/;

export const SECONDS: ValueType<number> = {
  schema: { type: 'number' },
  read: (typed, { label, fail }) =>
    NUMBER.test(typed.trim()) ? Number(typed) : fail(`${label} must be a number, 0 or more.`),
};

export const COUNT: ValueType<number> = {
  schema: { type: 'number' },
  read: (typed, { label, fail }) =>
    NUMBER.test(typed.trim()) && Number.isInteger(Number(typed)) && Number(typed) >= 1
      ? Number(typed)
      : fail(`${label} must be a whole number, 1 or more.`),
};

/** One of these words, in any case. `subject` names it in an error, if its label would not do. */
export function choice<const Word extends string>(words: readonly Word[], subject?: string): ValueType<Word> {
  return {
    schema: { type: 'string', enum: words },
    read: (typed, { label, fail }) =>
      words.find((word) => word.toLowerCase() === typed.trim().toLowerCase()) ??
      fail(`${subject ?? label} must be ${words.join(' or ')}.`),
  };
}

/** A time in milliseconds. At the `end` of a range, a whole day is included. */
export function date(side: 'start' | 'end'): ValueType<number> {
  const read = (given: unknown, { label, fail }: Origin): number =>
    parseDate(String(given), side === 'end') ?? fail(`${label} ${DATE_RULE}`);
  return { ...STRING, read, fromTool: read };
}

/** Where on the command line an argument stands. `label` is as in the usage: `NAME`, `[NAME]` or `PATH...`. */
export type Position =
  { kind: 'option'; option: OptionSpec } | { kind: 'mentions' } | { kind: 'word' | 'text'; label: string };

export interface Argument<Value> extends Omit<ValueType<Value>, 'read'> {
  position: Position;
  /** `typed` is empty if the argument was left out. */
  read(typed: string[], origin: Origin): Value;
}

/** The keys are the names of the values, and of an MCP tool's arguments. Words are typed in the order of the keys. */
export type Arguments = Record<string, Argument<unknown>>;
export type Values<Args extends Arguments> = { [Key in keyof Args]: ReturnType<Args[Key]['read']> };

type IfGiven<Label extends string, Value> = Label extends `[${string}]` ? Value | undefined : Value;

function single<Value>(position: Position, type: ValueType<unknown>): Argument<Value> {
  return {
    ...type,
    position,
    read: ([typed], origin) => (typed === undefined ? undefined : type.read(typed, origin)) as Value,
  };
}

/** An option that takes a value. */
export function option<Value = string>(
  spec: OptionSpec & { value: string },
  type?: ValueType<Value>,
): Argument<NoInfer<Value> | undefined> {
  return single({ kind: 'option', option: spec }, type ?? STRING);
}

/** An option that takes no value. */
export function flag(name: string, help: string): Argument<boolean> {
  return {
    position: { kind: 'option', option: { name, help } },
    schema: { type: 'boolean' },
    read: (typed) => typed.length > 0,
  };
}

/** One word. A label in brackets makes it optional. */
export function word<Label extends string, Value = string>(
  label: Label,
  type?: ValueType<Value>,
): Argument<IfGiven<Label, NoInfer<Value>>> {
  return single({ kind: 'word', label }, type ?? STRING);
}

/** All remaining words. */
export function words(label: `${string}...` | `[${string}...]`): Argument<string[]> {
  return { position: { kind: 'word', label }, schema: { type: 'array', items: STRING.schema }, read: (typed) => typed };
}

/** The free text that ends a command. A label in brackets makes it optional. */
export function text<Label extends string>(label: Label): Argument<IfGiven<Label, string>> {
  return single({ kind: 'text', label }, STRING);
}

/** An entry may list several names. One that names nobody would turn a message into a broadcast. */
function checkAddresses(given: unknown, { label, fail }: Origin): unknown {
  for (const entry of [given].flat()) {
    if (typeof entry !== 'string') continue;
    const names = entry.normalize('NFKC').match(/[^\s,;]+/g);
    if (!names || names.some(lacksName))
      fail(`${label} has an empty name, so nothing was sent. Give a member, or member/seat.`);
  }
  return given;
}

/** The leading @names. `count` says how many a model may give. */
export function mentions(count: 'one' | 'several'): Argument<string[]> {
  const several = { anyOf: [STRING.schema, { type: 'array', items: STRING.schema }] };
  return {
    position: { kind: 'mentions' },
    schema: count === 'one' ? STRING.schema : several,
    read: (typed) => typed,
    fromTool: checkAddresses,
  };
}

export const THREAD: Argument<string | undefined> = option({
  name: 'thread',
  short: 't',
  value: 'ID',
  help: 'the thread, or any unambiguous start of its id',
});

export const timeout = (help: string): Argument<number | undefined> =>
  option({ name: 'timeout', value: 'SECONDS', help }, SECONDS);

/** The keys of the words and the text that may not be left out. */
export const requiredKeys = (args: Arguments): string[] =>
  Object.entries(args).flatMap(([key, { position }]) =>
    'label' in position && !position.label.startsWith('[') ? key : [],
  );
