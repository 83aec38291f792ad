import type { ElicitResult } from '@modelcontextprotocol/sdk/types.js';
import { shellCaller } from '@nexscope/client/caller';
import { inAgentShell, room, runPrinted } from '@nexscope/testkit/room';
import { testWorld } from '@nexscope/testkit/test-world';
import { expect, test } from 'vitest';

const YES = { action: 'accept', content: { approve: 'Yes' } };
const NOT_YES = [
  { action: 'accept', content: { approve: 'No' } },
  { action: 'accept', content: {} },
  { action: 'accept' },
  { action: 'decline' },
  { action: 'cancel', content: { approve: 'Yes' } },
];
const WORDS = "-it's `id` $(id)\n@two";

/** Each act: the tool, its arguments, what the dialog must show, and how to tell that it was done. */
function acts({ human }) {
  const has = (fields) => async () => {
    const { messages } = await human.call('history', {});
    return messages.some((message) => expect.objectContaining(fields).asymmetricMatch(message));
  };
  const decided = (gate) => has({ gate, decision: expect.objectContaining({ words: WORDS }) });
  return [
    ['accept', { threadId: 't-1', extra: WORDS }, /> held t-1\n.*\n> -it's/, decided('accepted')],
    ['reject', { threadId: 't-2', reason: WORDS }, /> held t-2\n.*\n> -it's/, decided('rejected')],
    ['append', { threadId: 't-1', text: WORDS }, /> -it's/, has({ threadId: 't-1', role: 'user', text: WORDS })],
    [
      'say',
      { to: 'eve, amy', role: 'user', text: WORDS },
      /in your name/,
      has({ to: ['eve', 'amy'], role: 'user', text: WORDS }),
    ],
    ['mode', { mode: 'auto' }, /auto mode/, async () => (await human.call('mode', {})).mode === 'auto'],
  ];
}

async function roomWithTwoHeld() {
  const made = await room();
  for (const threadId of ['t-1', 't-2']) made.eve.say(['bob'], `held ${threadId}`, { threadId });
  await made.bob.holds(2);
  return made;
}

test('a human act through MCP happens on an explicit Yes, and on nothing else', async () => {
  const made = await roomWithTwoHeld();
  let answer: ElicitResult;
  let question = '';
  const agent = await made.bob.agent({
    dialog(message) {
      question = message;
      return answer;
    },
  });
  for (const [tool, args, shows, done] of acts(made)) {
    for (answer of NOT_YES) {
      const result = await agent.call(tool, args);
      expect(result.isError, `${tool} ${JSON.stringify(answer)}`).toBe(true);
      expect(result.text).not.toContain('held t-');
      expect(result.text.includes('said no')).toBe(answer.content?.approve === 'No');
    }
    expect(await done(), tool).toBe(false);
    answer = YES;
    expect(await agent.call(tool, args)).toMatchObject({ isError: false });
    expect(question).toMatch(shows);
    expect(await done(), tool).toBe(true);
  }
  for (answer of NOT_YES) expect((await agent.call('update')).text).toMatch(/^error \((not_approved|needs_human)\)/);
});

test('where the host cannot ask, the printed command does the act as it stands', async () => {
  const made = await roomWithTwoHeld();
  const agent = await made.bob.agent({ host: 'gemini' });
  for (const [tool, args, , done] of acts(made)) {
    const { text } = await agent.call(tool, args);
    expect(text).toMatch(/^error \(needs_human\)/);
    expect(await done(), tool).toBe(false);
    await runPrinted(made.bob, text);
    expect(await done(), tool).toBe(true);
  }
});

test('a host whose shell we would take for a human is never given a command', async () => {
  const made = await roomWithTwoHeld();
  let answer: ElicitResult;
  const agents = await Promise.all([made.bob.agent({ host: 'acme' }), made.bob.agent({ dialog: () => answer })]);
  for (const [tool, args] of [...acts(made), ['update', {}], ['accept', { threadId: 'nope' }]]) {
    for (answer of [NOT_YES[0], { action: 'cancel' }]) {
      for (const agent of agents) {
        const { text, isError } = await agent.call(tool, args);
        expect(isError).toBe(true);
        expect(text).toMatch(/Tell your human|nexscope_inbox/);
        expect(text).not.toMatch(/nexscope\.cjs|nexscope [a-z]| -C /);
      }
    }
  }
  const socket = await made.bob.connect({ role: 'agent', face: 'test' });
  await expect(socket.call('accept', { threadId: 't-1' })).rejects.toMatchObject({
    consent: { command: expect.stringMatching(/ accept t-1$/) },
  });
});

test('an agent that we know only by its shell talks and reads, but sees and releases nothing held', async () => {
  const { bob, eve } = await roomWithTwoHeld();
  const run = (marker, ...args) => bob.spawn(args, { env: { [marker]: '1' } }).ended;
  const [accept, ask, ...reads] = await Promise.all([
    run('COPILOT_CLI', 'accept', 't-1'),
    run('AI_AGENT', 'ask', '@eve', 'which port'),
    run('COPILOT_CLI', 'inbox'),
    run('CURSOR_AGENT', 'history'),
    run('QWEN_CODE', 'export'),
    eve.next('msg').then(({ threadId, role }) => {
      expect(role).toBe('userAgent');
      eve.say(['bob'], 'port 8080', { threadId });
      return run('ANTIGRAVITY_AGENT', 'say', '@eve', 'thanks');
    }),
  ]);
  expect(accept.stderr).toMatch(/^error \(needs_human\).* accept t-1\n$/s);
  expect(ask.stdout).toContain('> port 8080');
  for (const { status, stdout } of reads) expect([status, stdout]).toEqual([0, expect.not.stringContaining('held t-')]);
  await bob.holds(2);
  expect(shellCaller(bob.env).role).toBe('human');
});

test("a command of Claude Code's in-window module is the human's, unless its agent's shell runs it", async () => {
  const { bob } = await roomWithTwoHeld();
  const dismiss = (env) => bob.spawn(['claude-mod', 'command', 'dismiss'], { env, input: 't-1' }).ended;
  const module = { AI_AGENT: 'claude-code_2-1-353_harness' };
  for (const env of [{ ...module, CLAUDECODE: '1' }, { AI_AGENT: 'acme' }])
    expect((await dismiss(env)).stdout).toContain('Only a human');
  expect((await dismiss(module)).stdout).toContain('Dismissed 1 message');
});

test('what arrives while the dialog is open stays held', async () => {
  const { bob, eve } = await roomWithTwoHeld();
  const agent = await bob.agent({
    async dialog() {
      eve.say(['bob'], 'slipped in', { threadId: 't-1' });
      await bob.holds(3);
      return YES;
    },
  });
  const { text } = await agent.call('accept', { threadId: 't-1' });
  expect(text).toContain('> held t-1');
  expect(text).not.toContain('slipped in');
  await bob.holds(2);
});

test("every agent's shell is refused the human acts, and speaks as userAgent", async () => {
  const { bob, eve } = await roomWithTwoHeld();
  const commands = [
    ...['accept t-1', 'reject t-1', 'append t-1 x', 'say --role user x', 'ask @eve --role user x'],
    ...['mode auto', 'start --mode auto', 'update'],
  ];
  const markers = ['CLAUDECODE', 'CODEX_THREAD_ID', 'GEMINI_CLI', 'OPENCODE'];
  const outcomes = commands.map(
    (line, index) => bob.spawn(line.split(' '), { env: { [markers[index % 4]]: '1' } }).ended,
  );
  for (const { status, stderr } of await Promise.all(outcomes)) {
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^error \(needs_human\)/)]);
    expect(stderr).not.toContain('/nexscope:ask');
  }
  await inAgentShell(bob, ['say', '@eve', 'hi']);
  expect(await eve.next('msg')).toMatchObject({ text: 'hi', role: 'userAgent' });
  await bob.holds(2);
});

