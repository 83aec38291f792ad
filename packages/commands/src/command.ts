// What a command is made of.

import type { Operation, Params } from '@nexscope/client/operations';
import { type Grammar, type Parsed, usageError } from './grammar.ts';

export interface Place {
  cwd: string;
  env: Record<string, string | undefined>;
  /** How much the face can show, if that is limited. */
  characters?: number;
}

export interface Described extends Grammar {
  summary: string;
  /** More for `--help`, such as examples. */
  details?: string;
}

export interface Command<Op extends Operation = Operation> extends Described {
  operation: Op;
  params(parsed: Parsed, place: Place, read: Reader): Params<Op>;
}

/** Reads option values, and turns a bad one into a usage error. */
export interface Reader {
  choice<Word extends string>(value: string | undefined, what: string, words: readonly Word[]): Word | undefined;
  number(value: string | undefined, what: string, least: number): number | undefined;
  fail(cause: string): never;
}

export function readerFor(grammar: Grammar): Reader {
  const fail = (cause: string): never => {
    throw usageError(grammar, cause);
  };
  return {
    fail,
    choice(value, what, words) {
      const word = words.find((each) => each.toLowerCase() === value?.trim().toLowerCase());
      return value === undefined ? undefined : (word ?? fail(`${what} must be ${words.join(' or ')}.`));
    },
    number(value, what, least) {
      const valid =
        /^\d+(\.\d+)?$/.test(value?.trim() ?? '') &&
        Number(value) >= least &&
        (least === 0 || Number.isInteger(Number(value)));
      return value === undefined
        ? undefined
        : valid
          ? Number(value)
          : fail(`${what} must be a ${least === 0 ? '' : 'whole '}number, ${least} or more.`);
    },
  };
}

export const command = <Op extends Operation>(declaration: Command<Op>): Command => declaration as unknown as Command;
