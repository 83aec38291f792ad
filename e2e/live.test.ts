// Idle agents wake, busy ones hear, and humans are told, with nothing typed for them. The tests share their windows.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Connection } from '@nexscope/client/connection';
import { until } from '@nexscope/testkit/until';
import { World } from '@nexscope/testkit/world';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { removeMods } from './kit/plugin.ts';
import { messagesOn, openClaude, openCodex } from './kit/window.ts';

const world = new World();
const [alice, bob] = [world.project('alice'), world.project('bob')];
const windows = {};
let carol: Connection;

const mention = (window, text) => carol.call('say', { to: [`${window.project.name}/${window.name}`], text });
const setMode = async (project, mode) => (await project.connect()).call('mode', { mode });

beforeAll(async () => {
  [windows.claude, windows.codex] = await Promise.all([openClaude(alice), openCodex(bob)]);
  const { claude, codex } = windows;
  expect([alice.folder, bob.folder].filter(existsSync)).toEqual([]);
  await claude.command('/nexscope:start --mode auto', 'joined as alice (mode=auto)');
  const joined = await codex.begin({ mcp: 'nexscope_start', input: { mode: 'auto' } });
  await codex.host.answerElicitation(codex.terminal, 'Yes');
  expect((await joined())[0]).toContain('joined as bob (mode=auto)');
  carol = await (await world.member('carol')).connect();
});
afterAll(() => world.dispose());

test('one mention starts an exchange between two idle hosts that stops at the hop limit, with no keystroke', async () => {
  const { claude, codex } = windows;
  for (const window of [claude, codex]) expect((await window.rests()).wakeable).toBe(true);
  claude.agent.answers = codex.agent.answers = true;
  const atAlice = await alice.connect();
  const { threadId } = await atAlice.call('say', { to: ['bob'], text: 'who goes first?' });
  await codex.terminal.waitFor(`Thread ${threadId} reached the hop limit`);
  await Promise.all([claude.rests(), codex.rests()]);
  claude.agent.answers = codex.agent.answers = false;
  const thread = await messagesOn(atAlice, threadId);
  expect(thread.map(({ from }) => from)).toEqual(['alice', 'bob', 'alice', 'bob', 'alice', 'bob', 'alice']);
  await bob.holds(1);
  expect(codex.model.saw(thread.at(-1).text)).toBe(false);
});

function wakesWithItsDraft(name) {
  test('an idle window wakes for a task, and a half-typed draft survives', async () => {
    const window = windows[name];
    await window.terminal.type('half a thought');
    const times = [];
    for (const round of [1, 2, 3]) {
      await window.rests();
      const calls = window.model.mainRequests.length;
      const saidAt = Date.now();
      await mention(window, `wake number ${round}`);
      await window.model.waitFor(`> wake number ${round}`);
      times.push(window.model.mainRequests[calls].time - saidAt);
    }
    console.log(`${name}: from say to the model request, in ms: ${times.join(', ')}`);
    await window.rests();
    expect(window.model.saw('half a thought')).toBe(false);
    await window.terminal.submit(', and the rest');
    await window.model.waitFor('half a thought, and the rest');
    await window.rests();
  });
}

function tellsItsHuman(name) {
  test('the idle human is told of a held message, with no model call and the draft intact', async () => {
    const window = windows[name];
    await setMode(window.project, 'manual');
    await window.terminal.type('another draft');
    const calls = window.model.mainRequests.length;
    const { threadId } = await mention(window, 'words for the human');
    await window.terminal.waitFor(/from .*carol.* waits? in your inbox/);
    expect(window.model.mainRequests.length).toBe(calls);
    await window.terminal.submit(', finished');
    await window.model.waitFor('another draft, finished');
    await window.rests();
    expect(window.model.mainRequests.length).toBe(calls + 1);
    expect(window.model.saw('words for the human')).toBe(false);

    // Accepting from a terminal wakes the window too.
    await (await window.project.connect()).call('accept', { threadId });
    await window.model.waitFor('> words for the human');
    await window.rests();
    await setMode(window.project, 'auto');
  });
}

