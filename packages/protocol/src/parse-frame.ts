// Checks frames by hand: the relay runs this on every message, and this package has no dependencies.
import type { WireErrorCode } from './errors.ts';
import type { ClientFrame, Extension, RelayFrame } from './frames.ts';
import { LIMITS } from './limits.ts';
import { isName } from './names.ts';

type Fields = Record<string, unknown>;

export interface Fault {
  code: WireErrorCode;
  message: string;
  msgId?: string;
}

export type Parsed<Frame> = { frame: Frame; fault?: undefined } | { frame?: undefined; fault: Fault };

/** Returns what is wrong with a frame, or nothing. */
type Check = (frame: Fields) => string | undefined;

export function isRecord(value: unknown): value is Fields {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

const isId = (value: unknown): value is string => typeof value === 'string' && value.length <= LIMITS.idCharacters;
const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;
const isList = (value: unknown, most: number, test: (entry: unknown) => boolean): boolean =>
  Array.isArray(value) && value.length <= most && value.every(test);
const isStrings = (value: unknown): boolean => isList(value, LIMITS.listedNames, isId);
const isNames = (value: unknown): boolean => isList(value, LIMITS.listedNames, isName);
const isCaps = (value: unknown): boolean => isList(value, LIMITS.caps, isId);
const absent = (value: unknown): boolean => value === undefined || value === null;
const ID = `a string of at most ${LIMITS.idCharacters} characters`;

const checkId: Check = (frame) => (isId(frame.msgId) ? undefined : `msgId must be ${ID}`);

const checkEnvelope: Check = (frame) => {
  if (!isId(frame.threadId)) return `threadId must be ${ID}`;
  if (frame.role !== 'user' && frame.role !== 'userAgent') return 'role must be "user" or "userAgent"';
  if (!absent(frame.hopCount) && !isCount(frame.hopCount)) return 'hopCount must be a whole number, 0 or more';
  return checkId(frame);
};

const checkMsg: Check = (frame) => (typeof frame.text === 'string' ? checkEnvelope(frame) : 'text must be a string');

const checkFileStart: Check = (frame) => {
  const file = frame.attachment;
  if (!absent(frame.text) && typeof frame.text !== 'string') return 'text must be a string';
  if (!isRecord(file) || !isId(file.name)) return `attachment.name must be ${ID}`;
  if (!isCount(file.size)) return 'attachment.size must be a whole number, 0 or more';
  if (!absent(file.mime) && !isId(file.mime)) return `attachment.mime must be ${ID}`;
  if (!absent(file.sha256) && !isId(file.sha256)) return `attachment.sha256 must be ${ID}`;
  if (!absent(frame.offset) && !(isCount(frame.offset) && frame.offset <= file.size)) {
    return 'offset must lie within the file';
  }
  return checkEnvelope(frame);
};

const isMemberEntry = (entry: unknown): boolean =>
  isRecord(entry) && isName(entry.name) && isId(entry.session) && isCaps(entry.caps);

const checkPresence: Check = ({ users, members, relay }) => {
  if (!isNames(users)) return 'users must be a list of names';
  if (!absent(members) && !isList(members, LIMITS.listedNames, isMemberEntry)) return 'members is malformed';
  if (absent(relay)) return undefined;
  return isRecord(relay) && isCaps(relay.caps) && isCount(relay.maxFile) && isCount(relay.maxPayload)
    ? undefined
    : 'relay is malformed';
};

const checkAck: Check = (frame) =>
  isStrings(frame.delivered) && isStrings(frame.offline) ? checkId(frame) : 'delivered and offline must be lists';

const checkError: Check = (frame) => (isId(frame.code) ? undefined : 'code must be a string');

export function isFloors(value: unknown): value is Record<string, number> {
  return isRecord(value) && Object.entries(value).every(([name, floor]) => isName(name) && isCount(floor));
}

const checkRevoke: Check = (frame) =>
  isFloors(frame.floors) ? checkId(frame) : 'floors must map names to whole numbers';
const anything: Check = () => undefined;

interface Rule {
  check: Check;
  from?: true;
  to?: true;
}

const ROUTED: [string, Rule][] = [
  ['msg', { check: checkMsg, from: true, to: true }],
  ['file-start', { check: checkFileStart, from: true, to: true }],
  ['file-end', { check: checkId, from: true }],
  ['signal', { check: anything, from: true, to: true }],
  ['info', { check: anything, from: true }],
];

const FROM_CLIENT = new Map<string, Rule>([
  ...ROUTED,
  ['file-abort', { check: checkId, from: true }],
  ['revoke', { check: checkRevoke, from: true }],
  ['ping', { check: anything }],
]);

const FROM_RELAY = new Map<string, Rule>([
  ...ROUTED,
  ['presence', { check: checkPresence }],
  ['ack', { check: checkAck }],
  ['revoked', { check: checkId }],
  ['error', { check: checkError }],
  ['pong', { check: anything }],
]);

function findFault(frame: Fields, rules: Map<string, Rule>, sender?: string): [WireErrorCode, string] | undefined {
  const rule = rules.get(frame.type as string);
  if (!rule) return ['unknown_type', 'type names no frame that is known here'];
  if (rule.from) {
    if (typeof frame.from !== 'string' || frame.from === '') return ['missing_from', 'from must be your name'];
    if (sender === undefined ? !isName(frame.from) : frame.from !== sender) {
      return ['from_mismatch', 'from must be the name of this connection'];
    }
  }
  if (rule.to && !isStrings(frame.to)) return ['missing_to', 'to must be a list of names, or [] for a broadcast'];
  const problem = rule.check(frame);
  return problem === undefined ? undefined : ['bad_frame', problem];
}

function parse<Frame>(text: string, rules: Map<string, Rule>, sender?: string): Parsed<Frame> {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    // The parser's own message quotes the input, which must not reach a log.
    return { fault: { code: 'bad_json', message: 'a text frame must be valid JSON' } };
  }
  if (!isRecord(value)) return { fault: { code: 'bad_json', message: 'a text frame must be one JSON object' } };
  const fault = findFault(value, rules, sender);
  if (!fault) return { frame: value as Frame };
  return { fault: { code: fault[0], message: fault[1], ...(isId(value.msgId) && { msgId: value.msgId }) } };
}

/** Parses what the connection named `sender` sent to a relay. Never throws. */
export function parseClientFrame(text: string, sender: string): Parsed<ClientFrame> {
  return parse(text, FROM_CLIENT, sender);
}

/** Parses what a relay sent to a client. Never throws. `nx` is left to `readExtension`. */
export function parseRelayFrame(text: string): Parsed<RelayFrame> {
  return parse(text, FROM_RELAY);
}

const isMapOf = (value: unknown, test: (entry: unknown) => boolean): boolean =>
  isRecord(value) && Object.values(value).every(test);

/** A frame's `nx`, if it is well formed. A frame with any other `nx` counts as plain version 1. */
export function readExtension(nx: unknown): Extension | undefined {
  const valid =
    isRecord(nx) &&
    isName(nx.stream) &&
    isCount(nx.seq) &&
    (nx.after === undefined || isMapOf(nx.after, isCount)) &&
    (nx.to === undefined || isNames(nx.to)) &&
    (nx.others === undefined || isNames(nx.others)) &&
    (nx.seat === undefined || isName(nx.seat)) &&
    (nx.seats === undefined || isMapOf(nx.seats, isName));
  return valid ? (nx as unknown as Extension) : undefined;
}
