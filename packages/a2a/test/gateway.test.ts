import { execFile, execFileSync } from 'node:child_process';
import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { promisify } from 'node:util';
import type { Connection } from '@nexscope/client/connection';
import { CHECKOUT, LAUNCHER } from '@nexscope/testkit/program';
import type { Project } from '@nexscope/testkit/project';
import { until } from '@nexscope/testkit/until';
import { World } from '@nexscope/testkit/world';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { clientOf, held, reaches, request, rpc, serve, stateOf, TOKENS, valuesOf } from './gateway-kit.ts';

const world = new World();
const pushed = [];
const receiver = createServer(async (incoming, response) => {
  pushed.push({ path: incoming.url, token: incoming.headers['x-a2a-notification-token'], body: await json(incoming) });
  response.writeHead(incoming.url === '/moved' ? 307 : 200, { location: '/elsewhere' }).end();
});
let alice: Project, bob: Project, atAlice: Connection, atBob: Connection, pushHost: string;
let gateway: Awaited<ReturnType<typeof serve>>;
const bobUrl = () => `${gateway.url}/agents/bob`;
const message = (fields = {}) => ({
  message: { messageId: randomUUID(), role: 'ROLE_USER', parts: [{ text: 'hello' }], ...fields },
  configuration: { returnImmediately: true },
});

beforeAll(async () => {
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  pushHost = `127.0.0.1:${(receiver.address() as { port: number }).port}`;
  await world.startRelay();
  [alice, bob] = await Promise.all([world.member('alice'), world.member('bob')]);
  [atAlice, atBob] = await Promise.all([alice.connect(), bob.connect()]);
  await atAlice.call('wait', { to: 'bob', state: 'online' });
  gateway = await serve(alice, '--allow-push', pushHost);
}, 60_000);
afterAll(() => {
  receiver.close();
  return world.dispose();
});

describe.each([
  ['1.0', 'JSONRPC'],
  ['1.0', 'HTTP+JSON'],
  ['0.3', 'JSONRPC'],
  ['0.3', 'HTTP+JSON'],
])("the SDK's client at %s over %s", (version, binding) => {
  const connect = () => clientOf(bobUrl(), version, binding);

  test('streams a task that is accepted and answered, with a file each way', async () => {
    const [there, back, text] = [randomBytes(200_000), randomBytes(1000), randomUUID()];
    const parts = [{ text }, { data: { line: 7 } }, { raw: there.toString('base64'), filename: '../in.bin' }];
    const stream = (await connect()).sendMessageStream(request(parts));
    const next = async () => (await stream.next()).value.payload.value;
    expect(stateOf(await next())).toBe('SUBMITTED');

    const { threadId, ...arrived } = await held(atBob, text);
    expect(arrived).toMatchObject({ from: 'alice', role: 'userAgent', outside: true });
    expect(arrived.text).toContain('"line": 7');
    expect(readFileSync(arrived.file.path).equals(there)).toBe(true);
    await atBob.call('accept', { threadId });
    expect(stateOf(await next())).toBe('WORKING');

    await atBob.call('say', { threadId, text: 'done', filePath: bob.write('out.bin', back) });
    const { parts: answer } = (await next()).artifact;
    expect(answer.map(({ content }) => content.value)).toEqual(['done', back]);
    expect(stateOf(await next())).toBe('COMPLETED');
    expect((await stream.next()).done).toBe(true);
    expect((await atAlice.call('inbox', {})).pending).toEqual([]);
  });

  test("gets a refusal, in the human's words", async () => {
    const text = randomUUID();
    const blocking = (await connect()).sendMessage(request(text, {}, {}));
    await atBob.call('reject', { threadId: (await held(atBob, text)).threadId, reason: 'not today' });
    const task = await blocking;
    expect([stateOf(task), ...valuesOf(task.status.message)]).toEqual(['REJECTED', 'Declined: not today']);
  });

  test('is not left waiting by a dismiss', async () => {
    const text = randomUUID();
    const blocking = (await connect()).sendMessage(request(text, {}, {}));
    await atBob.call('dismiss', { threadId: (await held(atBob, text)).threadId });
    const task = await blocking;
    expect([stateOf(task), ...valuesOf(task.status.message)]).toEqual([
      'REJECTED',
      expect.stringContaining('without an answer'),
    ]);
  });

  test('answers a follow-up question', async () => {
    const [client, text] = [await connect(), randomUUID()];
    const task = await client.sendMessage(request(text));
    const { threadId } = await held(atBob, text);
    await atBob.call('accept', { threadId });
    const asking = atBob.call('ask', { threadId, text: 'which branch?' });
    expect(valuesOf((await reaches(client, task, 'INPUT_REQUIRED')).status.message)).toEqual(['which branch?']);
    await client.sendMessage(request('main', { taskId: task.id }));
    expect((await asking).answer.text).toBe('main');
    await atBob.call('confirm', {});
    await atBob.call('say', { threadId, text: 'merged' });
    expect((await reaches(client, task, 'COMPLETED')).history.flatMap(valuesOf)).toEqual([
      text,
      'which branch?',
      'main',
      'merged',
    ]);
  });

  test('cancels, and the member is told', async () => {
    const [client, text] = [await connect(), randomUUID()];
    const { id } = await client.sendMessage(request(text));
    const { threadId } = await held(atBob, text);
    expect(stateOf(await client.cancelTask({ id }))).toBe('CANCELED');
    expect((await held(atBob, 'has cancelled')).threadId).toBe(threadId);
    await atBob.call('accept', { threadId });
    await expect(client.getTask({ id: 'nothing' })).rejects.toMatchObject({ name: 'TaskNotFoundError' });
  });
});

