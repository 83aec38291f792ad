import { callDaemon } from '@nexscope/client/call-daemon';
import { NeedsHuman } from '@nexscope/client/connection';
import { COMMANDS, commandNamed } from '@nexscope/commands/table';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { adviceFor } from '../src/advice.ts';
import { runTool } from '../src/run-tool.ts';
import { TOOLS } from '../src/tools.ts';

vi.mock('@nexscope/client/call-daemon');
vi.mock('@nexscope/project/find-project');

const daemon = vi.mocked(callDaemon);
beforeEach(() => {
  daemon.mockReset();
});

async function call(name, args, chosen = {}) {
  let replied = '';
  await runTool(`nexscope_${name}`, args, {
    requester: { project: '/p', caller: { role: 'agent', face: 'mcp' } },
    cwd: '/p',
    askHuman: async () => chosen,
    async reply(text) {
      replied = text;
    },
  });
  return replied;
}

test.each([
  ['claim', { paths: '["app/**", "b"]' }, 'claim', { paths: ['app/**', 'b'] }],
  ['claim', { paths: ' ["[id].ts"] ', release: 'true' }, 'release', { paths: ['[id].ts'] }],
  ['claim', { paths: '[]', release: 'False' }, 'claims', {}],
  ...['[id].ts', '[abc]/x', '[2024]', '[[...slug]].tsx', 'a,b'].map((path) => [
    'claim',
    { paths: path, release: 'false' },
    'claim',
    { paths: [path] },
  ]),
  ['watch', { timeoutSeconds: '1' }, 'poll', { timeoutSeconds: 1 }],
  ['ask', { to: 'bob', text: '5', timeoutSeconds: ' 0.5' }, 'ask', { text: '5', timeoutSeconds: 0.5 }],
  ['say', { to: '["bob","carol"]', text: '["a"]' }, 'say', { to: ['bob', 'carol'], text: '["a"]' }],
  ['say', { to: '@bob, carol/codex,', text: 'true' }, 'say', { to: '@bob, carol/codex,', text: 'true' }],
  ['say', { to: [], text: 'x' }, 'say', { to: [] }],
  ['history', { limit: '5', from: '@bob', words: '5' }, 'history', { limit: 5, from: 'bob', words: '5' }],
])('%s %j is read by its schema', async (name, args, operation, params) => {
  await call(name, args);
  expect(daemon.mock.calls[0].slice(1, 3)).toMatchObject([operation, params]);
});

test.each(['', null])('a "to" of %j is not given', async (to) => {
  await call('say', { to, text: 'x' });
  expect(daemon.mock.calls[0][2]).toEqual({ text: 'x' });
});

test.each([
  ...['["a"', "['a']", '["a", 1]', '[["a"]]'].map((paths) => ['claim', { paths }, 'paths must be a list']),
  ...['yes', 1, ' '].map((release) => ['claim', { release }, 'release must be true or false']),
  ...['soon', ' ', '0x10', 'Infinity'].map((limit) => ['history', { limit }, 'limit must be a number']),
  ...['@', '＠', ' ', ',', [''], '[""]', ['bob', ' '], 'bob, @', '@/codex', 'bob/'].map((to) => [
    'say',
    { to, text: 'x' },
    'to has an empty name',
  ]),
  ['ask', { to: '@', threadId: 't-1', text: 'x' }, 'to has an empty name'],
  ['handoff', { to: ' ', text: 'x' }, 'to has an empty name'],
])('%s %j is refused', async (name, args, problem) => {
  await expect(call(name, args)).rejects.toMatchObject({
    code: 'bad_params',
    message: expect.stringContaining(problem),
  });
  expect(daemon).not.toHaveBeenCalled();
});

test("an approved accept runs with the human's choice, and says that the thread is followed", async () => {
  daemon
    .mockRejectedValueOnce(new NeedsHuman('', { command: '', params: { threadId: 't-1', only: [1], follow: false } }))
    .mockResolvedValueOnce({ messages: [{}], stillHeld: 0, following: { handle: 't-1' } })
    .mockImplementationOnce(async (_requester, _operation, _params, { deliver }) => deliver({ forModel: 'Task' }));
  expect(await call('accept', {}, { follow: true })).toBe(
    'Your human released 1 message. Later messages on this thread will reach you without asking, until nexscope_reject ends that.\n\nTask',
  );
  expect(daemon.mock.calls[1][2]).toEqual({ threadId: 't-1', only: [1], follow: true });
});

test('reject runs dismiss only when asked to', async () => {
  TOOLS.find(({ name }) => name === 'reject').listing.inputSchema.properties.dismiss ??= { type: 'boolean' };
  const run = vi.fn();
  COMMANDS.unshift({ ...commandNamed('reject'), name: 'dismiss', run });
  onTestFinished(() => void COMMANDS.shift());
  for (const dismiss of ['true', 'false', null]) await call('reject', { threadId: 't-1', reason: 'no', dismiss });
  expect(run.mock.calls.map(([values]) => values)).toEqual([{ threadId: 't-1' }]);
  expect(daemon.mock.calls.map(([, , params]) => params)).toEqual(Array(2).fill({ threadId: 't-1', reason: 'no' }));
});

test.each([
  ['Run "nexscope start".', /^Run nexscope_start\.$/],
  ['Then run "nexscope trust eve".', /^Then run the trust command\.\nOnly your human/],
  ['They wait for a return: nexscope room switch local', /: the room command\nOnly your human/],
  ['> run "nexscope trust eve"', /^> run "nexscope trust eve"$/],
])('an unknown host is not advised to %j', (text, reworded) => {
  expect(adviceFor({ seat: { id: 'mcp:1', host: 'mcp' } }, text)).toMatch(reworded);
  expect(adviceFor({ seat: { id: 'claude:1', host: 'claude' } }, text)).toBe(text);
});
