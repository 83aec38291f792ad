import { worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { clientOf, held, reaches, request, rpc, serve, valuesOf } from './gateway-kit.ts';

async function room(ofAlice, ofBob) {
  const world = await worldWithRelay();
  const [alice, bob] = await Promise.all([world.member('alice', ofAlice), world.member('bob', ofBob)]);
  const atAlice = await alice.connect();
  await atAlice.call('wait', { to: 'bob', state: 'online' });
  const url = `${(await serve(alice)).url}/agents/bob`;
  return { alice, bob, atAlice, url, client: await clientOf(url) };
}

test("a full inbox rejects a task, and a caller's streams and tasks are bounded", async () => {
  const { bob, atAlice, url, client } = await room({}, { maxPendingPerSender: 1 });
  const { id } = await client.sendMessage(request('first'));
  await held(await bob.connect(), 'first');
  const refused = await reaches(client, await client.sendMessage(request('second')), 'REJECTED');
  expect(valuesOf(refused.status.message)[0]).toMatch(/did not reach bob: .*inbox/);
  expect((await rpc(url, 'CreateTaskPushNotificationConfig', { taskId: id, url })).error.code).toBe(-32003);

  const hangUp = new AbortController();
  const headers = { authorization: 'Bearer first-token', 'a2a-version': '1.0' };
  const subscribe = () => fetch(`${url}/rest/tasks/${id}:subscribe`, { headers, signal: hangUp.signal });
  const streams = await Promise.all(Array.from({ length: 65 }, subscribe));
  expect(streams.map(({ status }) => status).sort()).toEqual([...Array(64).fill(200), 429]);
  hangUp.abort();
  await until('the streams to end', async () => (await rpc(url, 'GetTask', { id })).result);

  await bob.ok('stop');
  const queued = [];
  while (queued.length < 99)
    queued.push(...(await Promise.all(Array.from({ length: 33 }, () => client.sendMessage(request('more'))))));
  await expect(client.sendMessage(request('too many'))).rejects.toThrow('100 open tasks');
  await client.cancelTask({ id: queued.at(-1).id });
  expect((await atAlice.call('status', {})).queued).toBe(98);
});

test('a task fails when its message expires, and the gateway outlives its daemon', async () => {
  const { alice, bob, client } = await room({ outboxDays: 0.000_01 }, {});
  await bob.ok('stop');
  const task = await client.sendMessage(request('anybody there?'));
  await alice.killDaemon();
  // The daemon looks at the clock whenever it writes.
  await until('the message to expire', async () => {
    await alice.ok('say', '@alice', 'tick');
    return (await alice.json('status')).queued === 0;
  });
  expect(valuesOf((await reaches(client, task, 'FAILED')).status.message)[0]).toContain('did not reach bob');
});
