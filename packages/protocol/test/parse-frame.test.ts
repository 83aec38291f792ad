import fc, { type Arbitrary } from 'fast-check';
import { expect, test } from 'vitest';
import { LIMITS } from '../src/limits.ts';
import { NAME_PATTERN } from '../src/names.ts';
import { parseClientFrame, parseRelayFrame, readExtension } from '../src/parse-frame.ts';

type Fields = Record<string, unknown>;

const RUNS = { seed: 1729, numRuns: 500 };
const SENDER = 'alice';

function holds<Value>(values: Arbitrary<Value>, check: (value: Value) => void): void {
  // fast-check fails a property that returns anything but true or undefined, and `expect` returns an object.
  fc.assert(
    fc.property(values, (value) => void check(value)),
    RUNS,
  );
}

function shape(required: Record<string, Arbitrary<unknown>>, optional: typeof required = {}): Arbitrary<Fields> {
  return fc.record({ ...required, ...optional }, { requiredKeys: Object.keys(required) });
}

const json = fc.jsonValue({ maxDepth: 2 });
const text = fc.string({ unit: 'binary' });
const count = fc.maxSafeNat();
const name = fc.stringMatching(NAME_PATTERN);
const names = fc.array(name, { maxLength: 4 });
const type = fc.constant<string>;
const from = fc.constant(SENDER);
const envelope = { msgId: text, threadId: text, from, to: names, role: fc.constantFrom('user', 'userAgent') };
const extras = { hopCount: count, nx: json, future: json };
const attachment = shape({ name: text, size: count }, { mime: text, sha256: text, chunkSize: count });

const msg = shape({ type: type('msg'), ...envelope, text }, { ...extras, attachments: fc.array(json) });
const fileStart = shape({ type: type('file-start'), ...envelope, attachment }, { ...extras, text });
const addressed = fc.oneof(msg, fileStart, shape({ type: type('signal'), from, to: names, body: json }));
const routed = fc.oneof(
  addressed,
  shape({ type: type('file-end'), from, msgId: text }),
  shape({ type: type('info'), from, info: json }),
);
const clientOnly = fc.oneof(shape({ type: type('ping') }), shape({ type: type('file-abort'), from, msgId: text }));
const members = fc.array(shape({ name, session: text, caps: names }, { info: json }), { maxLength: 3 });
const relay = shape({ caps: names, maxFile: count, maxPayload: count });
const relayOnly = fc.oneof(
  shape({ type: type('presence'), users: names, ts: count }, { members, relay }),
  shape({ type: type('ack'), msgId: text, threadId: text, delivered: names, offline: names }),
  shape({ type: type('error'), code: text }, { message: text, msgId: text, retryAfterMs: count }),
  shape({ type: type('pong'), ts: count }),
);

/** A good frame with one of its fields removed, or replaced by any JSON. */
const damaged = fc
  .tuple(fc.oneof(routed, clientOnly, relayOnly), fc.nat(), fc.option(json, { nil: undefined }))
  .map(([frame, index, value]) => {
    const keys = Object.keys(frame);
    return JSON.stringify({ ...frame, [String(keys[index % keys.length])]: value });
  });

const fromClient = (frame: Fields): string | undefined => parseClientFrame(JSON.stringify(frame), SENDER).fault?.code;
const fromRelay = (frame: Fields): string | undefined => parseRelayFrame(JSON.stringify(frame)).fault?.code;

test('every good frame is accepted as it is, unknown fields included', () => {
  const lines = (frames: Arbitrary<Fields>): Arbitrary<string> =>
    fc.oneof(routed, frames).map((frame) => JSON.stringify(frame));
  holds(lines(clientOnly), (line) => expect(parseClientFrame(line, SENDER)).toEqual({ frame: JSON.parse(line) }));
  holds(lines(relayOnly), (line) => expect(parseRelayFrame(line)).toEqual({ frame: JSON.parse(line) }));
});

test('a frame that travels the wrong way has an unknown type', () => {
  holds(relayOnly, (frame) => expect(fromClient(frame)).toBe('unknown_type'));
  holds(clientOnly, (frame) => expect(fromRelay(frame)).toBe('unknown_type'));
});

test('any input gives a frame or a fault, and never throws', () => {
  holds(fc.oneof(text, fc.json(), damaged), (line) => {
    for (const parsed of [parseClientFrame(line, SENDER), parseRelayFrame(line)]) {
      expect(Object.keys(parsed)).toHaveLength(1);
    }
  });
});