test('tasks outlive the gateway and the daemon, and a retry sends nothing twice', async () => {
  const clients = await Promise.all(['1.0', '0.3'].map((version) => clientOf(bobUrl(), version)));
  const requests = [request('before 1.0'), request('before 0.3')];
  const tasks = await Promise.all(clients.map((client, index) => client.sendMessage(requests[index])));
  const [early, late] = [await held(atBob, 'before 1.0'), await held(atBob, 'before 0.3')];
  await gateway.program.kill();
  await atBob.call('accept', { threadId: early.threadId });
  await atBob.call('say', { threadId: early.threadId, text: 'meanwhile' });
  await alice.killDaemon();
  gateway = await serve(alice, '--port', gateway.port, '--allow-push', pushHost);
  atAlice = await alice.connect();

  expect((await reaches(clients[0], tasks[0], 'COMPLETED')).artifacts.flatMap(valuesOf)).toEqual(['meanwhile']);
  expect((await clients[1].sendMessage(requests[1])).id).toBe(tasks[1].id);
  const stream = clients[1].resubscribeTask({ id: tasks[1].id });
  await stream.next();
  expect((await atBob.call('accept', { threadId: late.threadId })).messages).toHaveLength(1);
  await atBob.call('say', { threadId: late.threadId, text: 'afterwards' });
  const events = [];
  for await (const { payload } of stream) events.push(payload.value);
  expect([valuesOf(events.at(-2).artifact), stateOf(events.at(-1))]).toEqual([['afterwards'], 'COMPLETED']);
  expect((await atAlice.call('inbox', {})).pending).toEqual([]);
});

test("the root card is this member's, reached through its own inbox", async () => {
  const client = await clientOf(gateway.url);
  const card = await (
    await fetch(`${gateway.url}/.well-known/agent-card.json`, { headers: { 'a2a-version': '1.0' } })
  ).json();
  expect(card).toMatchObject({
    name: 'alice',
    securitySchemes: { bearer: { httpAuthSecurityScheme: { scheme: 'Bearer' } } },
  });
  const [good, bad] = [await client.sendMessage(request('welcome')), await client.sendMessage(request('unwelcome'))];
  await atAlice.call('reject', { threadId: (await held(atAlice, 'unwelcome')).threadId });
  await reaches(client, bad, 'REJECTED');
  const { threadId } = await held(atAlice, 'welcome');
  await atAlice.call('accept', { threadId });
  await reaches(client, good, 'WORKING');
  await atAlice.call('say', { threadId, text: 'hi' });
  expect((await reaches(client, good, 'COMPLETED')).artifacts.flatMap(valuesOf)).toEqual(['hi']);
});

