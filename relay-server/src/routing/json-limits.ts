// Measures JSON text without building it. `JSON.parse` would take seconds over 10 MiB of brackets.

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

export interface JsonShape {
  /** About how many values were seen. */
  values: number;
  /** The limit that the text passes, if any. Measuring stopped there. */
  limitError?: string;
  /** Where the last whole top-level field before the excess ends. */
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

/** Takes any text. What is not JSON is left for the parser to refuse. */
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
