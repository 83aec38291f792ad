// The pure rules of duplicates and of the limits for one sender.
import { DEFAULT_SETTINGS } from '@nexscope/project/settings';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isOverLimit, senderLimitWarnings } from '../src/delivery/sender-limits.ts';
import { SenderQueues } from '../src/delivery/sender-queues.ts';
import { fold } from '../src/state/fold.ts';
import { recall } from '../src/state/peers.ts';
import { emptyState, STATE_LIMITS } from '../src/state/state.ts';

const MINUTE = 60_000;
const messageOf = (fields) => ({ msgId: 'm', threadId: 't', from: 'eve', to: [], role: 'user', text: '', ...fields });

function receive(state, fields, { route = 'context', at = 0, origin = { digest: 'd' } } = {}) {
  fold(state, { n: state.n + 1, at, t: 'received', message: messageOf(fields), origin, route, why: 'manual' });
}

test('whatever the state forgets, it never calls a stored message new, nor a new one stored', () => {
  const limits = { ...STATE_LIMITS };
  Object.assign(STATE_LIMITS, { streamsPerPeer: 2, outcomesPerPeer: 4 });
  const id = fc.record({ stream: fc.constantFrom('a', 'b', 'c', 'd'), seq: fc.nat(12), name: fc.nat(2) });
  const property = fc.property(fc.array(id, { maxLength: 80, size: 'max' }), (ids) => {
    const state = emptyState();
    const stored = new Set();
    for (const { stream, seq, name } of ids) {
      const [msgId, origin] = [`${stream}${name}`, { stream, lane: 'text', seq }];
      const known = recall(state, 'eve', msgId, origin);
      const key = `${msgId} ${seq}`;
      if (known !== 'uncertain') expect(known !== 'new').toBe(stored.has(key));
      if (!stored.has(key)) receive(state, { msgId }, { origin });
      stored.add(key);
    }
  });
  try {
    fc.assert(property, { seed: 20_261_220, numRuns: 300 });
  } finally {
    Object.assign(STATE_LIMITS, limits);
  }
});

test('idle peers are dropped past the limit, and those whose messages wait are kept', () => {
  const state = emptyState();
  for (const route of ['held', 'task', 'answer']) receive(state, { from: route, to: ['me'] }, { route });
  for (let n = 0; n < 6000; n++) receive(state, { from: `name${n}` });
  expect(state.peers.size).toBeLessThanOrEqual(STATE_LIMITS.peers);
  expect(['held', 'task', 'answer', 'name5999', 'name0'].filter((name) => !state.peers.has(name))).toEqual(['name0']);
});

const broadcast = (text) => [{ text }, 'context'];
const mention = (route, text = '') => [{ to: ['me'], text }, route];
const file = (size) => [{ file: { size } }, 'context'];
const times = (count, entry) => Array(count).fill(entry);
const byMany = (count, [fields, route]) =>
  Array.from({ length: count }, (_, n) => [{ ...fields, from: `name${n}` }, route]);
const KB = 'x'.repeat(1000);

test.each([
  ['a broadcast within the count', times(2, broadcast('')), broadcast(''), 0, false],
  ['a broadcast past the count', times(3, broadcast('')), broadcast(''), 0, true],
  ['a broadcast past the bytes', [broadcast(KB)], broadcast(`${KB}x`), 0, true],
  ['the same an hour later', [broadcast(KB)], broadcast(`${KB}x`), 60, true],
  ['the same 70 minutes later', [broadcast(KB)], broadcast(`${KB}x`), 70, false],
  ['the same with the clock set back', [broadcast(KB)], broadcast(`${KB}x`), -20, false],
  ["a broadcast after another's", [[{ from: 'dave', text: KB + KB }, 'context']], broadcast(KB), 0, false],
  ['a broadcast after those of very many names', byMany(150, broadcast('')), broadcast(''), 0, true],
  ['a mention after those of very many names', byMany(50, mention('held', KB + KB)), mention('held', 'x'), 0, true],
  ['a mention after many broadcasts', times(3, broadcast(KB)), mention('task'), 0, false],
  ['one large file', [], file(9000), 0, false],
  ['a file after a large one', [file(9000)], file(1), 0, true],
  ['a text after a large file', [file(9000)], broadcast('hello'), 0, false],
  ['a task past the count', times(3, mention('task')), mention('task'), 0, false],
  ['a task past the bytes', [mention('task', KB + KB)], mention('task'), 0, true],
  ['a task when the inbox is full', times(3, mention('held')), mention('task'), 0, true],
  ['many empty answers', times(8, mention('answer')), mention('answer'), 0, true],
  ['a local task', times(3, [{ from: 'me', to: ['me'], text: KB }, 'task']), [{ from: 'me' }, 'task'], 0, false],
])('over the limit: %s', (_name, earlier, [fields, route], minutesLater, expected) => {
  const state = emptyState();
  const at = 1000 * MINUTE;
  for (const [each, eachRoute] of earlier) receive(state, each, { route: eachRoute, at });
  const settings = { maxPendingPerSender: 3, maxPendingBytesPerSender: 2000 };
  const input = { state, settings, name: 'me', now: at + minutesLater * MINUTE };
  expect(isOverLimit(messageOf(fields), route, input)).toBe(expected);
});

test('with the default settings, a script may broadcast more lines than the inbox would hold', () => {
  const state = emptyState();
  for (let n = 0; n < 3000; n++) receive(state, { text: 'a line' });
  const input = { state, settings: DEFAULT_SETTINGS, name: 'me', now: 0 };
  expect(isOverLimit(messageOf({ text: 'a line' }), 'context', input)).toBe(false);
});

test('the human is warned of a sender at the limit for a day', () => {
  const state = emptyState();
  fold(state, { n: 1, at: 0, t: 'refused', from: 'eve', msgId: 'm', origin: { digest: 'd' }, reason: 'inbox_full' });
  const warningsAt = (hours) => senderLimitWarnings({ store: { state }, clock: { now: () => hours * 60 * MINUTE } });
  expect(warningsAt(23)).toEqual([expect.stringMatching(/from eve were refused.*maxPendingBytesPerSender/)]);
  expect(warningsAt(25)).toEqual([]);
});

test('a queue that turned a job away takes none until it is empty, and others go on', async () => {
  const limits = { each: { jobs: 2, characters: 100 }, all: { jobs: 3, characters: 100 } };
  const queues = new SenderQueues(limits, () => {});
  const ends = [];
  const add = (key) => queues.admits(key) && !queues.add(key, 1, () => new Promise((end) => ends.push(end)));
  const finishOne = async () => {
    await new Promise(setImmediate);
    ends.shift()();
    await new Promise(setImmediate);
  };
  expect(['a', 'a', 'a', 'b', 'c'].map(add)).toEqual([true, true, false, true, false]);
  await finishOne();
  expect(add('a')).toBe(false);
  await finishOne();
  await finishOne();
  expect(add('a')).toBe(true);
});
