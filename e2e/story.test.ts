// The main job, in the real hosts: alice works in Claude Code and bob in Codex. The tests share the two windows.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Connection } from '@nexscope/client/connection';
import { until } from '@nexscope/testkit/until';
import { World } from '@nexscope/testkit/world';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { threadIn } from './kit/agent.ts';
import { pluginRoot } from './kit/plugin.ts';
import { messagesOn, openClaude, openCodex, type Window } from './kit/window.ts';

const AWKWARD = `\`touch ran-1\` $(touch ran-2) "double" 'single' $ARGUMENTS $1 !\`touch ran-3\` \\n -x --file=y; é → end`;

const world = new World();
const [alice, bob] = [world.project('alice'), world.project('bob')];
let claude: Window;
let codex: Window;
let atAlice: Connection;
let atBob: Connection;

beforeAll(async () => {
  await bob.ok('start');
  [claude, codex] = await Promise.all([openClaude(alice), openCodex(bob)]);
  await claude.command('/nexscope:start -n alice', 'joined as alice (mode=manual), online: [alice, bob]');
  [atAlice, atBob] = await Promise.all([alice.connect(), bob.connect()]);
});
afterAll(() => world.dispose());

test('Claude Code finds the installed plugin and its marketplace valid', async () => {
  for (const manifest of ['plugin.json', 'marketplace.json']) {
    const { stdout } = await claude.host.cli([
      'plugin',
      'validate',
      join(pluginRoot(world.home), '.claude-plugin', manifest),
    ]);
    // With warnings, the line goes on to say so.
    expect(stdout).toMatch(/Validation passed$/m);
  }
});

test('in manual mode a review goes from Claude Code to Codex and back, with a human at each end', async () => {
  alice.write('auth.ts', 'export const marker = "from-auth-ts";\n');
  await claude.command('/nexscope:say @bob --file=auth.ts please review', 'delivered to bob');
  await bob.holds(1);

  const held = await codex.turn({ mcp: 'nexscope_poll' }, { mcp: 'nexscope_inbox' }, { mcp: 'nexscope_history' });
  expect(held[1]).toContain('1 message held for your human, from alice');
  const declined = await codex.begin({ mcp: 'nexscope_accept' });
  await codex.host.answerElicitation(codex.terminal, 'No');
  expect((await declined())[0]).toContain('Your human said no');
  for (const secret of ['please review', 'auth.ts']) expect(codex.model.saw(secret)).toBe(false);

  const threadId = threadIn(held[1]);
  const reviewed = await codex.begin(
    { mcp: 'nexscope_accept', input: { threadId } },
    ({ input }) => ({ shell: `cat '${/\) at (.+)$/m.exec(input)[1]}'` }),
    { mcp: 'nexscope_say', input: { threadId, text: 'the marker is fine' } },
  );
  expect(await codex.host.answerElicitation(codex.terminal, 'Once')).toContain('please review');
  const [task, file, sent] = await reviewed();
  expect(task).toContain('> please review');
  expect(file).toContain('from-auth-ts');
  expect(sent).toContain('delivered to alice');

  await alice.holds(1);
  expect(claude.model.requests).toEqual([]);
  await claude.turn({ mcp: 'nexscope_poll' }, { mcp: 'nexscope_history' });
  expect(claude.model.saw('1 message held for your human, from bob')).toBe(true);
  expect(claude.model.saw('the marker is fine')).toBe(false);

  await claude.terminal.submit(`/nexscope:accept ${threadId} ${AWKWARD}`);
  const { input } = await claude.model.waitFor('> the marker is fine');
  expect(input).toContain(`[userAgent1 bob → @me] (thread=${threadId})`);
  expect(input).toContain(`Your human adds: ${AWKWARD}`);
  await claude.rests();
});

test('each slash command answers with no model call and no banner, and its text arrives verbatim', async () => {
  const calls = claude.model.mainRequests.length;
  await claude.command('/nexscope:status', 'inbox: 0');
  await claude.command('/nexscope:who', 'codex');
  await claude.command(`/nexscope:say @bob ${AWKWARD}`, 'delivered to bob');
  const [said] = (await atBob.call('inbox', {})).pending;
  expect(said).toMatchObject({ from: 'alice', role: 'user', text: AWKWARD });
  await claude.command(`/nexscope:append ${said.threadId} also ${AWKWARD}`, 'delivered to bob');
  expect((await atBob.call('inbox', {})).pending[1].text).toBe(`also ${AWKWARD}`);
  await atBob.call('reject', { threadId: said.threadId });

  const { threadId } = await atBob.call('say', { to: ['alice'], text: 'words that alice rejects' });
  await claude.terminal.waitFor('words that alice rejects');
  await claude.command('/nexscope:inbox', 'words that alice rejects');
  await claude.command(`/nexscope:reject ${threadId} no: ${AWKWARD}`, 'Rejected 1 message');
  await until('the refusal', async () => (await messagesOn(atBob, threadId)).at(-1).text.endsWith(`no: ${AWKWARD}`));
  await claude.command('/nexscope:history --limit 2', 'words that alice rejects');

  await claude.command('/nexscope:say @carol for later', 'queued for carol');
  await claude.command(`/nexscope:cancel ${(await messagesOn(atAlice)).at(-1).msgId}`, 'Cancelled');
  await claude.command('/nexscope:mode sideways', 'must be manual or auto');
  await claude.command('/nexscope:update', 'has no newer version');
  await claude.command('/nexscope:stop', 'left the room');
  const screen = await claude.command('/nexscope:start', 'joined as alice');
  atAlice = await alice.connect();

  expect(screen).not.toContain('blocked by hook');
  expect(claude.model.mainRequests.length).toBe(calls);
  // Claude Code names the conversation in a side call, at a time of its choosing. That one holds no command either.
  expect(claude.model.saw('@carol for later')).toBe(false);
  expect(readdirSync(alice.dir).filter((name) => name.startsWith('ran-'))).toEqual([]);
});

