import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeState, encodeState } from '../src/journal/snapshot.ts';
import { fold } from '../src/state/fold.ts';
import { emptyState } from '../src/state/state.ts';

const RUNS = { seed: 20_260_103, numRuns: 300 };
const one = fc.constantFrom;
const name = one('eve', '__proto__', 'constructor');
const seatId = one('s1', 's2');
const position = fc.integer({ min: 1, max: 25 });
const positions = fc.uniqueArray(position, { maxLength: 8 });
const msgId = position.map((n) => `m${n}`);
const routing = one(
  ...['manual', 'hop_limit'].map((why) => ({ route: 'held', why })),
  ...[{ route: 'task' }, { route: 'context' }, { route: 'answer', forAgent: true }],
);
const message = (from, to) =>
  fc.record({
    from,
    to,
    threadId: one('t1', '$map', '__proto__'),
    role: one('user', 'userAgent'),
    text: one('', 'é', 'hi'),
    hopCount: fc.nat(3),
  });
const event = (t, fields) => fc.record({ t: fc.constant(t), ...fields }, { noNullPrototype: true });
const origin = fc.oneof(
  fc.record({ digest: msgId }),
  fc.record({ stream: one('a'), lane: one('text'), seq: position, receipts: one(true) }),
);
const draft = fc.oneof(
  { weight: 5, arbitrary: event('received', { message: message(name, one(['me'], [])), origin, routing }) },
  {
    weight: 3,
    arbitrary: event('sent', {
      message: message(one('me'), fc.uniqueArray(name)),
      seatId,
      closes: positions,
      automatic: one(true, undefined),
    }),
  },
  {
    weight: 3,
    arbitrary: event('detained', {
      message: message(one('me'), fc.uniqueArray(name)),
      why: one('secret', 'review'),
      seatId,
      closes: positions,
    }),
  },
  event('sent', {
    message: message(one('me'), fc.uniqueArray(name)),
    approved: fc.record({ position, face: one('cli') }),
  }),
  event('pinned', { room: one('r1', 'r2'), name, key: one('k1', 'k2') }),
  ...['previewed', 'accepted', 'rejected'].map((t) => event(t, { positions })),
  event('rerouted', { positions, routing }),
  event('returned', { position, byModel: fc.boolean() }),
  event('assigned', { positions, seatId }),
  event('status', { name, receipts: fc.array(fc.tuple(msgId, one('delivered', 'held', 'rejected', 'expired'))) }),
  event('spread', { msgId, names: fc.uniqueArray(name) }),
  event('noted', { name, since: one(0), upTo: position }),
  event('refused', { from: name, msgId, origin, reason: one('inbox_full') }),
  event('seat-opened', { seatId, name: seatId, host: one('claude'), pid: one(1), started: one('1'), cursor: one(0) }),
  event('read', { seatId, tasks: positions, cursor: fc.nat(3) }),
  event('prompted', { seatId, newTurn: fc.boolean() }),
  ...['seat-closed', 'turn-ended'].map((t) => event(t, { seatId })),
);

/** The lines of a journal. Events may name what is no longer there, as they do after a damaged line. */
const journal = fc.array(draft, { maxLength: 60, size: 'max' }).map((drafts) =>
  drafts.map(({ routing, message, ...fields }, index) => {
    const n = index + 1;
    const carried = message && { message: { ...message, msgId: `m${n}` }, stream: 's', seq: n };
    return JSON.stringify({ n, at: n * 200_000, ...fields, ...routing, ...carried });
  }),
);

function replay(lines, state = emptyState()) {
  for (const line of lines) fold(state, JSON.parse(line));
  return state;
}

const bytesOf = (items) => items.reduce((sum, { message }) => sum + Buffer.byteLength(message.text), 0);

test('a snapshot at any point, and then the rest, gives the state of the whole journal', () => {
  const property = fc.property(journal, fc.nat(), (lines, random) => {
    const cut = random % (lines.length + 1);
    const resumed = replay(lines.slice(cut), decodeState(encodeState(replay(lines.slice(0, cut)))));
    expect(JSON.parse(encodeState(resumed))).toEqual(JSON.parse(encodeState(replay(lines))));
  });
  fc.assert(property, RUNS);
});

test('an arrival waits in one place, and every running count matches what it counts', () => {
  const property = fc.property(journal, (lines) => {
    const { inbox, tasks, answers, feed, peers, heldBytes: allHeldBytes, outbox, outboxBytes, lanes } = replay(lines);
    const places = [
      ...inbox.keys(),
      ...tasks.keys(),
      ...answers.keys(),
      ...feed.flatMap(({ arrival }) => arrival?.position ?? []),
    ];
    expect(new Set(places).size).toBe(places.length);
    for (const [name, { heldCount, heldBytes }] of peers) {
      const held = [...inbox.values()].filter(({ message }) => message.from === name);
      expect([heldCount, heldBytes]).toEqual([held.length, bytesOf(held)]);
    }
    expect(allHeldBytes).toBe(bytesOf([...inbox.values()]));
    expect(outboxBytes).toBe(bytesOf([...outbox.values()]));
    const inLanes = [...lanes].flatMap(([key, ids]) => [...ids].map((id) => `${key.split('/')[0]} ${id}`));
    const pending = [...outbox].flatMap(([id, outgoing]) => [...outgoing.pending].map((name) => `${name} ${id}`));
    expect(inLanes.sort()).toEqual(pending.sort());
  });
  fc.assert(property, RUNS);
});

test('a rejected message never comes back', () => {
  const property = fc.property(journal, (lines) => {
    const state = emptyState();
    const rejected = [];
    for (const each of lines.map((line) => JSON.parse(line))) {
      if (each.t === 'rejected') rejected.push(...each.positions.filter((at) => state.inbox.has(at)));
      fold(state, each);
    }
    for (const at of rejected) expect(encodeState(state)).not.toMatch(new RegExp(`"position":${at},`));
  });
  fc.assert(property, RUNS);
});
