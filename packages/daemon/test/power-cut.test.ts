// A kill keeps the page cache, and a power cut does not. `Machine` drops what was not flushed.
// For a longer run, set POWER_CUT_SEED and POWER_CUT_ROUNDS.
import { createHash } from 'node:crypto';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Machine } from '@nexscope/testkit/machine';
import { historyOf, reaches, textsAt } from '@nexscope/testkit/mail';
import { socketSeat } from '@nexscope/testkit/room';
import { createRoom, newcomer, SEALED_RELAY } from '@nexscope/testkit/sealed-room';
import { worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { prunedOutcomes } from '../src/journal/pruned-ids.ts';
import { tracesOf } from './prune-kit.ts';

const SEED = process.env.POWER_CUT_SEED ?? '1';
const ROUNDS = Number(process.env.POWER_CUT_ROUNDS ?? 4);

async function joined(world, name, config = {}) {
  const machine = new Machine(world, name);
  machine.project.configure(config);
  await machine.powerOn();
  await machine.project.ok('start', '-n', name);
  return machine;
}

async function cut(machine, tornShare = 0) {
  await machine.cutPower(tornShare);
  return machine.powerOn();
}

/** Its content is its name, many times. */
function fileNamed(world, name) {
  writeFileSync(join(world.root, name), name.repeat(1000));
  return join(world.root, name);
}

const isWhole = ({ name, path }) => existsSync(path) && readFileSync(path, 'utf8') === name.repeat(1000);

/** Resolves to nothing if the daemon died first. */
const unlessLost = (call) =>
  call.catch((error) => {
    if (error.code !== 'daemon_lost') throw error;
  });

test('a text, a file and an accept each outlast a cut right after they are confirmed', async () => {
  const world = await worldWithRelay();
  const [alice, bob] = [await joined(world, 'alice'), await joined(world, 'bob')];
  // What a first start leaves unflushed has a test of its own.
  for (const machine of [alice, bob]) await machine.kill();
  await alice.powerOn();
  const text = await alice.api.call('say', { to: 'bob', text: 'hello', wait: false });
  expect(await (await cut(alice)).call('status', {})).toMatchObject({ queued: 1 });
  const file = await alice.api.call('say', { to: 'bob', filePath: fileNamed(world, 'a.txt'), wait: false });
  await cut(alice);
  await bob.powerOn();
  for (const { msgId } of [text, file]) await reaches(alice.api, msgId, 'bob', 'held');
  await alice.kill();
  const { pending } = await (await cut(bob)).call('inbox', {});
  expect(pending.map(({ text, file }) => (file ? isWhole(file) : text))).toEqual(['hello', true]);
  await bob.api.call('accept', { threadId: file.threadId, extra: 'do it' });
  const accepted = (await historyOf(await cut(bob), 'in'))[1];
  expect([accepted.gate, accepted.decision?.words, isWhole(accepted.file)]).toEqual(['accepted', 'do it', true]);
});

test('the first files of a new project outlast a cut, also once their task is done', async () => {
  const world = await worldWithRelay();
  const [alice, bob] = [await world.member('alice'), await joined(world, 'bob')];
  const a = await alice.connect();
  await bob.api.call('say', { to: 'carol', filePath: fileNamed(world, 'out.txt'), wait: false });
  const { msgId, threadId } = await a.call('say', { to: 'bob', filePath: fileNamed(world, 'in.txt') });
  await reaches(a, msgId, 'bob', 'held');
  const seat = await socketSeat(bob.project);
  await bob.api.call('accept', { threadId });
  await seat.turn('prompt');
  await seat.turn('stop');
  await cut(bob);
  expect((await historyOf(bob.api, 'in')).map(({ file }) => isWhole(file))).toEqual([true]);
  const carol = await world.member('carol');
  await carol.holds(1);
});

test(
  `cuts at random flushes, with rotation, lose and double nothing (seed ${SEED})`,
  async () => {
    let draws = 0;
    const below = (limit) => createHash('sha256').update(`${SEED}/${draws++}`).digest().readUInt32BE() % limit;
    const world = await worldWithRelay();
    const config = { rotateBytes: 4096 };
    const [alice, bob] = [await joined(world, 'alice', config), await joined(world, 'bob', config)];
    for (const machine of [alice, bob]) await machine.kill();
    for (const machine of [alice, bob]) await machine.powerOn();
    const [sent, accepted] = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      const victim = round % 2 === 0 ? bob : alice;
      victim.failAfterFlushes(below(20));
      for (let step = 0; step < 5; step++) {
        const name = `${round}-${step}`;
        const content = below(3) === 0 ? { filePath: fileNamed(world, name) } : { text: name.repeat(below(600) + 1) };
        const said = await unlessLost(alice.api.call('say', { to: 'bob', ...content, wait: false }));
        if (said) sent.push(said.msgId);
        const [held] = (below(2) === 0 && (await unlessLost(bob.api.call('inbox', {})))?.pending) || [];
        if (held && (await unlessLost(bob.api.call('accept', { threadId: held.threadId })))) accepted.push(held.msgId);
      }
      await cut(victim, below(2) * (below(100) / 100));
    }
    await until('the outbox to empty', async () => (await alice.api.call('status', {})).queued === 0);
    const [outgoing, incoming] = [await historyOf(alice.api, 'out'), await historyOf(await cut(bob), 'in')];
    const ids = (messages) => messages.map(({ msgId }) => msgId).sort();
    expect(ids(outgoing)).toEqual(expect.arrayContaining(sent));
    expect(ids(incoming)).toEqual(ids(outgoing));
    expect(ids(incoming.filter(({ gate }) => gate === 'accepted'))).toEqual(expect.arrayContaining(accepted));
    expect(incoming.filter(({ file }) => file && !isWhole(file))).toEqual([]);
    const { dataDir, warnings } = await bob.api.call('status', {});
    expect(warnings).toEqual([]);
    expect(readdirSync(dataDir)).toContain('history.000002.jsonl');
  },
  60_000 + ROUNDS * 2000,
);