test('rejected text reaches neither model, through a hook or a tool', async () => {
  const reads = [{ mcp: 'nexscope_poll' }, { mcp: 'nexscope_inbox' }, { mcp: 'nexscope_history' }];
  const results = await Promise.all([claude.turn(...reads), codex.turn(...reads)]);
  for (const [, , history] of results) expect(history).toContain('> the marker is fine');
  expect(claude.model.saw('words that alice rejects')).toBe(false);
  expect(codex.model.saw('touch ran-1')).toBe(false);
});

test('a command given to claude -p is a human act, and keeps its line breaks', async () => {
  const calls = claude.model.mainRequests.length;
  const text = `first\n\`\`\`sh\n${AWKWARD}\n\`\`\`\n  last`;
  expect((await claude.host.headless(`/nexscope:say @bob ${text}`)).stdout).toContain('delivered to bob');
  expect((await messagesOn(atBob)).at(-1)).toMatchObject({ role: 'user', text });
  expect(claude.model.mainRequests.length).toBe(calls);
  expect(existsSync(join(alice.dir, 'ran-2'))).toBe(false);
});

test('in auto mode the two answer each other, with no permission prompt, up to the hop limit', async () => {
  await claude.command('/nexscope:mode auto', 'auto');
  const switched = await codex.begin({ mcp: 'nexscope_mode', input: { mode: 'auto' } });
  await codex.host.answerElicitation(codex.terminal, 'Yes');
  await switched();
  claude.agent.answers = codex.agent.answers = true;

  await claude.command('/nexscope:say @bob tabs or spaces?', 'delivered to bob');
  await codex.terminal.waitFor('reached the hop limit');
  await Promise.all([claude.rests(), codex.rests()]);
  const thread = await messagesOn(atBob, (await messagesOn(atBob)).at(-1).threadId);
  expect(thread.map(({ text }) => text)).toEqual([
    'tabs or spaces?',
    ...[1, 2, 3].flatMap((round) => [`answer ${round} of codex`, `answer ${round} of claude`]),
  ]);
  expect(thread.at(-1)).toMatchObject({ gate: 'held', heldBecause: 'hop_limit' });
  expect(codex.model.saw('answer 3 of claude')).toBe(false);
  claude.agent.answers = codex.agent.answers = false;
});

test("Codex gets a peer's text only as tool output", async () => {
  await atAlice.call('say', { text: 'a broadcast for all' });
  const [news] = await codex.turn({ mcp: 'nexscope_poll' });
  expect(news).toContain('> a broadcast for all');
  const parts = codex.model.mainRequests.flatMap(({ history }) => history);
  for (const words of ['please review', 'auth.ts', 'tabs or spaces?', 'answer 2 of claude', 'a broadcast for all']) {
    const roles = parts.filter(({ text }) => text.includes(words)).map(({ role }) => role);
    expect(new Set(roles), words).toEqual(new Set(['tool']));
  }
});

const SUBAGENT = 'You are the subagent.';
const codexAgents = (tool, input) => ({ tool, namespace: 'multi_agent_v1', input });
const DELEGATION = {
  claude: [{ tool: 'Agent', input: { description: 'Help', prompt: SUBAGENT } }],
  codex: [
    codexAgents('spawn_agent', { message: SUBAGENT }),
    ({ input }) => codexAgents('wait_agent', { targets: [/"agent_id":"(.+?)"/.exec(input)[1]] }),
  ],
};

test.each(['claude', 'codex'])('a subagent of %s gets no task, and the main agent does', async (host) => {
  const [window, sender] = host === 'claude' ? [claude, atBob] : [codex, atAlice];
  const subagentDone = window.agent.plan(
    SUBAGENT,
    async () => {
      await sender.call('say', { to: [window.project.name], text: 'only for the main agent' });
      return { mcp: 'nexscope_who' };
    },
    { mcp: 'nexscope_poll' },
  );
  await window.turn(...DELEGATION[host]);
  const [who, poll] = await subagentDone();
  expect(who).toContain('(you, mode=auto)');
  expect(poll).toContain('for the main agent, not a subagent');
  expect(who + poll).not.toMatch(/only for the main agent|task from the room/);
  const { history } = await window.model.waitFor('> only for the main agent');
  expect(history.some(({ text }) => text.includes('Do job 1 now.'))).toBe(true);
});
