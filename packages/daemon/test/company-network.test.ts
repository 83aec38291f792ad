import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { plainTextWarnings } from '@nexscope/project/relay-address';
import { selfSigned } from '@nexscope/testkit/certificate';
import { testWorld } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { TOKEN, World } from '@nexscope/testkit/world';
import { afterAll, beforeAll, expect, test } from 'vitest';

const world = new World();
let ca: string;

beforeAll(async () => {
  const files = await selfSigned(join(world.root, 'tls'));
  ca = files.ca;
  await world.startRelay({ NEXSCOPE_TLS_CERT: files.cert, NEXSCOPE_TLS_KEY: files.key });
});
afterAll(() => world.dispose());

/** A CONNECT proxy that wants a login, and leads to the test's relay whatever it is asked for. */
async function startProxy() {
  const tunnels = [];
  const server = createServer().on('connect', (request, socket) => {
    socket.on('error', () => socket.destroy());
    if (request.headers['proxy-authorization'] !== `Basic ${btoa('me:p@ss')}`)
      return socket.end('HTTP/1.1 407 Login\r\n\r\n');
    tunnels.push(request.url);
    const relay = connect(world.relay.port, '127.0.0.1', () => {
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(relay).pipe(socket);
    });
    relay.on('error', () => socket.destroy());
    socket.on('close', () => relay.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  world.defer(() => server.close());
  const host = `127.0.0.1:${server.address().port}`;
  return { server, tunnels, host, url: `http://me:p%40ss@${host}` };
}

const start = (project, env) => project.spawn(['start'], { env }).ended;
const refusal = (pattern) => ({ status: 1, stderr: expect.stringMatching(pattern) });

test('the daemon honours a proxy and a company CA, also when revived without them, and refuses without the CA', async () => {
  const { url, tunnels } = await startProxy();
  const bob = world.project('bob');
  expect(await start(bob, { HTTPS_PROXY: url })).toMatchObject(refusal(/tls_untrusted.*NODE_EXTRA_CA_CERTS/));
  expect(await start(bob, { HTTPS_PROXY: url, NODE_EXTRA_CA_CERTS: ca })).toMatchObject({ status: 0 });
  await bob.killDaemon();
  tunnels.length = 0;
  await until('the revived daemon to connect', async () => (await bob.json('status')).connected);
  expect(tunnels).toContain(`127.0.0.1:${world.relay.port}`);
  expect(await start(bob, { CLAUDECODE: '1' })).toMatchObject({ status: 0 });
  expect(await (await bob.connect()).call('status', {})).toMatchObject({ connected: true });
});

test('each fault on the way is named, and NO_PROXY goes around the proxy', async () => {
  const { server, url, host, tunnels } = await startProxy();
  const amy = world.project('amy', { SSL_CERT_FILE: ca });
  const otherName = { HTTPS_PROXY: url, NEXSCOPE_RELAY_URL: `wss://127.0.0.2:${world.relay.port}` };
  expect(await start(amy, otherName)).toMatchObject(refusal(/tls_untrusted.*for another name/));
  expect(await start(amy, { https_proxy: host })).toMatchObject(refusal(/bad_proxy.*wants a login/));
  expect(await start(amy, { HTTPS_PROXY: `socks5://${host}` })).toMatchObject(refusal(/bad_proxy/));
  expect(await start(amy, { SSL_CERT_FILE: 'missing.pem' })).toMatchObject(refusal(/bad_ca_file/));
  tunnels.length = 0;
  expect(await start(amy, { HTTPS_PROXY: url, NO_PROXY: 'localhost,127.0.0.1' })).toMatchObject({ status: 0 });
  expect(tunnels).toEqual([]);
  server.close();
  const { stdout, stderr } = await start(amy, { HTTPS_PROXY: url });
  expect(stdout).toContain(`The proxy ${host} does not answer`);
  expect(stdout + stderr).not.toContain('p%40ss');
});

test('plain ws:// is warned of only when it leaves the machine', () => {
  for (const url of ['ws://relay.test/ws', 'ws://192.0.2.1/ws', 'ws://127.0.0.1.test/ws'])
    expect(plainTextWarnings(url)).toEqual([expect.stringContaining('use wss://')]);
  for (const url of ['local', 'wss://relay.test/ws', 'ws://localhost/ws', 'ws://127.0.0.1:8080/ws', 'ws://[::1]/ws'])
    expect(plainTextWarnings(url)).toEqual([]);
});

test('a config that git tracks is not trusted with a token from the environment', async () => {
  const plain = testWorld();
  const clone = plain.project('clone', { NEXSCOPE_TOKEN: TOKEN });
  const relay = await plain.startRelay();
  clone.configure({ relayUrl: relay.url });
  for (const args of [
    ['init', '-q'],
    ['add', '-f', join(clone.folder, 'config.json')],
  ])
    execFileSync('git', args, { cwd: clone.dir, env: clone.env });
  expect(await start(clone, {})).toMatchObject(refusal(/untrusted_config.*NEXSCOPE_RELAY_URL/));
  expect(await start(clone, { NEXSCOPE_RELAY_URL: relay.url })).toMatchObject({ status: 0 });
});