test('a prune that is cut at any flush loses nothing that waits, and the next one finishes it', async () => {
  const world = await worldWithRelay();
  const [alice, bob] = [await world.member('alice'), await joined(world, 'bob', { rotateBytes: 8192 })];
  const a = await alice.connect();
  const { dataDir } = await bob.api.call('status', {});
  async function say(params) {
    const said = await a.call('say', { to: 'bob', ...params });
    await reaches(a, said.msgId, 'bob', 'held');
    return said;
  }
  // The long text closes the first segment, so the decision on it is in the second.
  const gone = await say({ text: 'GONE'.repeat(3000) });
  await say({ text: 'waits' });
  await bob.api.call('reject', { threadId: gone.threadId, reason: 'GONE too' });
  await a.call('say', { filePath: fileNamed(world, 'GONE.txt') });
  await until('the broadcast', async () => (await textsAt(bob.api)).length === 3);
  await until('the refusal', async () => (await bob.api.call('status', {})).queued === 0);
  const { file } = (await historyOf(bob.api, 'in'))[2];
  const seq = Number(/"seq":(\d+)/.exec(readFileSync(join(dataDir, 'history.000001.jsonl'), 'utf8'))[1]);
  await alice.ok('stop');
  await bob.kill();
  const isJournal = (name) => /^(history|state|checkpoint|pruned)\./.test(name);
  const backup = join(world.root, 'backup');
  for (const name of readdirSync(dataDir).filter(isJournal)) cpSync(join(dataDir, name), join(backup, name));
  const content = readFileSync(file.path);

  // Every other flush, for speed. An odd and an even seed together try them all.
  let flushes = Number(SEED) % 2;
  for (let confirmed = false; !confirmed; flushes += 2) {
    for (const name of readdirSync(dataDir).filter(isJournal)) rmSync(join(dataDir, name));
    cpSync(backup, dataDir, { recursive: true });
    for (const path of [file.path, join(dataDir, 'files', basename(file.path))]) writeFileSync(path, content);
    await (await bob.powerOn()).call('status', {});
    bob.failAfterFlushes(flushes);
    confirmed = (await unlessLost(bob.api.call('prune', { before: Date.now() }))) !== undefined;
    // A kill keeps the renames and temporary files that a cut undoes.
    if (confirmed || (flushes + Number(SEED)) % 3 > 0) await bob.cutPower();
    else await bob.kill();
    const api = await bob.powerOn();
    expect(await api.call('status', {})).toMatchObject({ held: 1, warnings: [] });
    const messages = await historyOf(api, 'in');
    expect(messages.filter(({ gate }) => gate === 'held').map(({ text }) => text)).toEqual(['waits']);
    if (!confirmed) await api.call('prune', { before: Date.now() });
    await bob.kill();
    expect(await prunedOutcomes(dataDir, [{ from: 'alice', seq, msgId: gone.msgId }])).toEqual(['stored']);
    expect(tracesOf('GONE', dataDir, bob.project.folder)).toEqual([]);
  }
  expect(flushes).toBeGreaterThan(10);
}, 120_000);

test("a sealed room's keys and its invited members outlast a cut", async () => {
  const world = await worldWithRelay(SEALED_RELAY);
  const alice = new Machine(world, 'alice', world.env);
  await alice.powerOn();
  await createRoom(alice.project, world.relay.url);
  expect(await (await cut(alice)).call('status', {})).toMatchObject({ joined: true, room: { owner: true } });
  const { invite } = await alice.api.call('invite', { name: 'bob' });
  await cut(alice);
  const bob = newcomer(world, 'bob');
  await bob.ok('join', invite);
  await bob.ok('say', '@alice', 'the room still opens');
  await alice.project.holds(1);
  // Only a name that is on the owner's list can be revoked.
  await alice.api.call('revoke', { name: 'bob' });
});
