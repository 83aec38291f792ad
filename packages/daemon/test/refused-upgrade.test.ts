import { once } from 'node:events';
import { createServer } from 'node:http';
import { until } from '@nexscope/testkit/until';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { Link } from '../src/link/link.ts';
import { FakeClock } from './fake-clock.ts';

test.each([
  [200, 'not_a_relay'],
  [404, 'not_a_relay'],
  [429, 'relay_unreachable'],
  [503, 'relay_unreachable'],
])('a server that answers the upgrade with HTTP %i gives %s, and is tried again', async (status, code) => {
  let requests = 0;
  const server = createServer((_request, response) => {
    requests++;
    response.writeHead(status).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const clock = new FakeClock();
  const link = new Link(pino({ enabled: false }), clock);
  onTestFinished(() => {
    link.close();
    server.close().closeAllConnections();
  });
  link.open({ relayUrl: `ws://127.0.0.1:${server.address().port}/ws`, token: 't', name: 'alice', resumeKey: 'key' });
  const problem = await until('the refusal', () => link.problem);
  expect(problem).toMatchObject({ code, message: expect.stringContaining(`HTTP ${status}`) });
  await clock.advance(250);
  await until('a second attempt', () => requests === 2);
});