test('what the outbound gate holds is rejected by the human, or withdrawn by a cancel', async () => {
  const client = await clientOf(bobUrl());
  const secret = `the token is ${alice.env.NEXSCOPE_TOKEN}`;
  const first = await client.sendMessage(request(secret));
  await atAlice.call('reject', { threadId: (await held(atAlice, secret)).threadId });
  await reaches(client, first, 'REJECTED');
  const second = await client.sendMessage(request(secret));
  await held(atAlice, secret);
  await client.cancelTask({ id: second.id });
  expect((await atAlice.call('inbox', {})).pending).toEqual([]);
});

test("a task exists only for its caller, at its member's path", async () => {
  const ids = [];
  for (const _ of [1, 2]) ids.push((await rpc(bobUrl(), 'SendMessage', message(), 'second-token')).result.task.id);
  const [id] = ids;
  for (const [url, token] of [
    [bobUrl(), 'first-token'],
    [gateway.url, 'second-token'],
  ]) {
    for (const method of ['GetTask', 'CancelTask', 'SubscribeToTask'])
      expect((await rpc(url, method, { id }, token)).error.code).toBe(-32001);
    expect((await rpc(url, 'SendMessage', message({ taskId: id }), token)).error.code).toBe(-32001);
  }
  const page = async (pageToken?: string) =>
    (await rpc(bobUrl(), 'ListTasks', { pageSize: 1, pageToken }, 'second-token')).result;
  const one = await page();
  expect(one.totalSize).toBe(2);
  expect([one.tasks[0].id, (await page(one.nextPageToken)).tasks[0].id].sort()).toEqual(ids.sort());

  const { threadId } = await held(atBob, 'hello');
  await rpc(bobUrl(), 'SendMessage', message({ contextId: threadId, parts: [{ text: 'intruder' }] }));
  expect((await held(atBob, 'intruder')).threadId).not.toBe(threadId);
});

test("bad requests get the specification's codes", async () => {
  const { id } = (await rpc(bobUrl(), 'SendMessage', message())).result.task;
  const done = (await rpc(bobUrl(), 'ListTasks', { status: 'TASK_STATE_COMPLETED' })).result.tasks[0].id;
  const cases: [string, object, number, string?][] = [
    ['Nothing', {}, -32601],
    ['SendMessage', message(), -32601, '0.3'],
    ['SendMessage', {}, -32602],
    ['message/send', {}, -32602, '0.3'],
    ['SendMessage', message({ parts: [] }), -32602],
    ['SendMessage', message({ messageId: '' }), -32602],
    ['SendMessage', message({ parts: [{ text: 'x'.repeat(300_000) }] }), -32602],
    ['ListTasks', { pageSize: 101 }, -32602],
    ['tasks/get', { id: 'nothing' }, -32001, '0.3'],
    ['CancelTask', { id: done }, -32002],
    ['SendMessage', message({ taskId: done }), -32004],
    ['SubscribeToTask', { id: done }, -32004],
    ['GetExtendedAgentCard', {}, -32004],
    ['SendMessage', message({ parts: [{ url: `http://${pushHost}/file` }] }), -32005],
    ['GetTask', { id }, -32009, '9.0'],
  ];
  for (const [method, params, code, version] of cases)
    expect([method, (await rpc(bobUrl(), method, params, 'first-token', version)).error?.code]).toEqual([method, code]);

  const post = (url, body, token = 'first-token') =>
    fetch(url, {
      method: 'POST',
      body,
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    });
  expect(await (await post(bobUrl(), '{')).json()).toMatchObject({ error: { code: -32700 } });
  expect(await (await post(bobUrl(), '{"id":1}')).json()).toMatchObject({ error: { code: -32600 } });
  expect((await post(`${bobUrl()}/rest/message:send`, '{')).status).toBe(400);
  expect((await post(bobUrl(), '{}', 'wrong')).status).toBe(401);
  expect((await post(`${gateway.url}/agents/nobody`, '{}')).status).toBe(404);
  expect((await post(bobUrl(), ' '.repeat(17 * 2 ** 20))).status).toBe(413);
  expect(pushed).toEqual([]);
});

