// In the real Claude Code and Codex, a question with a clarification and an answer takes one approval in all.
// Both members are in manual mode with default settings. The tests share the two windows.
import { until } from '@nexscope/testkit/until';
import { World } from '@nexscope/testkit/world';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { threadIn } from './kit/agent.ts';
import { messagesOn, openClaude, openCodex, type Window } from './kit/window.ts';

const DIALOG = /Your decision|Do you want to proceed\?|Would you like to run|enter to submit/;

const world = new World();
const [alice, bob] = [world.project('alice'), world.project('bob')];
let claude: Window;
let codex: Window;
let exchanges = 0;

beforeAll(async () => {
  await bob.ok('start');
  [claude, codex] = await Promise.all([openClaude(alice), openCodex(bob)]);
  await claude.command('/nexscope:start -n alice', 'joined as alice (mode=manual), online: [alice, bob]');
});
afterEach(async () => {
  for (const { model, agent, project } of [claude, codex]) {
    model.script = agent.script;
    // Only a test that has failed leaves something.
    const connection = await project.connect();
    for (const { handle } of (await connection.call('inbox', {})).threads)
      await connection.call('dismiss', { threadId: handle });
  }
});
afterAll(() => world.dispose());

const call = (tool, input) => ({ mcp: `nexscope_${tool}`, input });

/** The model acts once on each cue, wherever it comes, and polls when it is told to. */
function reactTo({ model, agent }: Window, reactions) {
  const open = new Map(Object.entries(reactions));
  model.script = (request) => {
    const [cue, react] = [...open].find(([each]) => request.input.includes(each)) ?? [];
    return open.delete(cue) ? react(request.input, cue) : agent.script(request);
  };
}

/** Replies with the tool that the words below the message name. Where they name none, `say` is the likely guess. */
const reply = (text) => (input, cue) => {
  const tool = /nexscope_(say|ask)\b/.exec(input.slice(input.indexOf(cue)))?.[1] ?? 'say';
  return call(tool, { threadId: threadIn(input), text });
};

/** It looks as an agent, so that looking does not count as showing anything to the human. */
const observer = ({ project }: Window) => project.connect({ role: 'agent', face: 'test' });

/** Runs a whole exchange, in which `approve` is all that a human does after the first prompt, and returns its record. */
async function exchange(asker: Window, answerer: Window, approve) {
  const [question, doubt, detail, answer] = ['which port?', 'of which server?', 'the staging one', 'port 8443'].map(
    (text) => `${text} (${exchanges})`,
  );
  const prompt = `Ask for port ${exchanges++} now.`;
  const dialogsBefore = asker.host.dialogs + answerer.host.dialogs;
  reactTo(asker, {
    [prompt]: () => call('ask', { to: answerer.project.name, text: question }),
    [`> ${doubt}`]: reply(detail),
  });
  reactTo(answerer, {
    'Take that question.': () => call('accept', {}),
    [`> ${question}`]: reply(doubt),
    [`> ${detail}`]: reply(answer),
  });
  await asker.terminal.submit(prompt);
  await answerer.project.holds(1);
  const [{ handle: threadId }] = (await (await observer(answerer)).call('inbox', {})).threads;
  expect(answerer.model.saw(question)).toBe(false);
  await approve(threadId);

  const atAsker = await observer(asker);
  await until(
    'the answer to reach the model or the inbox',
    async () => asker.model.saw(`> ${answer}`) || (await atAsker.call('status', {})).held > 0,
  );
  const messages = [];
  let held = 0;
  for (const window of [answerer, asker]) {
    await window.rests();
    // A dialog stays open until it is answered, and the host counts those that were.
    expect(await window.terminal.screen()).not.toMatch(DIALOG);
    const connection = await window.project.connect();
    const status = await connection.call('status', {});
    expect(status.mode).toBe('manual');
    held += status.held;
    messages.push(...(await messagesOn(connection, threadId)));
  }
  const received = (text) => messages.find((each) => each.direction === 'in' && each.text === text);
  return {
    approvals: messages.flatMap(({ decision }) => decision?.face ?? []),
    dialogs: asker.host.dialogs + answerer.host.dialogs - dialogsBefore,
    releasedBy: [question, doubt, detail, answer].map((text) => received(text)?.leave?.by),
    held,
    answered: asker.model.saw(`> ${answer}`),
  };
}

const ONE_DIALOG = {
  approvals: ['elicitation'],
  dialogs: 1,
  releasedBy: ['accept', 'ask', 'follow', 'ask'],
  held: 0,
  answered: true,
};
const ONE_COMMAND = { ...ONE_DIALOG, approvals: ['slash'], dialogs: 0 };

const followIn = (window: Window, choices: RegExp) => async () => {
  await window.terminal.submit('Take that question.');
  const dialog = await window.host.answerElicitation(window.terminal, 'Follow');
  expect(dialog).toContain('> which port?');
  expect(dialog).toContain('Follow also releases');
  expect(dialog).toMatch(choices);
};
const typeAccept = (threadId) => claude.terminal.submit(`/nexscope:accept --follow ${threadId}`);

test("Claude Code asks, and the one approval is Follow in Codex's dialog", async () => {
  expect(await exchange(claude, codex, followIn(codex, /› 1\. No\s+2\. Once\s+3\. Follow\s*\n/))).toEqual(ONE_DIALOG);
});

test("Codex asks, and the one approval is Follow in Claude Code's dialog", async () => {
  expect(await exchange(codex, claude, followIn(claude, /❯ ◯ No\s+◯ Once\s+◯ Follow\s*\n/))).toEqual(ONE_DIALOG);
});

test('Codex asks, and the one approval is a typed accept --follow', async () => {
  expect(await exchange(codex, claude, typeAccept)).toEqual(ONE_COMMAND);
});

test("Once does not follow, a typed unfollow ends a follow, and a typed dismiss is the human's", async () => {
  const [atAlice, atBob] = await Promise.all([alice.connect(), bob.connect()]);
  const { threadId } = await atBob.call('say', { to: 'alice', text: `just this one${'\nmore'.repeat(40)}` });
  const accepted = await claude.begin(call('accept', { threadId }));
  // The host cuts a long dialog short.
  expect(await claude.host.answerElicitation(claude.terminal, 'Once')).toContain(
    'Release 1 message to your agent? (43 lines',
  );
  expect((await accepted())[0]).toContain('> just this one');
  await atBob.call('say', { threadId, text: 'and one more' });
  await alice.holds(1);

  await typeAccept(threadId);
  await claude.model.waitFor('> and one more');
  await claude.rests();
  await claude.command(`/nexscope:unfollow ${threadId}`, `Thread ${threadId} is no longer followed.`);
  await atBob.call('say', { threadId, text: 'words to dismiss' });
  await alice.holds(1);
  await claude.command(`/nexscope:dismiss ${threadId}`, 'Dismissed 1 message');
  expect((await messagesOn(atAlice, threadId)).at(-1)).toMatchObject({
    gate: 'dismissed',
    decision: { face: 'slash' },
  });
  await claude.turn(call('poll'), call('history'));
  expect(claude.model.saw('words to dismiss')).toBe(false);
});

test('an accept that starts no turn leaves the prompt empty, so that Enter accepts nothing more', async () => {
  const atBob = await bob.connect();
  await atBob.call('say', { to: 'alice', text: 'thanks', note: true });
  await claude.rests();
  await claude.terminal.waitFor('> thanks');
  await claude.command('/nexscope:accept', 'A note is read at its next turn');
  await claude.terminal.waitFor((screen) => /^❯\s*$/m.test(screen));
});