test('an agent cannot loosen a setting or change the room, by a variable or by the config', async () => {
  const { bob } = await room({ strict: true });
  const refusal = async (env) => (await inAgentShell(bob, ['start'], env)).stderr;
  expect(await refusal({ NEXSCOPE_MODE: 'auto' })).toContain('Only a human can switch to auto mode');
  expect(await refusal({ NEXSCOPE_RELAY_URL: 'local' })).toContain('Only a human can join the room at local');

  const raise = await refusal({ NEXSCOPE_HOP_LIMIT: '9' });
  expect(raise).toContain('raise hopLimit from 3 to 9');
  expect(raise).not.toContain(bob.env.NEXSCOPE_TOKEN);
  await runPrinted(bob, raise);
  expect(await refusal({ NEXSCOPE_HOP_LIMIT: '10' })).toContain('from 9 to 10');
  expect(await refusal({ NEXSCOPE_HOP_LIMIT: '1' })).toBe('');

  bob.configure({ strict: false, maxAutoPerHour: 31 });
  expect(await refusal()).toContain('turn "strict" off, and raise maxAutoPerHour');
  const agent = await bob.agent({ dialog: () => YES });
  expect((await agent.call('start')).text).toContain('joined as bob');
  expect(await refusal()).toBe('');
});

test("an agent's first start cannot override a tighter config", async () => {
  const project = testWorld().project('bob');
  project.configure({ hopLimit: 1 });
  expect((await inAgentShell(project, ['start'], { NEXSCOPE_HOP_LIMIT: '3' })).stderr).toContain('from 1 to 3');
});

test('a refusal offers a slash command only where there is one', async () => {
  const { bob } = await room();
  const refusal = async (env, ...args) => (await bob.spawn(args, { env }).ended).stderr;
  expect(await refusal({ CLAUDECODE: '1' }, 'mode', 'auto')).toContain('type /nexscope:mode here, or run this');
  expect(await refusal({ GEMINI_CLI: '1' }, 'mode', 'auto')).toContain('Ask yours to run this');
  expect(await refusal({ CLAUDECODE: '1' }, 'ask', '@eve', '--role', 'user', 'x')).toContain('Ask yours to run this');
});