test('a frame cut short is bad_json', () => {
  holds(fc.tuple(routed, fc.nat()), ([frame, cut]) => {
    const line = JSON.stringify(frame);
    expect(parseClientFrame(line.slice(0, cut % line.length), SENDER).fault?.code).toBe('bad_json');
  });
});

test('a damaged message that is accepted still has the types that its readers rely on', () => {
  holds(damaged, (line) => {
    const { frame } = parseRelayFrame(line);
    if (frame?.type !== 'msg' && frame?.type !== 'file-start') return;
    const words = frame.type === 'msg' ? [frame.text] : [frame.text ?? '', frame.attachment.name];
    for (const value of [frame.msgId, frame.threadId, ...frame.to, ...words]) expect(value).toBeTypeOf('string');
    expect(frame.from).toMatch(NAME_PATTERN);
    expect(['user', 'userAgent']).toContain(frame.role);
    expect(Number.isSafeInteger(frame.hopCount ?? 0)).toBe(true);
  });
});

test('whatever a relay accepts for routing, its recipients accept', () => {
  holds(damaged, (line) => {
    const { frame } = parseClientFrame(line, SENDER);
    if (frame && frame.type !== 'ping' && frame.type !== 'file-abort') expect(parseRelayFrame(line)).toEqual({ frame });
  });
});

test("no frame passes under another sender's name, or with none", () => {
  holds(fc.tuple(routed, fc.oneof(name, json)), ([frame, other]) => {
    fc.pre(other !== SENDER);
    const code = typeof other === 'string' && other !== '' ? 'from_mismatch' : 'missing_from';
    expect(fromClient({ ...frame, from: other })).toBe(code);
  });
});

test('a to that is no list of strings is missing_to', () => {
  holds(fc.tuple(addressed, fc.constantFrom<unknown>(undefined, null, 'bob', {}, [1], [['bob']])), ([frame, to]) => {
    expect(fromClient({ ...frame, to })).toBe('missing_to');
  });
});

test("a fault's message never quotes the input", () => {
  const keys = fc.constantFrom('type', 'from', 'to', 'role', 'hopCount');
  holds(fc.tuple(msg, keys, fc.constantFrom('', 'PRIVATE')), ([frame, key, tail]) => {
    const { fault } = parseClientFrame(JSON.stringify({ ...frame, [key]: 'PRIVATE' }) + tail, SENDER);
    expect(fault?.message).not.toContain('PRIVATE');
  });
});

const FILE = { type: 'file-start', msgId: 'm', threadId: 't', from: SENDER, to: [], role: 'user' };

test.each<[Fields, string | undefined]>([
  [{ text: null, hopCount: null, offset: null }, undefined],
  [{ msgId: 'x'.repeat(LIMITS.idCharacters) }, undefined],
  [{ msgId: 'x'.repeat(LIMITS.idCharacters + 1) }, 'bad_frame'],
  [{ offset: 10 }, undefined],
  [{ offset: 11 }, 'bad_frame'],
  [{ offset: -1 }, 'bad_frame'],
  [{ attachment: { name: 'a', size: 1.5 } }, 'bad_frame'],
  [{ attachment: { name: 'a', size: '1' } }, 'bad_frame'],
  [{ attachment: { name: 'a', size: 2 ** 53 } }, 'bad_frame'],
  [{ attachment: { size: 1 } }, 'bad_frame'],
  [{ type: 'constructor' }, 'unknown_type'],
])('a file-start at the edge of a rule is judged by it (%#)', (fields, code) => {
  expect(fromClient({ ...FILE, attachment: { name: 'a', size: 10 }, ...fields })).toBe(code);
});

test('a fault carries the msgId only if that is well formed', () => {
  expect(parseClientFrame('{"msgId":"m"}', SENDER).fault?.msgId).toBe('m');
  expect(parseClientFrame('{"msgId":{}}', SENDER).fault).not.toHaveProperty('msgId');
});

test('a well-formed nx is read, and one with a wrong field is ignored whole', () => {
  const optional = { after: fc.dictionary(name, count), to: names, seat: name, seats: fc.dictionary(name, name) };
  const keys = fc.constantFrom('stream', 'seq', ...Object.keys(optional));
  const wrong = fc.constantFrom<unknown>(null, -1, '../x', ['../x'], { bob: '../x' });
  holds(fc.tuple(shape({ stream: name, seq: count }, optional), keys, wrong), ([nx, key, value]) => {
    expect(readExtension(nx)).toEqual(nx);
    expect(readExtension({ ...nx, [key]: value })).toBeUndefined();
  });
});
