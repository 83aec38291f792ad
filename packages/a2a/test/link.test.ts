import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { testWorld } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { outsideAgent } from './link-agent.ts';

async function repliesOn(human, threadId, count) {
  return until(`${count} replies`, async () => {
    const { messages } = await human.call('history', { threadId });
    const replies = messages.filter(({ outside }) => outside);
    const unique = [...new Map(replies.map((reply) => [reply.msgId, reply])).values()];
    return unique.length >= count && unique;
  });
}

async function seat(human, link) {
  await human.call('link', link);
  await until('the seat', async () =>
    (await human.call('who', {})).members[0].seats.some(({ name }) => name === link.name),
  );
}

async function ask(human, params) {
  const { answer, threadId } = await human.call('ask', { timeoutSeconds: 30, ...params });
  await human.call('confirm', {});
  return { ...answer, threadId };
}

test('agents of both versions answer by streaming or polling, and a thread keeps its context and its task', async () => {
  const alice = await testWorld().member('alice');
  const human = await alice.connect();
  for (const [name, version, streaming, methods] of [
    ['new-stream', '1.0', true, ['SendStreamingMessage']],
    ['new-poll', '1.0', false, ['SendMessage', 'GetTask']],
    ['broken', '1.0', true, ['SendStreamingMessage', 'GetTask']],
    ['rest', '1.0', true, []],
    ['old-stream', '0.3', true, ['message/stream']],
    ['old-poll', '0.3', false, ['message/send', 'tasks/get']],
  ]) {
    const agent = await outsideAgent({
      version,
      streaming,
      breaks: name === 'broken',
      binding: name === 'rest' ? 'HTTP+JSON' : 'JSONRPC',
    });
    await seat(human, { name, url: agent.url });
    const question = await ask(human, { to: name, text: 'book' });
    const { threadId } = question;
    expect(question.text).toBe(`The linked agent ${name} needs more to go on. Reply on this thread.\n\nWhich day?`);
    expect((await ask(human, { to: name, threadId, text: 'Monday' })).text).toBe('echo: Monday');
    expect((await ask(human, { to: name, threadId, text: 'quick' })).text).toBe('at once');
    expect((await ask(human, { to: name, text: 'fail' })).text).toContain('the task failed.\n\nOut of paper.');
    const [book, monday, quick, fail] = agent.heard;
    expect(monday).toMatchObject({ taskId: book.taskId, contextId: book.contextId });
    expect(quick.contextId).toBe(book.contextId);
    expect(quick.taskId).not.toBe(book.taskId);
    expect(fail.contextId).not.toBe(book.contextId);
    expect([...new Set(agent.requests.map(({ method }) => method).filter(Boolean))]).toEqual(methods);
  }
});

test("another member's mention waits for the human, and files go both ways", async () => {
  const world = testWorld();
  const [alice, bob, agent] = await Promise.all([
    world.member('alice'),
    world.member('bob'),
    outsideAgent({ token: 'sesame' }),
  ]);
  const linked = await alice.spawn(['a2a', 'link', 'echo', agent.url], { env: { NEXSCOPE_A2A_LINK_TOKEN: 'sesame' } })
    .ended;
  expect(linked.stdout).toBe(
    'Linked "Echo" as echo (A2A 1.0, streaming).\nMention it as @echo in this project. Other members write @alice/echo.\n',
  );
  expect(await alice.ok('who')).toContain('@alice/echo: a2a, idle, can be woken');
  const [owner, human] = await Promise.all([alice.connect(), bob.connect()]);
  const filePath = bob.write('in.txt', 'input');
  const { threadId } = await human.call('say', { to: 'alice/echo', text: 'files', filePath });
  await alice.holds(1);
  expect(agent.heard).toEqual([]);
  await owner.call('inbox', {});
  await owner.call('accept', { threadId });

  const [first, second] = await repliesOn(human, threadId, 2);
  expect(agent.heard[0].parts[1]).toMatchObject({
    filename: 'in.txt',
    content: { value: new TextEncoder().encode('input') },
  });
  expect(first).toMatchObject({ from: 'alice', seat: 'echo', role: 'userAgent', file: { name: 'table.csv' } });
  expect(first.text).toContain('echo: files');
  expect(first.text).toContain('"rows": 1');
  expect(first.text).toContain(`File, not fetched: ${agent.origin}/far.pdf`);
  expect([first, second].map(({ file }) => readFileSync(file.path, 'utf8'))).toEqual(['a,b', 'second']);
  expect(agent.requests.map(({ path }) => path)).not.toContain('/far.pdf');

  const window = await alice.connect({ role: 'agent', face: 'test', seat: { id: 'x:1', host: 'x', pid: process.pid } });
  for (const as of ['echo', 'a2a']) await expect(window.call('start', { as })).rejects.toThrow('outside agent');
  expect(await alice.ok('a2a', 'unlink', 'echo')).toBe('Unlinked echo.\n');
  await until('its state to go', () => !readdirSync(join(alice.data, 'a2a')).some((name) => name.endsWith('.json')));
  expect(JSON.stringify(await owner.call('who', {}))).not.toContain('echo');
});

