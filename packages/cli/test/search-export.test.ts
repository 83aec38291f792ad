import { room } from '@nexscope/testkit/room';
import { marked } from 'marked';
import { expect, test } from 'vitest';

const texts = ({ messages }) => messages.map(({ text }) => text);

test('search finds by words, sender, thread and date, in any case and script', async () => {
  const { bob, eve } = await room();
  for (const [index, text] of ['Fix the ÜBER "parser"', 'the parser\nis Привет', 'cafe\u0301 time'].entries()) {
    eve.say(['bob'], text, { threadId: `t-${index}` });
  }
  await bob.holds(3);
  await bob.ok('say', '@eve', 'my parser');
  const search = async (...args) => texts(await bob.json('search', ...args));

  expect(await search('PARSER')).toHaveLength(3);
  expect(await search('"parser"', 'über')).toEqual(['Fix the ÜBER "parser"']);
  expect(await search('ПРИВЕТ')).toEqual(['the parser\nis Привет']);
  expect(await search('café')).toEqual(['cafe\u0301 time']);
  expect(await search('--from', 'bob', 'parser')).toEqual(['my parser']);
  expect(await search('--thread', 't-1', 'parser')).toHaveLength(1);
  expect(await search('--since', '1h', '--until', '2999-01-01')).toHaveLength(4);
  expect(await search('--until', '2020-01-01')).toEqual([]);
  expect(await search('threadId')).toEqual([]);
  expect(await bob.run('search', '--since', '2026-02-31')).toMatchObject({ status: 2 });
});

test("an agent's search neither shows nor counts held text", async () => {
  const { bob, eve } = await room();
  eve.say([], 'public plan');
  eve.say(['bob'], 'private plan');
  await bob.holds(1);
  const agent = await bob.agent();
  const found = (await agent.call('history', { words: 'plan', since: '1d' })).text;
  expect(found).toContain('> public plan');
  expect(found).not.toMatch(/private|not released/);
  expect(await agent.call('history', { words: 'private' })).toEqual(await agent.call('history', { words: 'absent' }));
  expect((await bob.spawn(['export'], { env: { CLAUDECODE: '1' } }).ended).stdout).not.toContain('private');
});

test("an export says who approved what and when, and a peer's text stays text", async () => {
  const { bob, eve } = await room();
  const hostile = '````\n# Heading\n<script>alert(1)</script> ![x](http://example.invalid/x.png)';
  eve.say(['bob'], '=HYPERLINK("http://example.invalid")', { threadId: '@SUM(1)' });
  eve.say(['bob'], ' +1', { threadId: 't-2' });
  eve.sendFile(['bob'], '-1<b>.txt', Buffer.from('x'), { threadId: 't-3', text: hostile });
  await bob.holds(3);
  await bob.ok('accept', 't-3', 'go on');

  const lines = (await bob.ok('export', '--format', 'jsonl'))
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  expect(lines[2]).toMatchObject({
    text: hostile,
    gate: 'accepted',
    decidedBy: 'bob',
    decision: { face: 'cli', words: 'go on' },
  });

  const csv = await bob.ok('export', '--format', 'csv');
  for (const cell of [`"'=HYPERLINK(""http`, `"'@SUM(1)"`, `"' +1"`, `"'-1<b>.txt"`]) expect(csv).toContain(cell);
  expect(csv).toContain(`"accepted","bob","${new Date(lines[2].decision.at).toISOString()}","cli","go on"`);

  const html = marked.parse(await bob.ok('export'));
  expect(html).not.toMatch(/<(script|img|b>|h1>Heading)/);
  expect(html).toContain('accepted by <code>bob</code> at');
});
