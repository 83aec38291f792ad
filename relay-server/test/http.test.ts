import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { openRelay, TOKEN } from './kit.ts';
import { openSocket } from './wire.ts';

test('/health answers without a token, and says nothing about the room', async () => {
  const relay = await openRelay();
  await relay.join('alice');
  const response = await fetch(`http://127.0.0.1:${relay.port}/health?probe=1`);
  expect([response.status, await response.json()]).toEqual([200, { status: 'ok' }]);
  expect(response.headers.get('cache-control')).toBe('no-store');
});

test.each([
  ['HEAD', '/health', 200],
  ['POST', '/health', 405],
  ['GET', '/ws', 426],
  ['GET', '/', 404],
  ['GET', '//', 404],
])('%s %s is answered with %i', async (method, path, status) => {
  const { port } = await openRelay();
  expect((await fetch(`http://127.0.0.1:${port}${path}`, { method })).status).toBe(status);
});

test('an upgrade at another path is answered with 404', async () => {
  const { port } = await openRelay();
  await expect(openSocket(`ws://127.0.0.1:${port}/chat?name=alice&token=${TOKEN}`)).rejects.toThrow('404');
});

test.each([
  ['something that is not HTTP', 'hello\r\n\r\n'],
  ['an upgrade with no key', 'GET /ws HTTP/1.1\r\nHost: x\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n'],
])('%s is answered with 400, and the relay goes on', async (_, request) => {
  const relay = await openRelay();
  const socket = connect(relay.port, '127.0.0.1');
  socket.write(request);
  expect(String(await once(socket, 'data'))).toMatch(/^HTTP\/1.1 400/);
  socket.destroy();
  await relay.join('alice');
});

test('a port in use is reported with the way to choose another', async () => {
  const { port } = await openRelay();
  await expect(openRelay({ port })).rejects.toMatchObject({
    code: 'port_in_use',
    message: expect.stringMatching(`Port ${port} .* PORT or --port`),
  });
});