test('pushes go to allowed hosts, in the version of the caller, and follow no redirect', async () => {
  const { id: taskId } = (await rpc(bobUrl(), 'SendMessage', message())).result.task;
  const create = (id, url) => rpc(bobUrl(), 'CreateTaskPushNotificationConfig', { taskId, id, url, token: id });
  expect((await create('no', `http://${pushHost.replace('127.0.0.1', 'localhost')}/`)).error.code).toBe(-32602);
  for (const id of ['new', 'moved', 'deleted']) await create(id, `http://${pushHost}/${id}`);
  await rpc(bobUrl(), 'DeleteTaskPushNotificationConfig', { taskId, id: 'deleted' });
  const old = { taskId, pushNotificationConfig: { url: `http://${pushHost}/old` } };
  await rpc(bobUrl(), 'tasks/pushNotificationConfig/set', old, 'first-token', '0.3');
  await rpc(bobUrl(), 'CancelTask', { id: taskId });
  await gateway.program.prints(/It answered 307/);
  await until('the pushes', () => pushed.length >= 3);
  expect(pushed.sort((a, b) => a.path.localeCompare(b.path))).toMatchObject([
    { path: '/moved' },
    { path: '/new', token: 'new', body: { task: { id: taskId, status: { state: 'TASK_STATE_CANCELED' } } } },
    { path: '/old', body: { kind: 'task', status: { state: 'canceled' } } },
  ]);
});

test('the example in docs/a2a.md works', async () => {
  const [, example] = /```sh\n(curl .+?)```/s.exec(readFileSync(join(CHECKOUT, 'docs/a2a.md'), 'utf8'));
  const running = promisify(execFile)('/bin/sh', ['-c', example.replace('http://127.0.0.1:41241', gateway.url)], {
    env: { ...world.env, NEXSCOPE_A2A_TOKEN: 'first-token' },
  });
  const { threadId } = await held(atBob, 'Which port');
  await atBob.call('accept', { threadId });
  await atBob.call('say', { threadId, text: '8080' });
  expect(JSON.parse((await running).stdout).result.task.artifacts[0].parts).toEqual([{ text: '8080' }]);
});

test('it starts only for a human, with a token, and once', async () => {
  const refusal = async (env) => (await alice.spawn(['a2a', 'serve', '--port', '0'], { env }).ended).stderr;
  expect(await refusal({})).toContain('NEXSCOPE_A2A_TOKEN is not set');
  expect(await refusal({ ...TOKENS, CLAUDECODE: '1' })).toContain('needs_human');
  expect(await refusal(TOKENS)).toContain('has an A2A gateway running');
});

test('no bundle of a hook, the daemon, the CLI or the MCP server holds the SDK', async () => {
  await bob.agent();
  for (const hook of ['claude-hook', 'gemini-hook'])
    execFileSync(process.execPath, [LAUNCHER, hook], { env: world.env, cwd: world.root, input: '{}', stdio: 'pipe' });
  const holdsIt = (entry) =>
    readFileSync(join(CHECKOUT, 'dist', `${entry}.cjs`), 'utf8').includes('TASK_STATE_SUBMITTED');
  expect(['claude-hook', 'gemini-hook', 'daemon', 'cli', 'mcp', 'a2a-serve'].filter(holdsIt)).toEqual(['a2a-serve']);
});
