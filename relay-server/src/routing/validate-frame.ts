// Validates a text frame: its nesting and width before it is parsed, then its shape with the protocol's parser, then
// the sender's capabilities and the relay's limits on its fields.
import type { ClientFrame } from '@nexscope/protocol/frames';
import { formatBytes, LIMITS } from '@nexscope/protocol/limits';
import { type Fault, parseClientFrame } from '@nexscope/protocol/parse-frame';
import type { Member } from '../connection/member.ts';

/** `to` may name those who are offline, so it may be longer than the room is large. */
const MIN_RECIPIENT_LIMIT = 1024;
const SIGNALS_TYPES: ReadonlySet<unknown> = new Set(['signal', 'info', 'file-abort']);

/** `JSON.parse` takes any depth, but `JSON.stringify` overflows the stack, here or at a recipient. */
const MAX_DEPTH = 64;
const MAX_VALUES = 100_000;

// Codes, because comparing them is much cheaper than comparing characters.
const QUOTE = 0x22;
const COMMA = 0x2c;
const OPEN_LIST = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_LIST = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;

export type ValidationResult = { frame: ClientFrame; fault?: undefined } | { fault: Fault; type: unknown };

export interface JsonShape {
  /** About how many values were seen. */
  values: number;
  /** Names the limit that the text exceeds, if any. Measuring stopped there. */
  limitError?: string;
  /** Where the last complete top-level field ends, before the point at which the limit was exceeded. */
  headEnd?: number;
}

/** The position of the quote that closes the string opened at `start`, or the end of the text. */
function endOfString(json: string, start: number): number {
  for (let at = json.indexOf('"', start + 1); at >= 0; at = json.indexOf('"', at + 1)) {
    let before = at - 1;
    while (json.charCodeAt(before) === BACKSLASH) before--;
    if ((at - before) % 2 === 1) return at;
  }
  return json.length;
}

/**
 * Measures JSON text without parsing it, because `JSON.parse` would take seconds over 10 MiB of brackets. It accepts
 * any text: what is not JSON is left for the parser to refuse.
 */
export function measureJson(json: string): JsonShape {
  let depth = 0;
  let values = 0;
  let headEnd = 0;
  for (let at = 0; at < json.length; at++) {
    const char = json.charCodeAt(at);
    if (char === QUOTE) at = endOfString(json, at);
    else if (char === CLOSE_OBJECT || char === CLOSE_LIST) depth--;
    else if (char === COMMA || char === OPEN_OBJECT || char === OPEN_LIST) {
      if (char !== COMMA) depth++;
      else if (depth === 1) headEnd = at;
      if (depth > MAX_DEPTH)
        return { values, headEnd, limitError: `a frame may nest at most ${MAX_DEPTH} levels deep` };
      if (++values > MAX_VALUES)
        return { values, headEnd, limitError: `a frame may hold at most ${MAX_VALUES} values` };
    }
  }
  return { values };
}

function checkFieldLimits(frame: ClientFrame, maxUsers: number): string | undefined {
  const maxRecipients = Math.max(MIN_RECIPIENT_LIMIT, maxUsers);
  if ('to' in frame && Array.isArray(frame.to) && frame.to.length > maxRecipients) {
    return `to may list at most ${maxRecipients} names`;
  }
  if (frame.type === 'info' && Buffer.byteLength(JSON.stringify(frame.info ?? null)) > LIMITS.infoBytes) {
    return `info may have at most ${formatBytes(LIMITS.infoBytes)}`;
  }
  return undefined;
}

export function validateFrame(text: string, shape: JsonShape, sender: Member, maxUsers: number): ValidationResult {
  // Of a frame that is too deep or too wide, only the fields before `headEnd` are parsed, for its type and id.
  const json = shape.limitError ? `${text.slice(0, shape.headEnd) || '{'}}` : text;
  const { frame, fault } = parseClientFrame(json, sender.name);
  if (fault?.code === 'bad_json') return { fault, type: undefined };
  // A fault does not say what kind of frame had it. Faults are rare, so parsing again costs little.
  const { type, msgId }: { type?: unknown; msgId?: unknown } = frame ?? JSON.parse(json);
  const id = typeof msgId === 'string' && msgId.length <= LIMITS.idCharacters ? msgId : undefined;
  if (!sender.supportsSignals && SIGNALS_TYPES.has(type)) {
    return { fault: { code: 'unknown_type', message: 'this type needs the "signals" capability', msgId: id }, type };
  }
  const limitError = shape.limitError ?? (frame && checkFieldLimits(frame, maxUsers));
  if (limitError) return { fault: { code: 'bad_frame', message: limitError, msgId: id }, type };
  return fault ? { fault, type } : { frame };
}
