// Reads settings as people write them, or says which line is wrong. No message repeats a value: one may be a token.
import { decodeText } from '@nexscope/protocol/decode-text';
import { NexscopeError } from '@nexscope/protocol/errors';
import { readIfPresent } from '@nexscope/system/atomic-file';
import { suggest } from '@nexscope/text/suggestion';
import { getNodeValue, type ParseError, parseTree, printParseErrorCode } from 'jsonc-parser';
import type { ZodType } from 'zod';
import { type Schemas, SETTING_SCHEMAS, SETTING_VARIABLES, type Settings, USER_SETTING_SCHEMAS } from './settings.ts';

export interface Configured<Shape = Settings> {
  settings: Partial<Shape>;
  warnings: string[];
}

/** The keys of one kind of file, and those that belong in the other kind. */
export interface ConfigKind<Shape> {
  schemas: Schemas<Shape>;
  foreign: { keys: string[]; home: string };
}

const PROJECT_CONFIG: ConfigKind<Settings> = {
  schemas: SETTING_SCHEMAS,
  foreign: { keys: Object.keys(USER_SETTING_SCHEMAS), home: 'your own ~/.nexscope/config.json' },
};

const SYNTAX_FAULTS: Record<string, string> = {
  InvalidSymbol: 'a word stands outside straight double quotes',
  CommaExpected: 'a comma is missing before this',
  ColonExpected: 'a colon is missing',
  ValueExpected: 'a value is missing',
  PropertyNameExpected: 'a key in double quotes is missing',
  CloseBraceExpected: 'a closing } is missing',
  EndOfFileExpected: 'something follows the closing }',
  UnexpectedEndOfString: 'a closing quote is missing',
  InvalidEscapeCharacter: 'a backslash must be written twice',
};

function parseSetting(schema: ZodType, value: unknown, where: string): unknown {
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  throw new NexscopeError('bad_config', `${where} is not valid. ${parsed.error.issues[0]?.message}`);
}

export function parseSettings<Shape>(
  { schemas, foreign }: ConfigKind<Shape>,
  bytes: Uint8Array,
  path: string,
): Configured<Shape> {
  // Pasting from a web page leaves no-break and zero-width spaces, which no setting can contain.
  const text = decodeText(bytes, path)
    .replace(/\r\n?/g, '\n')
    .replace(/[\u00a0\u202f\u3000]/g, ' ')
    .replace(/[\u200b\ufeff]/g, '');
  const at = (offset: number): string => `${path}, line ${text.slice(0, offset).split('\n').length}`;
  const errors: ParseError[] = [];
  const tree = parseTree(text, errors, { allowTrailingComma: true, allowEmptyContent: true });
  if (errors[0]) {
    const fault = SYNTAX_FAULTS[printParseErrorCode(errors[0].error)] ?? 'this is not valid JSON';
    throw new NexscopeError('bad_config', `${at(errors[0].offset)}: ${fault}. Mend that line, then try again.`);
  }
  if (tree && tree.type !== 'object') {
    throw new NexscopeError('bad_config', `${at(tree.offset)}: the settings must be one object, in { and }.`);
  }

  const settings: Record<string, unknown> = {};
  const warnings: string[] = [];
  for (const { children: [keyNode, valueNode] = [], offset } of tree?.children ?? []) {
    const key = String(keyNode?.value).trim();
    if (/^(\$|_|\/\/)/.test(key) || !valueNode || valueNode.type === 'null') continue;
    if (foreign.keys.includes(key)) {
      warnings.push(`${at(offset)}: "${key}" is ignored here. It counts only in ${foreign.home}.`);
      continue;
    }
    if (!Object.hasOwn(schemas, key)) {
      const meant = suggest(key, Object.keys(schemas));
      const hint = meant ? ` Did you mean "${meant}"?` : '';
      warnings.push(`${at(offset)}: ${JSON.stringify(key)} is not a setting, and is ignored.${hint}`);
      continue;
    }
    if (key in settings) warnings.push(`${at(offset)}: "${key}" is set twice. The last one counts.`);
    // A token of digits keeps its exact spelling.
    const digits = valueNode.type === 'number' && (key === 'token' || key === 'defaultName');
    const value = digits ? text.slice(valueNode.offset, valueNode.offset + valueNode.length) : getNodeValue(valueNode);
    settings[key] = parseSetting(schemas[key as keyof Shape], value, `${at(offset)}: "${key}"`);
  }
  return { settings: settings as Partial<Shape>, warnings };
}

export function parseConfig(bytes: Uint8Array, path: string): Configured {
  return parseSettings(PROJECT_CONFIG, bytes, path);
}

export function readConfig(path: string): Configured {
  return parseConfig(readIfPresent(path) ?? new Uint8Array(), path);
}

export function settingsFromVariables(env: Record<string, string>): Partial<Settings> {
  const set = Object.entries(SETTING_VARIABLES).filter(([variable]) => env[variable]?.trim());
  return Object.fromEntries(
    set.map(([variable, key]) => [key, parseSetting(SETTING_SCHEMAS[key], env[variable], variable)]),
  );
}