test('a follow gives a linked agent only what names it, and can cover its answers', async () => {
  const world = testWorld();
  const [alice, bob, agent] = await Promise.all([world.member('alice'), world.member('bob'), outsideAgent()]);
  const [owner, human] = await Promise.all([alice.connect(), bob.connect()]);
  await seat(owner, { name: 'echo', url: agent.url });
  const { threadId } = await human.call('say', { to: 'alice/echo', text: 'first' });
  expect(await alice.ok('inbox')).toContain('accepting sends it to the outside agent echo');
  const { warnings } = await owner.call('accept', { threadId, follow: true });
  expect(warnings).toEqual([expect.stringMatching(/outside agent echo.*@alice\/echo/)]);
  await repliesOn(human, threadId, 1);
  expect(await human.call('say', { threadId, to: 'alice', text: 'between us' })).toMatchObject({
    status: { alice: 'held' },
  });
  await human.call('say', { threadId, to: 'alice/echo', text: 'second' });
  await repliesOn(human, threadId, 2);
  expect(JSON.stringify(agent.heard)).not.toContain('between us');

  const own = await owner.call('say', { to: 'echo', text: 'mine', follow: true });
  expect(await repliesOn(owner, own.threadId, 1)).toMatchObject([{ leave: { by: 'follow' } }]);

  await owner.call('unlink', { name: 'echo' });
  expect((await owner.call('status', {})).unfollowed).toMatchObject([{ why: 'unlink' }, { why: 'unlink' }]);
});

test('a restart in the middle loses nothing and doubles nothing', async () => {
  const [alice, agent] = await Promise.all([testWorld().member('alice'), outsideAgent()]);
  const before = await alice.connect();
  await seat(before, { name: 'echo', url: agent.url });
  const waiting = await ask(before, { to: 'echo', text: 'book' });
  const { threadId } = await before.call('say', { to: 'echo', text: 'slow' });
  const folder = join(alice.data, 'a2a');
  const ledger = join(
    folder,
    readdirSync(folder).find((name) => name.endsWith('.json')),
  );
  await until(
    'the task to be noted',
    () => agent.heard[1] && readFileSync(ledger, 'utf8').includes(agent.heard[1].taskId),
  );
  await alice.killDaemon();
  await alice.ok('who');
  const human = await alice.connect();
  await until('the task to be polled', () => agent.requests.some(({ method }) => method === 'GetTask'));
  agent.release();
  await repliesOn(human, threadId, 1);
  await ask(human, { to: 'echo', threadId: waiting.threadId, text: 'Monday' });
  expect((await repliesOn(human, threadId, 1)).map(({ text }) => text)).toEqual(['echo: slow']);
  expect(agent.heard.map(({ text }) => text)).toEqual(['book', 'slow', 'Monday']);
  expect(agent.heard[2].taskId).toBe(agent.heard[0].taskId);
});

test('a time-out and an agent that has gone each give one reply, and a token stays with its origin', async () => {
  const [alice, agent] = await Promise.all([testWorld().member('alice', { taskTimeoutSeconds: 3 }), outsideAgent()]);
  const front = await outsideAgent({ token: 'sesame', endpoint: `${agent.origin}/rpc` });
  const human = await alice.connect();
  await seat(human, { name: 'echo', url: front.url, token: 'sesame' });
  expect((await ask(human, { to: 'echo', text: 'slow' })).text).toBe(
    'The linked agent echo gave no answer. It took more than 3 s (taskTimeoutSeconds). Its task was cancelled.',
  );
  expect(agent.requests.map(({ authorization }) => authorization)).toEqual([undefined, undefined]);
  front.close();
  expect((await ask(human, { to: 'echo', text: 'hello' })).text).toContain('gave no answer. It cannot be reached');
});

test("an agent's link contacts nobody, and a wrong address fails at once", async () => {
  const [alice, agent, locked] = await Promise.all([
    testWorld().member('alice'),
    outsideAgent(),
    outsideAgent({ token: 'sesame' }),
  ]);
  const link = async (url, env = {}) => (await alice.spawn(['a2a', 'link', 'echo', url], { env }).ended).stderr;
  expect(await link(agent.url, { CLAUDECODE: '1' })).toContain('Only a human can link');
  expect(agent.requests).toEqual([]);
  expect(await link(`${agent.origin}/typo`)).toContain('was not linked. It gives no agent card (HTTP 404).');
  expect(await link(locked.url)).toContain('NEXSCOPE_A2A_LINK_TOKEN');
  expect(await link('echo.example')).toContain('is not a URL');
  expect((await alice.run('a2a', 'unlink', 'echo')).stderr).toContain('No agent is linked as echo');
});

test('a note waits for the next request on its thread, and gets no answer of its own', async () => {
  const alice = await testWorld().member('alice');
  const human = await alice.connect();
  const agent = await outsideAgent({ version: '1.0', streaming: true });
  await seat(human, { name: 'ext', url: agent.url });
  const { threadId } = await human.call('say', { to: 'ext', text: 'by the way', note: true });
  expect((await ask(human, { to: 'ext', text: 'elsewhere' })).text).toBe('echo: elsewhere');
  expect((await ask(human, { to: 'ext', threadId, text: 'and so?' })).text).toBe('echo: by the way\n\nand so?');
  expect(agent.heard).toHaveLength(2);
});
