// Reads a tool's arguments by its input schema. Some hosts send every value as a string.
import type { Tool } from '@modelcontextprotocol/sdk/types.js';
import { NexscopeError } from '@nexscope/protocol/errors';
import { quoteInline } from '@nexscope/text/quote';

export type Args = Record<string, unknown>;

interface Schema {
  type?: string;
  anyOf?: Schema[];
}

const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;
const BOOLEAN = /^(true|false)$/i;
/** An empty list, or one with quotes. A path such as `[id].ts` or `[2024]` has none. */
const LIST = /^\[(\s*\]$|\s*'|[^"]*")/;

const typesOf = ({ type, anyOf }: Schema): (string | undefined)[] => anyOf?.flatMap(typesOf) ?? [type];

const mustBe = (key: string, form: string, cause?: unknown): NexscopeError =>
  new NexscopeError('bad_params', `${key} must be ${form}.`, { cause });

function readList(key: string, text: string): string[] {
  const form = 'a list of strings in JSON, such as ["a", "b"]';
  let list: unknown[];
  try {
    list = JSON.parse(text);
  } catch (cause) {
    throw mustBe(key, form, cause);
  }
  if (list.every((item) => typeof item === 'string')) return list;
  throw mustBe(key, form);
}

function readValue(key: string, value: unknown, schema: Schema): unknown {
  const types = typesOf(schema);
  const text = typeof value === 'string' ? value.trim() : '';
  if (types.includes('array') && LIST.test(text)) return readList(key, text);
  if (types.includes('string')) return value;
  if (types.includes('boolean') && typeof value !== 'boolean') {
    if (!BOOLEAN.test(text)) throw mustBe(key, 'true or false');
    return text.toLowerCase() === 'true';
  }
  if ((types.includes('number') || types.includes('integer')) && typeof value !== 'number') {
    if (!NUMBER.test(text)) throw mustBe(key, 'a number');
    return Number(text);
  }
  return types.includes('array') && typeof value === 'string' ? [value] : value;
}

/** Only listed arguments pass. A misspelt one would otherwise drop a file or a recipient in silence. */
export function readArgs({ name, inputSchema: { properties = {} } }: Tool, given: Args): Args {
  const known = Object.keys(properties);
  // Models that must fill in every field send null or "" for those that they do not mean.
  const args = Object.entries(given).filter(
    ([key, value]) => value !== null && (value !== '' || key === 'text' || key === 'status'),
  );
  const unknown = args.find(([key]) => !known.includes(key))?.[0];
  if (unknown !== undefined) {
    throw new NexscopeError(
      'bad_params',
      `${name} has no argument ${quoteInline(unknown.slice(0, 40))}. It takes: ${known.join(', ') || 'none'}.`,
    );
  }
  return Object.fromEntries(args.map(([key, value]) => [key, readValue(key, value, properties[key] ?? {})]));
}
