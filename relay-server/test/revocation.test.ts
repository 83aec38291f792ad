import { randomUUID } from 'node:crypto';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { MAX_REVOKED } from '@nexscope/protocol/room-token';
import type { BareClient } from '@nexscope/testkit/bare-client';
import { expect, test } from 'vitest';
import { mint, ON_NATS, openRelay, ROOM, SECRET, type TestRelay } from './kit.ts';
import { scratchFolder } from './scratch.ts';
import { about, errorsAt, fence, textsAt } from './wire.ts';

const OWNER = { owner: true } as const;

function revoke(sender: BareClient, floors: Record<string, number>) {
  const frame = { type: 'revoke', msgId: randomUUID(), from: sender.name, floors };
  sender.send(frame);
  return frame;
}

async function expectRevoked(relay: TestRelay, name: string, gen = 0) {
  const client = relay.present(name, await mint(name, { gen }));
  expect([await client.closed, errorsAt(client)]).toEqual([1008, ['revoked']]);
}

test('a revoked member is gone before the next frame, stays out, and a new invite works', async () => {
  const relay = await openRelay();
  const [alice, bob] = [await relay.enter('alice', OWNER), await relay.enter('bob')];
  const namesakes = [await relay.enter('bob', { room: 'team.fedcba9876543210' }), await relay.join('bob')];
  const sent = revoke(alice, { bob: 1 });
  expect(await about(alice, 'ack', alice.say(['bob'], 'after'))).toMatchObject({ offline: ['bob'] });
  expect([await bob.closed, errorsAt(bob), textsAt(bob)]).toEqual([1008, ['revoked'], []]);
  expect(await about(alice, 'revoked', sent)).toEqual({ type: 'revoked', msgId: sent.msgId, durable: ON_NATS });
  await expectRevoked(relay, 'bob');
  const again = await relay.enter('bob', { gen: 1 });
  await about(alice, 'revoked', revoke(alice, { bob: 1 }));
  for (const client of [again, ...namesakes]) await fence(client, client);
});

test('floors only rise, and bind no owner', async () => {
  const relay = await openRelay();
  const alice = await relay.enter('alice', OWNER);
  revoke(alice, { bob: 3, alice: 9, erin: 9 });
  await about(alice, 'revoked', revoke(alice, { bob: 1 }));
  await expectRevoked(relay, 'bob', 2);
  await fence(alice, await relay.enter('erin', OWNER));
});

test('only an owner revokes', async () => {
  const relay = await openRelay();
  const bob = await relay.enter('bob');
  for (const sender of [await relay.enter('carol'), await relay.join('dave')]) {
    expect(await about(sender, 'error', revoke(sender, { bob: 1 }))).toMatchObject({ code: 'not_owner' });
  }
  await fence(bob, bob);
});

test('a full list takes no new name, and its own floors still rise', async () => {
  const relay = await openRelay();
  const alice = await relay.enter('alice', OWNER);
  const all = Object.fromEntries(Array.from({ length: MAX_REVOKED }, (_, index) => [`n${index}`, 1]));
  await about(alice, 'revoked', revoke(alice, all));
  expect(await about(alice, 'error', revoke(alice, { bob: 1, n0: 2 }))).toMatchObject({ code: 'too_many_revoked' });
  await expectRevoked(relay, 'n0', 1);
  await relay.enter('bob');
});

test('floors that were answered as durable outlast a killed relay', async () => {
  const folder = scratchFolder();
  const env = { NEXSCOPE_SECRET: SECRET, NEXSCOPE_STATE_DIR: 'state', HOST: '127.0.0.1', PORT: '0' };
  const first = await openRelay({ program: { folder, env } });
  const alice = await first.enter('alice', OWNER);
  const names = ['bob', '__proto__', 'constructor'];
  const answers = await Promise.all(names.map((name) => about(alice, 'revoked', revoke(alice, { [name]: 1 }))));
  expect(answers.map(({ durable }) => durable)).toEqual([true, true, true]);
  await first.stop('SIGKILL');
  expect(first.log()).not.toMatch(new RegExp(`${SECRET}|eyJ`));
  const second = await openRelay({ stateDir: join(folder, 'state') });
  for (const name of names) await expectRevoked(second, name);
});

test('floors that cannot be stored still hold, are not called durable, and are stored when sent again', async () => {
  const stateDir = scratchFolder();
  const relay = await openRelay({ stateDir });
  const alice = await relay.enter('alice', OWNER);
  rmSync(join(stateDir, 'revoked'), { recursive: true });
  expect(await about(alice, 'revoked', revoke(alice, { bob: 1 }))).toMatchObject({ durable: false });
  expect(relay.log()).toContain('could not store');
  await expectRevoked(relay, 'bob');
  mkdirSync(join(stateDir, 'revoked'));
  expect(await about(alice, 'revoked', revoke(alice, { bob: 1 }))).toMatchObject({ durable: true });
  await expectRevoked(await openRelay({ stateDir }), 'bob');
});

test.each(['', '{"bob":', '[]', '{"bob":"1"}'])('the damaged list %j stops the start, and is named', async (text) => {
  const stateDir = scratchFolder();
  mkdirSync(join(stateDir, 'revoked'));
  writeFileSync(join(stateDir, 'revoked', `${ROOM}.json`), text);
  await expect(openRelay({ stateDir })).rejects.toMatchObject({
    code: 'bad_state',
    message: expect.stringContaining(`${ROOM}.json is damaged`),
  });
});

test('a state folder that cannot be made stops the start', async () => {
  const stateDir = join(scratchFolder(), 'file');
  writeFileSync(stateDir, '');
  await expect(openRelay({ stateDir })).rejects.toThrow('Set NEXSCOPE_STATE_DIR');
});
