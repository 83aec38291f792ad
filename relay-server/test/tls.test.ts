import { once } from 'node:events';
import { copyFileSync, readFileSync } from 'node:fs';
import { get } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { selfSigned } from '@nexscope/testkit/certificate';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { readOptions } from '../src/config/read-options.ts';
import type { TlsFiles } from '../src/config/tls-files.ts';
import { openRelay, TOKEN } from './kit.ts';
import { scratchFolder } from './scratch.ts';
import { openSocket } from './wire.ts';

const QUERY = `?name=alice&token=${TOKEN}`;

function readTls(folder: string, cert?: string, key?: string): TlsFiles | undefined {
  const env = { NEXSCOPE_TLS_CERT: cert, NEXSCOPE_TLS_KEY: key };
  return readOptions({ flags: {}, env, folder }, () => undefined).tls;
}

async function credentials(): Promise<{ tls: TlsFiles | undefined; ca: Buffer }> {
  const folder = scratchFolder();
  const { ca } = await selfSigned(folder);
  return { tls: readTls(folder, 'cert.pem', 'key.pem'), ca: readFileSync(ca) };
}

test.each(['127.0.0.1', 'localhost'])('a client that trusts the authority talks to %s over wss', async (servername) => {
  const { tls, ca } = await credentials();
  const relay = await openRelay({ tls });
  expect(relay.url).toBe(`wss://127.0.0.1:${relay.port}/ws`);
  const { socket, lines } = await openSocket(relay.url + QUERY, { ca, headers: { host: servername } });
  socket.send('{"type":"ping"}');
  await until('a pong', () => lines.some((line) => line.includes('pong')));
  const [response] = await once(get(`https://127.0.0.1:${relay.port}/health`, { ca, agent: false }), 'response');
  expect(response.resume().statusCode).toBe(200);
});

test('a client without the authority, or without TLS, fails, and the relay goes on', async () => {
  const { tls, ca } = await credentials();
  const relay = await openRelay({ tls });
  await expect(openSocket(relay.url + QUERY)).rejects.toMatchObject({ code: 'UNABLE_TO_VERIFY_LEAF_SIGNATURE' });
  await expect(openSocket(relay.url.replace('wss', 'ws') + QUERY)).rejects.toThrow();
  await openSocket(relay.url + QUERY, { ca });
});

test('a handshake that never ends does not hold up a shutdown', async () => {
  const { tls, ca } = await credentials();
  const relay = await openRelay({ tls, closeGraceMs: 50 });
  const silent = connect(relay.port, '127.0.0.1');
  const closed = once(silent, 'close');
  await openSocket(relay.url + QUERY, { ca });
  await Promise.all([relay.stop(), closed]);
});

test.each<[string, string | undefined, string | undefined, RegExp]>([
  ['a certificate alone', 'cert.pem', undefined, /NEXSCOPE_TLS_CERT is set alone/],
  ['a key alone', undefined, 'key.pem', /NEXSCOPE_TLS_KEY is set alone/],
  ['a missing file', 'gone.pem', 'key.pem', /gone\.pem, which does not exist/],
  ['a folder', 'cert.pem', 'other', /other, which cannot be read \(EISDIR\)/],
  ['swapped files', 'key.pem', 'cert.pem', /key\.pem, which is not a PEM certificate/],
  ['a certificate as the key', 'cert.pem', 'cert.pem', /which is not a PEM private key/],
  ['the key of another certificate', 'cert.pem', 'other/key.pem', /is not the key of the certificate/],
  ['pasted PEM text', 'cert.pem', '-----BEGIN PRIVATE KEY-----\nabc', /KEY holds PEM text\. [^-]*$/],
])('the relay refuses %s, and says why', async (_, cert, key, message) => {
  const folder = scratchFolder();
  await Promise.all([selfSigned(folder), selfSigned(join(folder, 'other'))]);
  expect(() => readTls(folder, cert, key)).toThrow(
    expect.objectContaining({ code: 'bad_tls', message: expect.stringMatching(message) }),
  );
});

test('a renewed pair is served without a restart, a half-renewed one is not, and members stay', async () => {
  const folder = scratchFolder();
  const [old, renewed] = await Promise.all([selfSigned(folder), selfSigned(join(folder, 'renewed'))]);
  const relay = await openRelay({ tls: readTls(folder, 'cert.pem', 'key.pem'), tlsPollMs: 20, maxPendingSockets: 1 });
  const { socket, lines } = await openSocket(relay.url + QUERY, { ca: readFileSync(old.ca) });
  copyFileSync(renewed.cert, old.cert);
  await until('the bad pair to be noticed', () => relay.log().includes('kept the old certificate'));
  await openSocket(relay.url, { ca: readFileSync(old.ca) });
  copyFileSync(renewed.key, old.key);
  await until('the reload', () => relay.log().includes('reloaded the certificate'));
  await openSocket(relay.url, { ca: readFileSync(renewed.ca) });
  socket.send('{"type":"ping"}');
  await until('a pong', () => lines.some((line) => line.includes('pong')));
});

test('SIGHUP reloads the certificate, and does not end the program', async () => {
  const { ca, cert, key } = await selfSigned(scratchFolder());
  const env = { NEXSCOPE_TOKEN: TOKEN, HOST: '127.0.0.1', PORT: '0', NEXSCOPE_TLS_CERT: cert, NEXSCOPE_TLS_KEY: key };
  const relay = await openRelay({ program: { env } });
  relay.reloadTls();
  await until('the reload', () => relay.log().includes('reloaded the certificate'));
  await openSocket(relay.url + QUERY, { ca: readFileSync(ca) });
  expect(await relay.stop()).toBe(0);
});
