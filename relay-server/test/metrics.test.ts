import { expect, test } from 'vitest';
import { openRelay, type TestRelay, TOKEN } from './kit.ts';
import { about, seesOnly } from './wire.ts';

const metricsToken = 'token-of-the-scraper';

function scrape({ port }: TestRelay, token?: string, query = '') {
  return fetch(`http://127.0.0.1:${port}/metrics${query}`, {
    headers: token ? { authorization: `Bearer ${token}` } : {},
  });
}

test('without a metrics token there is no such page', async () => {
  expect((await scrape(await openRelay(), TOKEN)).status).toBe(404);
});

test('only the metrics token, in a header, opens the page, and guesses are limited', async () => {
  const relay = await openRelay({ metricsToken, maxFailedLogins: 3 });
  expect((await scrape(relay, undefined, `?token=${metricsToken}`)).status).toBe(401);
  expect((await scrape(relay, TOKEN)).status).toBe(401);
  expect((await scrape(relay, metricsToken)).status).toBe(200);
  await scrape(relay, 'a third guess');
  const locked = await scrape(relay, metricsToken);
  expect([locked.status, locked.headers.get('retry-after')]).toEqual([429, expect.stringMatching(/^\d+$/)]);
});

test('the metrics count what happened, the same at each scrape, and name no room or member', async () => {
  const relay = await openRelay({ metricsToken });
  const [alice, bob] = [await relay.enter('alice'), await relay.enter('bob')];
  await relay.join('carol');
  await relay.connect('dave', {}, 'wrong').closed;
  await about(bob, 'file-end', alice.sendFile(['bob'], 'a.txt', Buffer.from('a')));
  bob.socket.close(3456);
  await seesOnly(alice, 'alice');
  await scrape(relay, metricsToken);
  const text = await (await scrape(relay, metricsToken)).text();
  expect(text.split('\n')).toEqual(
    expect.arrayContaining([
      'nexscope_members 2',
      'nexscope_rooms 2',
      'nexscope_joins_total 3',
      'nexscope_leaves_total{code="other"} 1',
      'nexscope_refusals_total{cause="unauthorized"} 1',
      'nexscope_received_frames_total{kind="text"} 2',
      'nexscope_received_frames_total{kind="binary"} 1',
      expect.stringMatching(/^process_resident_memory_bytes \d+/),
    ]),
  );
  expect(text).not.toMatch(/alice|bob|carol|dave|team\./);
});
