import { join } from 'node:path';
import { BareClient } from '@nexscope/testkit/bare-client';
import { LAUNCHER } from '@nexscope/testkit/program';
import { worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { TOKEN } from '@nexscope/testkit/world';
import { expect, test } from 'vitest';
import { GeminiHost, gemini } from './kit/gemini-host.ts';
import { ScriptedModel } from './kit/model.ts';
import { OpenCodeHost, opencode } from './kit/opencode-host.ts';

const TASK = 'is a < b && c > d?';

async function scene(name, dialect, makeHost) {
  const world = await worldWithRelay();
  const model = await ScriptedModel.start(dialect);
  world.defer(() => model.close());
  const alice = await world.member('alice', { mode: 'auto' });
  const host = await makeHost({ home: world.home, project: alice.dir, model });
  world.defer(() => host.dispose());
  await alice.ok('install', name);
  const bob = await BareClient.join(world.relay.url, 'bob', TOKEN);
  world.defer(() => bob.close());
  const human = await alice.connect();
  const seats = async () => (await human.call('who', {})).members.find(({ self }) => self).seats;
  async function giveTask(text) {
    const frame = bob.say(['alice'], text);
    await until('the task to arrive', async () => (await human.call('status', {})).tasks > 0);
    return frame;
  }
  return { alice, bob, host, model, seats, giveTask };
}

/** Reads a task when told of one, and answers it. Otherwise it takes the next of `steps`. */
function agent(steps) {
  return ({ input }) => {
    const threadId = /threadId \\?"([\w-]+)/.exec(input)?.[1];
    if (threadId) return { mcp: 'nexscope_say', input: { threadId, text: 'the answer' } };
    return input.includes('Call nexscope_poll') ? { mcp: 'nexscope_poll' } : steps.shift()?.();
  };
}

const answered = (bob, { threadId }) =>
  bob.next('msg', (frame) => frame.threadId === threadId && frame.text === 'the answer');
const rolesWith = (model, text) => [
  ...new Set(
    model.mainRequests
      .flatMap(({ history }) => history.filter((part) => part.text.includes(text)))
      .map(({ role }) => role),
  ),
];

test('Gemini CLI gets tasks at a prompt, after a tool and at the end of a turn, as one seat', async () => {
  const { alice, bob, host, model, seats, giveTask } = await scene('gemini', gemini, GeminiHost.start);
  const tasks = [await giveTask(TASK)];
  let during = [];
  model.script = agent([
    () => ({ tool: 'read_file', input: { file_path: join(alice.folder, 'config.json') } }),
    async () => {
      during = await seats();
      tasks.push(await giveTask('after a tool'));
      return { shell: `node ${LAUNCHER} --json status` };
    },
    () => ({ mcp: 'nexscope_start' }),
    async () => {
      tasks.push(await giveTask('at the end'));
      return { text: 'finished' };
    },
  ]);
  await host.headless('hello', ['--allowed-tools', 'run_shell_command']);

  expect(tasks).toHaveLength(3);
  for (const task of tasks) await answered(bob, task);
  expect(rolesWith(model, TASK)).toEqual(['tool']);
  expect(rolesWith(model, "nexscope's own data")).toEqual(['tool']);
  expect(during).toEqual([{ name: 'gemini', host: 'gemini', state: 'working', wakeable: false }]);
  expect((await model.waitFor('joined')).input).toMatch(/seat\W+gemini/);
  expect(rolesWith(model, 'joined as alice')).toEqual(['tool']);
});

test('an idle OpenCode wakes for a task, and shows a held message with no model call', async () => {
  const permission = { '*': 'ask', read: 'allow' };
  const { alice, bob, host, model, seats, giveTask } = await scene(
    'opencode',
    opencode,
    (options) => new OpenCodeHost(options, { permission }),
  );
  const isIn = (state) => until(`the seat to be ${state}`, async () => (await seats())[0]?.state === state);
  let midTurn = {};
  model.script = agent([
    () => ({ tool: 'read', input: { filePath: join(alice.data, 'history.jsonl') } }),
    async () => {
      midTurn = await giveTask('after a tool');
      return { shell: `node ${LAUNCHER} --json status` };
    },
  ]);
  const terminal = await host.open();
  await terminal.submit('hello');
  await terminal.waitFor('Permission required', 60_000);
  await isIn('blocked');
  await terminal.pressUntil('Enter', (screen) => !screen.includes('Permission required'));
  await answered(bob, midTurn);
  expect(rolesWith(model, "nexscope's own data")).toEqual(['tool']);
  expect((await model.waitFor('joined')).input).toMatch(/seat\W+opencode.*1 task/s);
  await isIn('idle');
  expect(await seats()).toEqual([{ name: 'opencode', host: 'opencode', state: 'idle', wakeable: true }]);

  await terminal.type('half a thought');
  await answered(bob, bob.say(['alice'], TASK));
  await isIn('done');
  expect(rolesWith(model, TASK)).toEqual(['tool']);

  const requests = model.mainRequests.length;
  await alice.ok('mode', 'manual');
  bob.say(['alice'], 'held words');
  expect(await terminal.waitFor('1 message from bob')).toContain('half a thought');
  expect(model.mainRequests).toHaveLength(requests);
  expect([model.saw('held words'), model.saw('half a thought')]).toEqual([false, false]);
});