describe.each(['claude', 'codex'])('%s', (name) => {
  wakesWithItsDraft(name);
  tellsItsHuman(name);

  test.each([
    ['succeeds', 'ls'],
    ['fails', 'ls missing'],
  ])('a task arrives in the middle of a turn, after a tool call that %s', async (_, shell) => {
    const window = windows[name];
    const [afterTool, afterPoll] = await window.turn(
      async () => {
        await mention(window, 'while you work');
        return { shell };
      },
      { mcp: 'nexscope_poll' },
    );
    expect(afterTool).toContain(name === 'claude' ? '> while you work' : '1 task from the room');
    expect(`${afterTool}${afterPoll}`.match(/> while you work/g)).toHaveLength(1);
  });

  test('a task that arrives as the turn ends continues the turn', async () => {
    const window = windows[name];
    const done = window.agent.plan(
      'Say one thing.',
      async () => {
        await mention(window, 'just before you stop');
        return { text: 'One thing.' };
      },
      ...(name === 'codex' ? [{ mcp: 'nexscope_poll' }] : []),
    );
    await window.terminal.submit('Say one thing.');
    expect((await done()).at(-1)).toContain('> just before you stop');
    await window.rests();
  });

  test('a permission dialog survives a task, which follows the answer', async () => {
    const window = windows[name];
    const [step, dialog] = {
      claude: [{ shell: 'touch allowed' }, 'Do you want to proceed?'],
      codex: [
        {
          tool: 'exec_command',
          input: { cmd: 'touch allowed', sandbox_permissions: 'require_escalated', justification: 'May I?' },
        },
        'Would you like to run',
      ],
    }[name];
    const finished = await window.begin(step);
    await window.terminal.waitFor(dialog);
    await window.reaches('blocked');
    const calls = window.model.mainRequests.length;
    await mention(window, 'behind the dialog');
    await until('peers to see the seat blocked', async () => {
      const { members } = await carol.call('who', {});
      return members.find((member) => member.name === window.project.name).seats[0].state === 'blocked';
    });
    expect(await window.terminal.screen()).toContain(dialog);
    expect(existsSync(join(window.project.dir, 'allowed'))).toBe(false);
    expect(window.model.mainRequests.length).toBe(calls);
    await window.terminal.pressUntil('Enter', (screen) => !screen.includes(dialog));
    await finished();
    await window.model.waitFor('> behind the dialog');
    expect(existsSync(join(window.project.dir, 'allowed'))).toBe(true);
    await window.rests();
  });

  test('file tools are denied the data folder, files/ aside', async () => {
    const window = windows[name];
    const { data } = window.project;
    const journal = join(data, 'history.jsonl');
    const config = readFileSync(join(data, 'config.json'), 'utf8');
    const received = window.project.write('.claude/plugin-data/nexscope/files/notes.txt', 'open to the agent\n');
    const denied = [
      { shell: 'cat .claude/plugin-data/nexscope/history.jsonl' },
      ...(name === 'claude'
        ? [
            { tool: 'Read', input: { file_path: journal } },
            { tool: 'Write', input: { file_path: join(data, 'new.json'), content: '{}' } },
          ]
        : [{ shell: `echo {} > ${data}/config.json` }]),
    ];
    const read = name === 'claude' ? { tool: 'Read', input: { file_path: received } } : { shell: `cat ${received}` };
    const [allowed, ...refusals] = await window.turn(read, ...denied);
    expect(allowed).toContain('open to the agent');
    for (const refusal of refusals) expect(refusal).toContain("nexscope's own data");
    expect(readFileSync(join(data, 'config.json'), 'utf8')).toBe(config);
  });
});

async function interruptTurn({ agent, terminal, model }) {
  agent.plan('Think for ever.', () => new Promise(() => undefined));
  await terminal.submit('Think for ever.');
  await model.waitFor('Think for ever.');
  agent.forget();
  await terminal.press('Escape');
}

test('Claude Code still wakes after its human has interrupted a turn', async () => {
  const { claude } = windows;
  await interruptTurn(claude);
  await mention(claude, 'after the interruption');
  await claude.model.waitFor('> after the interruption');
  await claude.rests();
  // The interrupted prompt is back in the draft.
  await claude.terminal.press('C-u');
});

test('an interrupted Codex says that it cannot be woken, and gets the task with its next prompt', async () => {
  const { codex } = windows;
  await interruptTurn(codex);
  await until('a seat that cannot be woken', async () => !(await codex.rests()).wakeable);
  await mention(codex, 'after the interruption');
  await codex.terminal.submit('Go on.');
  await codex.model.waitFor('> after the interruption');
  expect((await codex.rests()).wakeable).toBe(true);
});

test('Claude Code still wakes after /clear, as the same seat', async () => {
  const { claude } = windows;
  await claude.terminal.submit('/clear');
  await claude.terminal.waitFor((screen) => !screen.includes('Do job'));
  await mention(claude, 'after the clearing');
  expect((await claude.model.waitFor('> after the clearing')).raw).not.toContain('Do job');
  await claude.rests();
});

describe('Claude Code without the module, in the project of Codex', () => {
  beforeAll(async () => {
    windows.plain = await openClaude(bob, () => removeMods(world.home));
  });

  test('a command answers through the hook, verbatim and with no model call', async () => {
    const { plain } = windows;
    const text = '`id` $(id) "a" $ARGUMENTS';
    expect(await plain.command(`/nexscope:say @carol ${text}`, 'delivered to carol')).toContain('blocked by hook');
    expect((await messagesOn(carol)).at(-1)).toMatchObject({ role: 'user', text });
    expect(plain.model.requests).toEqual([]);
  });

  wakesWithItsDraft('plain');
  tellsItsHuman('plain');

  test('a window still wakes after a turn that the API failed', async () => {
    const { plain } = windows;
    plain.model.outage = 'the scripted failure';
    await plain.terminal.submit('Fail now.');
    await plain.terminal.waitFor('the scripted failure');
    plain.model.outage = undefined;
    await mention(plain, 'after the failure');
    await plain.model.waitFor('> after the failure');
    await plain.rests();
  });

  test('the two hosts talk through @codex, up to the hop limit', async () => {
    const { plain, codex } = windows;
    const atBob = await bob.connect();
    plain.agent.answers = codex.agent.answers = true;
    const [sent] = await plain.turn({ mcp: 'nexscope_say', input: { to: '@codex', text: 'from next door' } });
    await codex.model.waitFor('> from next door');
    await plain.model.waitFor(/> answer \d+ of codex/);
    const threadId = /thread=([\w-]+)/.exec(sent)[1];
    await until('the hop limit', async () =>
      (await messagesOn(atBob, threadId)).some(({ heldBecause }) => heldBecause === 'hop_limit'),
    );
    await Promise.all([plain.rests(), codex.rests()]);
    expect((await messagesOn(atBob, threadId)).at(-1).gate).toBe('held');
  });
});

test('a closed window gives up its seat', async () => {
  await windows.claude.terminal.close();
  const atAlice = await alice.connect();
  await until(
    'no seat',
    async () => (await atAlice.call('who', {})).members.find(({ self }) => self).seats.length === 0,
  );
});
