// Adds `ts` to a frame by editing its text. `JSON.stringify` would round large numbers and reorder keys.
import { type Packet, textPacket } from '../connection/packet.ts';

/** The `"key":value` parts of a valid JSON object. */
function splitFields(json: string): string[] {
  const fields: string[] = [];
  let start = json.indexOf('{') + 1;
  let depth = 0;
  let quoted = false;
  for (let at = start; at < json.length; at++) {
    const char = json[at];
    if (quoted) {
      if (char === '\\') at++;
      else if (char === '"') quoted = false;
    } else if (char === '"') quoted = true;
    else if (char === '{' || char === '[') depth++;
    else if (depth > 0 && (char === '}' || char === ']')) depth--;
    else if (depth === 0 && (char === ',' || char === '}')) {
      fields.push(json.slice(start, at));
      start = at + 1;
    }
  }
  return fields;
}

/** JSON may spell either letter as an escape. */
const TS_FIELD = /^\s*"(?:t|\\u0074)(?:s|\\u0073)"/;

const CLOSING_BRACE = 0x7d;

let cachedSuffix: { ts: number; bytes: Buffer } = { ts: 0, bytes: Buffer.alloc(0) };

/** The usual case, which needs no encoding: the bytes that came in, with `ts` in place of their last brace. */
function appendTimestamp(data: Buffer): Packet {
  const ts = Date.now();
  if (cachedSuffix.ts !== ts) cachedSuffix = { ts, bytes: Buffer.from(`,"ts":${ts}}`) };
  const stamped = Buffer.allocUnsafe(data.length - 1 + cachedSuffix.bytes.length);
  stamped.set(data);
  stamped.set(cachedSuffix.bytes, data.length - 1);
  return { data: stamped, binary: false };
}

/** Sets `ts` on a frame. `json` is `data` decoded, and `frame` is that parsed. */
export function addTimestamp(data: Buffer, json: string, frame: object): Packet {
  const oneLine = !json.includes('\n') && !json.includes('\r');
  if (oneLine && !('ts' in frame) && data[data.length - 1] === CLOSING_BRACE) return appendTimestamp(data);
  const open =
    'ts' in frame
      ? `{${splitFields(json)
          .filter((field) => !TS_FIELD.test(field))
          .join(',')}`
      : json.slice(0, json.lastIndexOf('}'));
  // In valid JSON a raw line break is only ever whitespace, and the wire format requires one line.
  return textPacket(`${open.replace(/[\r\n]/g, '')},"ts":${Date.now()}}`);
}
