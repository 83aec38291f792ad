// Real hosts as helpers, in real tmux servers that lie in the throwaway HOME. The project stays in manual mode.
import { join } from 'node:path';
import { startTime } from '@nexscope/system/process-identity';
import { testWorld } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { Agent, threadIn } from './kit/agent.ts';
import { CodexHost } from './kit/codex-host.ts';
import { GeminiHost, gemini } from './kit/gemini-host.ts';
import { ScriptedModel } from './kit/model.ts';
import { openai } from './kit/openai.ts';
import { OpenCodeHost, opencode } from './kit/opencode-host.ts';
import { run } from './kit/run.ts';
import { messagesOn, openClaude } from './kit/window.ts';

const say = (text, to) => (request) => ({
  mcp: 'nexscope_say',
  input: { to, text, threadId: threadIn(request.history.map((part) => part.text).join('\n')) },
});

test('a window spawns a helper in a pane and gets its answer, and the review playbook runs to its end', async () => {
  const alice = await testWorld().member('alice');
  const human = await alice.connect();
  const { agent, terminal, model } = await openClaude(alice);
  const answered = agent.plan('> count $(ls); #{pane_id}', say('there are seven'));
  await terminal.submit('/nexscope:spawn claude --as counter --task "count $(ls); #{pane_id}"');
  await answered();
  await model.waitFor('> there are seven');
  expect(await terminal.fact('window_panes')).toBe('2');
  expect(await alice.ok('kill', 'counter')).toBe('Ended counter.\n');
  expect(await terminal.fact('window_panes')).toBe('1');

  const last = ({ input }) => ({ threadId: threadIn(input) });
  const to = (address, text) => (request) => ({ mcp: 'nexscope_say', input: { ...last(request), to: address, text } });
  const steps = [
    ['Your role: author', to('@alice/reviewer', 'the cache is new')],
    ['> the cache is new', to('@alice/claude', 'it never expires')],
    ['> it never expires', to('@alice/human', 'mended the expiry')],
  ];
  model.script = (request) => steps.find(([cue]) => request.input.includes(cue))?.[1](request);
  await terminal.submit('/nexscope:run review --with reviewer=claude --with author=@claude the cache');
  const report = await until('the report', async () => (await human.call('inbox', {})).pending[0]);
  expect(report).toMatchObject({ text: 'mended the expiry', seat: 'claude' });
  const sent = (await messagesOn(human, report.threadId)).filter(({ role }) => role === 'userAgent');
  expect([...new Set(sent.map(({ seat, text }) => `${seat}: ${text}`))]).toEqual([
    'claude: the cache is new',
    'reviewer: it never expires',
    'claude: mended the expiry',
  ]);
  expect(model.saw('Your role: reviewer')).toBe(true);
});

test.each([
  ['codex', openai, (options) => new CodexHost(options)],
  ['opencode', opencode, (options) => new OpenCodeHost(options)],
  ['gemini', gemini, GeminiHost.start],
])('%s, spawned from a terminal, answers its task to the inbox', async (name, dialect, makeHost) => {
  const world = testWorld();
  const alice = await world.member('alice');
  const agent = new Agent(name);
  const model = await ScriptedModel.start(dialect, agent.script);
  world.defer(() => model.close());
  const host = await makeHost({ home: world.home, project: alice.dir, model });
  world.defer(() => host.dispose());
  await alice.ok('install', name);
  agent.answers = true;
  const env = { ...host.env, TMUX_TMPDIR: join(world.home, 'tmp') };
  const tmux = async (...args) => (await run('tmux', args, { cwd: alice.dir, env })).stdout;
  const { stdout } = await alice.spawn(['spawn', name, '--as', 'counter', '--task', 'count them'], { env }).ended;
  expect(stdout).toContain('tmux attach -t nexscope-counter-');
  const human = await alice.connect();
  let screen = '';
  const answer = await until(
    () =>
      `the answer. The pane shows:\n${screen} The model was sent:\n${model.mainRequests.map(({ input }) => input.slice(-300)).join('\n--\n')}`,
    async () => {
      screen = await tmux('capture-pane', '-p');
      if (screen.includes('Hooks need review')) await tmux('send-keys', '2', 'Enter');
      return (await human.call('inbox', {})).pending[0];
    },
    40_000,
  );
  expect(answer).toMatchObject({ text: `answer 1 of ${name}`, seat: 'counter' });
  expect(model.saw('> count them')).toBe(true);

  // A new server gives the helper's pane id to somebody else's pane.
  const id = await tmux('list-panes', '-F', '#{pane_id}');
  const server = Number(await tmux('display-message', '-p', '#{pid}'));
  await tmux('kill-server');
  await until('the server to end', () => startTime(server) === undefined);
  await tmux('new-session', '-d', 'sleep', '600');
  await alice.ok('kill', 'counter');
  expect(await tmux('list-panes', '-F', '#{pane_id}')).toBe(id);
});
