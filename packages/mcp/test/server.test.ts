import { room } from '@nexscope/testkit/room';
import { testWorld } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';

test('the tools are the documented ones, and cost under 6,000 characters with the instructions', async () => {
  const { client } = await testWorld().project('new').agent();
  const { tools } = await client.listTools();
  const names =
    'start stop say who mode history inbox accept reject append update poll watch before_stop ask claim handoff';
  expect(tools.map(({ name }) => name).sort()).toEqual(
    names
      .split(' ')
      .map((name) => `nexscope_${name}`)
      .sort(),
  );
  expect(JSON.stringify(tools).length + client.getInstructions().length).toBeLessThan(6000);
});

test('pages stay under 10 kB, and following them gives all of the text', async () => {
  const { bob, eve, human } = await room();
  const agent = await bob.agent();
  const texts = [...Array.from({ length: 40 }, (_, index) => `${index}:${'é'.repeat(300)}`), '🙂'.repeat(9000)];
  for (const text of texts) eve.say([], text);
  await until('all', async () => (await human.call('history', {})).messages.length === texts.length);
  async function page(tool, args) {
    const { text } = await agent.call(tool, args);
    expect(Buffer.byteLength(text)).toBeLessThan(10_000);
    return text;
  }
  const quoted = (text) => [...text.matchAll(/^> (.*)/gm)].map(([, line]) => line).join('');
  async function history(args) {
    const text = await page('history', args);
    const follow = (pattern) => (pattern.test(text) ? history(JSON.parse(pattern.exec(text)[1])) : '');
    const [older, rest] = [
      await follow(/For them, call \S+ (\{.*\})/),
      await follow(/For the rest, call \S+ (\{.*\})/),
    ];
    return older + quoted(text) + rest;
  }
  expect(await history({})).toBe(texts.join(''));

  let polled = '';
  for (let text = await page('poll'); text !== 'Nothing new.'; text = await page('poll')) polled += quoted(text);
  expect(polled).toBe(texts.join(''));
});

test('bad arguments get a short error, trouble no human, and send nothing', async () => {
  const { bob, human } = await room();
  const questions = [];
  const agent = await bob.agent({
    dialog(question) {
      questions.push(question);
      return { action: 'decline' };
    },
  });
  const cases = [
    ['nope', {}, 'unknown_tool'],
    ['say', { recipient: 'eve', text: 'x' }, 'bad_params'],
    ['say', { to: 5, text: 'x' }, 'bad_params'],
    ['say', { to: 'e/v/e', text: 'x' }, 'invalid_name'],
    ['say', { to: 'x'.repeat(50_000), text: 'x' }, 'invalid_name'],
    ['say', { to: 'eve', role: 'user' }, 'empty_message'],
    ['say', { text: 'x'.repeat(300_000), role: 'user' }, 'text_too_large'],
    ['say', { text: 'x'.repeat(5_000_000) }, 'too_large'],
    ['say', { filePath: 'a\0b' }, 'unreadable_file'],
    ['append', { threadId: 'nope', text: 'x' }, 'unknown_thread'],
    ['accept', { extra: 'x'.repeat(5000) }, 'text_too_large'],
    ['reject', {}, 'bad_params'],
    ['history', { limit: -1 }, 'bad_params'],
    ['watch', { timeoutSeconds: 'soon' }, 'bad_params'],
    ['mode', { mode: 'fast' }, 'bad_params'],
  ];
  for (const [tool, args, code] of cases) {
    const { text, isError } = await agent.call(tool, args);
    expect([isError, text.slice(0, 80)]).toEqual([true, expect.stringContaining(`error (${code})`)]);
    expect(text.length).toBeLessThan(1000);
  }
  expect(questions).toEqual([]);
  expect((await human.call('history', {})).messages).toEqual([]);
  expect((await agent.call('say', { to: 'eve', text: 'x', threadId: '', filePath: null })).text).toContain(
    'delivered to eve',
  );
});
