import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { MIB } from '@nexscope/protocol/limits';
import { historyOf, reaches, sha256, textsAt } from '@nexscope/testkit/mail';
import { LinkProxy } from '@nexscope/testkit/proxy';
import { worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';

/** alice's link goes through a proxy. */
async function pair() {
  const world = await worldWithRelay();
  const link = await LinkProxy.start(world);
  const [alice, bob] = await Promise.all([
    world.member('alice', {}, { NEXSCOPE_RELAY_URL: link.url }),
    world.member('bob'),
  ]);
  return { link, alice, bob, a: await alice.connect(), b: await bob.connect() };
}

test('100 MiB cut at 80% resumes, sends under 30 MiB again, and has no final name meanwhile', {
  timeout: 240_000,
}, async () => {
  const { link, alice, bob, a, b } = await pair();
  const bytes = randomBytes(100 * MIB);
  let atCut = 0;
  link.onBytes = () => {
    if (atCut || link.bytes.up < 80 * MIB) return;
    atCut = link.bytes.up;
    link.cut();
    link.freeze();
  };
  const { msgId } = await a.call('say', { to: 'bob', filePath: alice.write('big.bin', bytes), wait: false });
  await until('the cut', () => atCut, 150_000);
  await b.call('wait', { to: 'alice', state: 'offline' });
  const shelves = ['incoming', 'held', 'files'].map((shelf) => readdirSync(join(bob.data, shelf)));
  expect(shelves).toEqual([[expect.stringMatching(/\.part$/)], [], []]);

  link.mend();
  await reaches(a, msgId, 'bob', 'held');
  expect(link.bytes.up - atCut).toBeLessThan(30 * MIB);
  expect(sha256(readFileSync((await historyOf(b, 'in'))[0].file.path))).toBe(sha256(bytes));
});

test('chat overtakes a large transfer, and a part that was damaged on disk is sent anew', async () => {
  const { link, alice, bob, a, b } = await pair();
  const bytes = randomBytes(20 * MIB);
  link.slow(MIB / 2);
  const { msgId } = await a.call('say', { to: 'bob', filePath: alice.write('big.bin', bytes), wait: false });
  await until('the transfer to begin', () => link.bytes.up > MIB / 4);
  await reaches(a, (await a.call('say', { to: 'bob', text: 'quick word' })).msgId, 'bob', 'held');
  expect(await textsAt(b)).toEqual(['quick word']);

  await bob.ok('stop');
  const [part] = readdirSync(join(bob.data, 'incoming'));
  writeFileSync(join(bob.data, 'incoming', part), 'damage', { flag: 'r+' });
  link.mend();
  await bob.ok('start');
  await reaches(a, msgId, 'bob', 'held');
  expect(sha256(readFileSync((await historyOf(await bob.connect(), 'in'))[1].file.path))).toBe(sha256(bytes));
});

test('a queued file is what it was when said, or its sender is told', async () => {
  const { alice, bob, a } = await pair();
  await bob.ok('stop');
  const say = async (content) => (await a.call('say', { to: 'bob', filePath: alice.write('f.txt', content) })).msgId;
  const [first, gone, altered, last] = [await say('first'), await say('gone'), await say('altered'), await say('')];
  rmSync(join(alice.dir, 'f.txt'));
  rmSync(join(alice.data, 'outgoing', gone));
  writeFileSync(join(alice.data, 'outgoing', altered), 'ALTERED');
  await bob.ok('start');
  await reaches(a, last, 'bob', 'held');
  expect((await reaches(a, gone, 'bob', 'expired')).reasons).toEqual({ bob: 'file_missing' });
  expect((await reaches(a, altered, 'bob', 'rejected')).reasons).toEqual({ bob: 'file_damaged' });
  const arrived = await historyOf(await bob.connect(), 'in');
  expect(arrived.map(({ msgId, file }) => [msgId, readFileSync(file.path, 'utf8')])).toEqual([
    [first, 'first'],
    [last, ''],
  ]);
});

test('file names in any script arrive as they were', async () => {
  const { alice, a, b } = await pair();
  const names = [
    'отчёт.txt',
    '設計・仕様（案）.md',
    'نامه\u200cها.txt',
    'རྩོམ་ཡིག.txt',
    'हिन्दी.csv',
    'cafe\u0301.md',
    '👩\u200d💻.png',
  ];
  const changedOnDisk = ['a $(b) “c”.txt', `${'語'.repeat(80)}.txt`];
  const stored = [];
  for (const name of [...names, ...changedOnDisk]) {
    const { threadId } = await a.call('say', { to: 'bob', filePath: alice.write(name, name) });
    const [{ file }] = (await b.call('accept', { threadId })).messages;
    expect([file.name, readFileSync(file.path, 'utf8')]).toEqual([name, name]);
    stored.push(basename(file.path).replace(/^\w+-/, ''));
  }
  expect(stored).toEqual([...names, 'a_b_c_.txt', `${'語'.repeat(65)}.txt`]);
});
