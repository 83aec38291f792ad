// Parses `.env`. Node's own `parseEnv` skips or misreads what it does not understand, and cannot say on which line. No
// error here quotes the file, since any line may hold the token.
import { readFileSync } from 'node:fs';
import { decodeText } from '@nexscope/protocol/decode-text';
import { errorCode, errorMessage, NexscopeError } from '@nexscope/protocol/errors';

export interface Assignment {
  key: string;
  value: string;
  /** Where it was set, for error messages: a file and line, the environment or the command line. */
  origin: string;
}

const ASSIGNMENT = /^(?:export\s+)?([A-Za-z_][\w.-]*)\s*=(.*)$/s;
/** A quoted value ends at the first matching quote that only a comment follows. Backslashes stay, for Windows paths. */
const QUOTED = /^(["'`])(.*?)\1\s*(?:#.*)?$/s;

function syntaxError(origin: string, problem: string): NexscopeError {
  return new NexscopeError('bad_env_file', `${origin}: ${problem}`);
}

/** `following` has the remaining lines. A multi-line quoted value, such as a PEM key, removes its lines from it. */
function readValue(rest: string, following: string[], origin: string): string {
  const text = rest.trim();
  if (/^[‘’“”„«]/.test(text)) throw syntaxError(origin, 'the value has typographic quotes. Use " or none.');
  const quote = /^["'`]/.exec(text)?.[0];
  if (!quote) return rest.replace(/\s#.*/s, '').trim();
  const lines = text.includes(quote, 1) ? 0 : following.findIndex((line) => line.includes(quote)) + 1;
  const value = QUOTED.exec([text, ...following.splice(0, lines)].join('\n'))?.[2];
  if (value === undefined || (lines > 0 && value.includes(quote))) {
    throw syntaxError(origin, `the value opens with ${quote} but does not end with it. Close the quote.`);
  }
  return value;
}

function parseEnvFile(bytes: Uint8Array, path: string): Assignment[] {
  const lines = decodeText(bytes, path).split(/\r\n|\r|\n/);
  const total = lines.length;
  const assignments: Assignment[] = [];
  while (lines.length > 0) {
    const line = lines.shift()?.trim() ?? '';
    const origin = `${path}, line ${total - lines.length}`;
    if (line === '' || line.startsWith('#')) continue;
    const [, key, rest] = ASSIGNMENT.exec(line) ?? [];
    if (key === undefined || rest === undefined) {
      throw syntaxError(origin, 'this is not a setting. Write KEY=value, or start a comment with #.');
    }
    assignments.push({ key, value: readValue(rest, lines, origin), origin });
  }
  return assignments;
}

export function readEnvFile(path: string): Assignment[] {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (cause) {
    const code = errorCode(cause);
    // A folder named .env is a Python virtual environment.
    if (code === 'ENOENT' || code === 'EISDIR') return [];
    const message = `${path} cannot be read (${code ?? errorMessage(cause)}). Check its owner and permissions.`;
    throw new NexscopeError('bad_env_file', message, { cause });
  }
  return parseEnvFile(bytes, path);
}
