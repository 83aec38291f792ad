import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startTime } from '@nexscope/system/process-identity';
import { BareClient } from '@nexscope/testkit/bare-client';
import { reaches, textsAt } from '@nexscope/testkit/mail';
import { LinkProxy } from '@nexscope/testkit/proxy';
import { testWorld, worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { TOKEN } from '@nexscope/testkit/world';
import { expect, test } from 'vitest';

test('after a sleep the daemon takes its name back from its ghost, and nobody else can', async () => {
  const world = await worldWithRelay();
  const link = await LinkProxy.start(world);
  const [alice, bob] = await Promise.all([
    world.member('alice', { heartbeatSeconds: 1 }, { NEXSCOPE_RELAY_URL: link.url }),
    world.member('bob'),
  ]);
  link.strand();
  for (const headers of [{}, { 'x-nexscope-resume': 'another-key-of-a-fitting-length' }])
    expect(await new BareClient(world.relay.url, 'alice', TOKEN, headers).closed).toBe(4009);
  const b = await bob.connect();
  const { msgId } = await b.call('say', { to: 'alice', text: 'said to the ghost', wait: false });
  await reaches(b, msgId, 'alice', 'held');
  expect(await textsAt(await alice.connect())).toEqual(['said to the ghost']);
});

test('an attempt of its own that reaches the relay late does not put the daemon out of the room', async () => {
  const world = await worldWithRelay();
  const link = await LinkProxy.start(world);
  const alice = await world.member('alice', {}, { NEXSCOPE_RELAY_URL: link.url });
  const { pid } = await alice.json('status');
  link.freeze();
  link.cut();
  await until('an attempt that hangs', () => link.requests > 1);
  process.kill(pid, 'SIGKILL');
  await until('the daemon to end', () => !startTime(pid));
  link.strand();
  await alice.ok('start');

  const watcher = await BareClient.join(world.relay.url, 'watcher', TOKEN);
  link.mend();
  await watcher.next('presence', ({ users }) => !users.includes('alice'));
  await until('alice to be back', () => watcher.all('presence').at(-1).users.includes('alice'));
  expect(await alice.json('status')).toMatchObject({ joined: true });
});

test('of two machines with one identity, one stays and the other stops with the reason', async () => {
  const world = await worldWithRelay();
  const first = await world.member('alice');
  const other = testWorld();
  other.relay = world.relay;
  const second = other.project('alice');
  await second.ok('start', '-n', 'spare');
  await second.ok('stop');
  const recordOf = ({ data }) => join(data, 'record.json');
  writeFileSync(
    recordOf(second),
    JSON.stringify({ ...JSON.parse(readFileSync(recordOf(first))), project: second.dir }),
  );
  await second.ok('start');

  const records = () => [first, second].map((each) => JSON.parse(readFileSync(recordOf(each))));
  await until('one to leave', () => records().some(({ joined }) => !joined));
  const [stays, stops] = records()[0].joined ? [first, second] : [second, first];
  expect(await stops.ok('status')).toMatch(/not joined[\s\S]*Another machine joined as alice/);
  const bob = await (await world.member('bob')).connect();
  await reaches(bob, (await bob.call('say', { to: 'alice', text: 'hello' })).msgId, 'alice', 'held');
  expect(await textsAt(await stays.connect())).toEqual(['hello']);
});

test('when the project folder is deleted, the daemon leaves the room and exits', async () => {
  const world = await worldWithRelay();
  const alice = await world.member('alice');
  const { pid } = await alice.json('status');
  const watcher = await BareClient.join(world.relay.url, 'watcher', TOKEN);
  rmSync(alice.dir, { recursive: true, maxRetries: 5 });
  await watcher.next('presence', ({ users }) => !users.includes('alice'));
  await until('the daemon to exit', () => !startTime(pid));
  expect(readdirSync(world.root)).not.toContain('alice');
});
