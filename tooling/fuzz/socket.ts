// Requests, sound and unsound, to a real daemon's socket. Each must get its answer, and none an internal fault.
import assert from 'node:assert';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { OPERATIONS, type Operation } from '@nexscope/client/operations';
import { logPath, publishedSocketPath } from '@nexscope/project/paths';
import { isRecord } from '@nexscope/protocol/parse-frame';
import fc from 'fast-check';
import { BareClient } from '../testkit/bare-client.ts';
import type { Project } from '../testkit/project.ts';
import { TOKEN, World } from '../testkit/world.ts';
import { damaged, type Run, type Tally } from './damage.ts';

const BATCH = 100;
const TIMEOUT_MS = 60_000;
/** These end the daemon by design. Each connection says its own `hello`. */
const LEFT_OUT: string[] = ['shutdown', 'stop', 'leaveRoom', 'hello'];
const one = fc.constantFrom;

/** These can name a file, a relay or a proxy, so their values are never generated or damaged. */
const FIXED: Record<string, unknown[]> = {
  filePath: ['notes.txt', '.env', 'missing', '.', '', 'a\0b', 'x'.repeat(5000), 7, null],
  env: [{}, { NEXSCOPE_MODE: 'auto' }, { NEXSCOPE_HOP_LIMIT: 'many' }, { NEXSCOPE_MODE: 1 }, []],
  invite: ['', 'nexscope1.', 'nexscope2.a.b', {}],
};
const NAMES: string[] = ['eve', 'bob', 'amy', 'claude', '__proto__', 'constructor'];
const LIKELY: Record<string, unknown[]> = {
  ...{ name: NAMES, as: NAMES, seat: NAMES, room: NAMES, from: [[], ['eve'], NAMES] },
  to: [...NAMES, NAMES, [], 'bob/fuzz', '@eve, amy'],
  threadId: ['t-1', 't-2', 't', '', '__proto__'],
  ...{ text: ['hello', '', '\ud800', '\x1b[2J'], msgId: ['m-00000001', 'm', '__proto__'] },
  ...{ mode: ['auto', 'manual'], role: ['user', 'userAgent'], state: ['online', 'idle'], only: [[], [1, 2, 3]] },
  moment: OPERATIONS.turn.params.shape.moment.options,
  ...{ timeoutSeconds: [0, 0.001], limit: [1, 20], budget: [1000], characters: [1, 500], before: [-1, 50] },
};
const junk: fc.Arbitrary<unknown> = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  fc.string({ unit: 'binary' }),
  fc.boolean(),
);

function valueFor(key: string): fc.Arbitrary<unknown> {
  const [fixed, likely] = [FIXED[key], LIKELY[key]];
  if (fixed) return one(...fixed);
  return likely ? fc.oneof({ weight: 5, arbitrary: one(...likely) }, junk) : junk;
}

function requests(withFixed: boolean): fc.Arbitrary<string> {
  const methods = (Object.keys(OPERATIONS) as Operation[]).filter((method) => !LEFT_OUT.includes(method));
  const calls = methods.map((method) => {
    const keys = Object.keys(OPERATIONS[method].params.shape).filter((key) => withFixed || !(key in FIXED));
    const fields = keys.map((key) => [key, fc.option(valueFor(key), { nil: undefined, freq: 2 })]);
    return fc.record({ id: fc.nat(), method: one(method), params: fc.record(Object.fromEntries(fields)) });
  });
  return fc.oneof(...calls).map((call) => JSON.stringify(call));
}

function wantsAnswer(line: string): boolean {
  try {
    const request: unknown = JSON.parse(line);
    return !isRecord(request) || typeof request.method !== 'string' || 'id' in request;
  } catch {
    return line.trim() !== '';
  }
}

/** Ending our side makes the calls that wait answer. */
async function exchange(project: Project, lines: string[]): Promise<string[]> {
  const socket = connect(publishedSocketPath(project.dir));
  const chunks: Buffer[] = [];
  socket.on('data', (chunk: Buffer) => chunks.push(chunk)).end(`${lines.join('\n')}\n`);
  await once(socket, 'close', { signal: AbortSignal.timeout(TIMEOUT_MS) }).finally(() => socket.destroy());
  const written = Buffer.concat(chunks).toString().split('\n').filter(Boolean);
  return written
    .map((line) => JSON.parse(line))
    .flatMap((answer) => ('id' in answer ? (answer.error?.data.code ?? 'ok') : []));
}

export async function fuzzSocket({ seed, count }: Run): Promise<Tally> {
  const inputs = fc.oneof({ weight: 4, arbitrary: requests(true) }, damaged(requests(false)), fc.json({ maxDepth: 2 }));
  const all = fc.sample(inputs, { seed, numRuns: count });
  const tally: Tally = {};
  const world = new World();
  try {
    const { url } = await world.startRelay();
    const eve = await BareClient.join(url, 'eve', TOKEN);
    world.defer(() => eve.close());
    const bob = await world.member('bob');
    for (const name of ['notes.txt', '.env']) bob.write(name, 'plain');
    const human = await bob.connect();
    for (let batch = 0; batch * BATCH < count; batch++) {
      eve.say(['bob'], 'something to decide on', { threadId: `t-${batch % 3}` });
      const seat = batch % 3 ? { id: 'fuzz:1', host: 'fuzz', pid: process.pid } : undefined;
      const caller = { role: batch % 2 ? 'human' : 'agent', face: 'fuzz', canAsk: true, seat };
      const hello = JSON.stringify({ id: 0, method: 'hello', params: { caller } });
      const lines = [hello, ...all.slice(batch * BATCH, (batch + 1) * BATCH)];
      const outcomes = await exchange(bob, lines);
      assert.equal(outcomes.length, lines.filter(wantsAnswer).length, `Batch ${batch} lacks answers, or has too many.`);
      for (const outcome of outcomes) tally[outcome] = (tally[outcome] ?? 0) + 1;
      const faults = readFileSync(logPath(bob.data), 'utf8').match(/^.*"(a call failed|crashed)".*$/m);
      assert(!tally.internal && !faults, `Batch ${batch} met a fault: ${faults?.[0]}`);
    }
    assert((await human.call('status', {})).joined, 'The daemon left its room.');
    return tally;
  } finally {
    await world.dispose();
  }
}
