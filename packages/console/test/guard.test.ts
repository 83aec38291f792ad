import { chmodSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { request } from 'node:http';
import { dirname, join } from 'node:path';
import type { Program } from '@nexscope/testkit/program';
import type { Project } from '@nexscope/testkit/project';
import { until } from '@nexscope/testkit/until';
import { World } from '@nexscope/testkit/world';
import { afterAll, beforeAll, expect, test } from 'vitest';

const world = new World();
let alice: Project;
let ui: Program;
let origin: string;
let secret: string;
beforeAll(async () => {
  alice = await world.member('alice');
  ui = alice.spawn(['ui', '--no-open']);
  [, origin, secret] = await ui.prints(/(http:\S+)\/#(\S+)\n/);
});
afterAll(() => world.dispose());

const open = (name, headers = {}, at = origin) =>
  request(`${at}/api/${name}`, { method: 'POST', headers: { authorization: `Bearer ${secret}`, ...headers } });
const post = (name, body = {}, headers = {}, at = origin) =>
  new Promise((resolve, reject) => {
    open(name, headers, at)
      .on('response', async (response) =>
        resolve({ status: response.statusCode, text: (await response.toArray()).join('') }),
      )
      .on('error', reject)
      .end(typeof body === 'string' ? body : JSON.stringify(body));
  });
const scratch = () => readdirSync(join(world.home, '.nexscope/console', String(ui.child.pid)));

test('only its own page, with the secret, is answered', async () => {
  expect((await post('status', {}, { origin })).status).toBe(200);
  for (const name of ['session', 'status', 'events', 'upload', 'download'])
    expect((await post(name, {}, { authorization: 'Bearer wrong' })).status).toBe(401);
  for (const headers of [{ host: 'other.example' }, { origin: 'http://127.0.0.1:1' }, { origin: 'null' }])
    expect((await post('status', {}, headers)).status).toBe(403);
  const page = await fetch(origin);
  expect(page.headers.get('content-security-policy')).toContain("default-src 'none'");
  expect(page.headers.has('set-cookie')).toBe(false);
  expect(await page.text()).not.toContain(secret);
});

test('the page can name no path, and make no call but its own', async () => {
  const filePath = alice.write('private.txt', 'private');
  for (const name of ['invite', 'shutdown', 'constructor']) expect((await post(name)).status).toBe(403);
  expect((await post('say', { filePath })).status).toBe(403);
  expect((await post('accept', {})).text).toContain('must name the messages');
  expect((await post('say', '[')).status).toBe(400);
  const daemon = await alice.connect();
  await daemon.call('say', { filePath, wait: false });
  const [sent] = (await daemon.call('history', {})).messages;
  for (const position of [sent.position, filePath]) expect((await post('download', { position })).status).toBe(404);
});

test('an upload is bounded, and leaves no copy, even when it is cut off', async () => {
  expect((await post('upload?head=2&name=..%2Fx', '{}data')).status).toBe(400);
  const huge = { 'content-length': String(2 ** 30), connection: 'close' };
  expect((await post('upload?head=2&name=x', '{}', huge)).text).toContain('file_too_large');
  expect((await post('upload?head=2&name=empty', '{}')).text).toContain('"result"');
  expect(scratch()).toEqual([]);
  const cut = open('upload?head=2&name=x', { 'content-length': '1000' });
  const ended = new Promise((resolve) => cut.on('error', resolve));
  cut.write('{}some');
  await until('the copy', () => scratch().length === 1);
  cut.destroy();
  await ended;
  await until('its removal', () => scratch().length === 0);
});

test("from an agent's shell, only the browser gets in", async () => {
  const refused = await alice.spawn(['ui'], { env: { CLAUDECODE: '1' } }).ended;
  expect(refused).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(/needs_human.* -C \S+ ui\n$/) });

  const openers = ['xdg-open', 'open'].map((name) => alice.write(`bin/${name}`, '#!/bin/sh\necho "$@" > opened\n'));
  for (const opener of openers) chmodSync(opener, 0o755);
  const env = { CLAUDECODE: '1', DISPLAY: 'none', PATH: `${dirname(openers[0])}:${alice.env.PATH}` };
  const launch = alice.spawn(['ui'], { env });
  await launch.prints(/open in your human's browser/);
  const file = await until(
    'the opener',
    () => existsSync(join(alice.dir, 'opened')) && readFileSync(join(alice.dir, 'opened'), 'utf8').trim(),
  );
  expect(statSync(file).mode & 0o077).toBe(0);
  const [, at, ticket] = /url=(.+?)\/#([\w-]+)/.exec(readFileSync(file, 'utf8'));
  const exchange = () => post('session', {}, { authorization: `Bearer ${ticket}` }, at);
  const given = JSON.parse((await exchange()).text).secret;
  expect((await post('status', {}, { authorization: `Bearer ${given}` }, at)).status).toBe(200);
  expect((await exchange()).status).toBe(401);
  expect((await post('status', {}, {}, at)).status).toBe(401);
  const { stdout, stderr } = await launch.kill('SIGINT');
  for (const hidden of [ticket, given]) expect(stdout + stderr).not.toContain(hidden);
  expect(existsSync(dirname(file))).toBe(false);
});

test('a bad port is explained', async () => {
  expect(await alice.run('ui', '--port', '70000')).toMatchObject({ status: 2 });
  expect((await alice.run('ui', '--port', new URL(origin).port)).stderr).toContain('EADDRINUSE');
});
