// Runs the shipped nginx recipe, with only its ports and paths changed, in front of the shipped systemd unit's relay.
import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { roomSecret } from '@nexscope/protocol/room-token';
import type { Loose } from '@nexscope/testkit/bare-client';
import { selfSigned } from '@nexscope/testkit/certificate';
import { CHECKOUT } from '@nexscope/testkit/program';
import { testWorld } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { SignJWT } from 'jose';
import { expect, test } from 'vitest';
import { type ClientOptions, WebSocket } from 'ws';

const SECRET = 'the-secret-of-the-relay-behind-nginx';
const TOKEN = 'PRIVATE-shared-token';
const ROOM = 'team.0123456789abcdef';
const recipe = (file: string) => readFileSync(join(CHECKOUT, 'relay-server/deploy', file), 'utf8');

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

async function deploy() {
  const world = testWorld();
  const { root, home } = world;
  const PATH = `${process.env.PATH}:/usr/sbin`;

  function run(program: string, args: string[], env: Record<string, string> = {}) {
    const child = spawn(program, args, { cwd: root, env: { HOME: home, PATH, ...env } });
    const running = { child, output: '', ended: once(child, 'close') };
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (data) => {
        running.output += data;
      });
    }
    world.defer(() => child.kill() && running.ended);
    return running;
  }

  const bundle = join(root, 'relay.mjs');
  execFileSync('sh', ['relay-server/deploy/bundle.sh', bundle], { cwd: CHECKOUT, env: { HOME: home, PATH } });
  const unit = /^Environment=(.*)$/m.exec(recipe('nexscope-relay.service'))?.[1] ?? '';
  const relay = run(process.execPath, [bundle], {
    ...Object.fromEntries(unit.split(' ').map((pair) => pair.replace('%S', root).split('='))),
    PORT: '0',
    NEXSCOPE_SECRET: SECRET,
    NEXSCOPE_TOKEN: TOKEN,
    NEXSCOPE_MAX_PER_ADDRESS: '2',
  });
  const upstream = await until(
    () => `the relay (${relay.output})`,
    () => /listening on ws:\/\/([^/]+)/.exec(relay.output)?.[1],
  );

  const { ca, cert, key } = await selfSigned(root);
  const port = await freePort();
  const site = recipe('nginx.conf')
    .replace('listen 443', `listen 127.0.0.1:${port}`)
    .replace(/listen \[::\].*/, '')
    .replace(/\S+fullchain\.pem/, cert)
    .replace(/\S+privkey\.pem/, key)
    .replaceAll('/var/log/nginx', root)
    .replace('127.0.0.1:8080', upstream);
  const temp = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map((kind) => `${kind}_temp_path ${root}/${kind};`);
  const main = `daemon off; master_process off; pid ${root}/nginx.pid; error_log stderr; events {}`;
  writeFileSync(join(root, 'nginx.conf'), `${main}\nhttp {\naccess_log off;\n${temp.join('\n')}\n${site}}\n`);
  const nginx = run('nginx', ['-p', root, '-e', 'stderr', '-c', join(root, 'nginx.conf')]);

  /** A bare client. `outcome` is "joined", or else why not. */
  async function dial(query: string, options: ClientOptions = {}) {
    const socket = new WebSocket(`wss://127.0.0.1:${port}/ws?v=1&${query}`, { ca: readFileSync(ca), ...options });
    world.defer(() => socket.terminate());
    const frames: Loose[] = [];
    const chunks: Buffer[] = [];
    socket.on('message', (data: Buffer, binary) => (binary ? chunks.push(data) : frames.push(JSON.parse(`${data}`))));
    const outcome = await new Promise<string>((resolve) => {
      socket.once('message', () => resolve(frames[0]?.code ?? 'joined'));
      socket.on('error', (error) => resolve(error.message)).on('close', (code) => resolve(`closed ${code}`));
    });
    const next = (type: string) => until(`a ${type} frame`, () => frames.find((frame) => frame.type === type));
    return { socket, chunks, outcome, next, send: (frame: Loose) => socket.send(JSON.stringify(frame)) };
  }

  await until(
    () => `nginx (${nginx.output})`,
    async () => (await dial('name=probe')).outcome === 'closed 1008',
  );
  const logs = () => ['nexscope.log', 'nexscope-error.log'].map((file) => readFileSync(join(root, file))).join('');
  return { relay, dial, logs };
}

async function bearer(sub: string): Promise<ClientOptions> {
  const jwt = new SignJWT({ room: ROOM, sub, gen: 0, key: 'k1' }).setProtectedHeader({ alg: 'HS256' });
  return { headers: { authorization: `Bearer ${await jwt.sign(roomSecret(SECRET, ROOM))}` } };
}

test('invited members exchange a message and a file through nginx, over wss', async () => {
  const { dial } = await deploy();
  const alice = await dial('name=alice', await bearer('alice'));
  const bob = await dial('name=bob', await bearer('bob'));
  const envelope = { from: 'alice', to: ['bob'], role: 'user', threadId: 't' };
  alice.send({ ...envelope, type: 'msg', msgId: 'm', text: 'hello' });
  expect(await bob.next('msg')).toMatchObject({ from: 'alice', text: 'hello' });
  const bytes = randomBytes(5 * 2 ** 20);
  alice.send({ ...envelope, type: 'file-start', msgId: 'f', attachment: { name: 'a.bin', size: bytes.length } });
  for (let at = 0; at < bytes.length; at += 65_536) alice.socket.send(bytes.subarray(at, at + 65_536));
  alice.send({ type: 'file-end', msgId: 'f', from: 'alice' });
  await bob.next('file-end');
  expect(Buffer.concat(bob.chunks).equals(bytes)).toBe(true);
});

test("limits count each client's own address, whatever it claims, and nginx logs no token", async () => {
  const { relay, dial, logs } = await deploy();
  const outcomeOf = async (name: string, localAddress: string, claim: string) =>
    (await dial(`name=${name}&token=${TOKEN}`, { localAddress, headers: { 'x-forwarded-for': claim } })).outcome;
  expect(await outcomeOf('a', '127.0.0.2', '192.0.2.1')).toBe('joined');
  expect(await outcomeOf('b', '127.0.0.2', '192.0.2.2')).toBe('joined');
  expect(await outcomeOf('c', '127.0.0.2', '192.0.2.3')).toContain('429');
  expect(await outcomeOf('c', '127.0.0.3', '127.0.0.2')).toBe('joined');

  relay.child.kill();
  await relay.ended;
  expect(relay.output).toContain('"member":"c","address":"127.0.0.3"');
  expect(await outcomeOf('d', '127.0.0.3', '')).toContain('502');
  await until('nginx to log the failure', () => logs().includes('"GET /ws" 502'));
  expect(logs()).not.toContain(TOKEN);
});
