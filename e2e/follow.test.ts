// In the real Claude Code and Codex, a question with a clarification and an answer takes one approval in all.
// Both members are in manual mode with default settings. The tests share the two windows.
import { World } from '@nexscope/testkit/world';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { threadIn } from './kit/agent.ts';
import { messagesOn, openClaude, openCodex, type Window } from './kit/window.ts';

const DIALOG = /Your decision|Do you want to proceed\?|Would you like to run|enter to submit/;

const world = new World();
const [alice, bob] = [world.project('alice'), world.project('bob')];
let claude: Window;
let codex: Window;

beforeAll(async () => {
  await bob.ok('start');
  [claude, codex] = await Promise.all([openClaude(alice), openCodex(bob)]);
  await claude.command('/nexscope:start -n alice', 'joined as alice (mode=manual), online: [alice, bob]');
});
afterAll(() => world.dispose());

const call = (tool, input) => ({ mcp: `nexscope_${tool}`, input });

async function heldThread(project) {
  await project.holds(1);
  // As an agent, so that looking does not count as showing it to the human.
  const connection = await project.connect({ role: 'agent', face: 'test' });
  return (await connection.call('inbox', {})).threads[0].handle;
}

/** What both members have recorded of a thread, once their agents rest. A dialog stays open until it is answered. */
async function outcome(threadId) {
  const received = [];
  const decisions = [];
  for (const window of [claude, codex]) {
    await window.rests();
    expect(await window.terminal.screen()).not.toMatch(DIALOG);
    const connection = await window.project.connect();
    expect(await connection.call('status', {})).toMatchObject({ mode: 'manual', held: 0 });
    const messages = await messagesOn(connection, threadId);
    received.push(...messages.filter(({ direction }) => direction === 'in'));
    decisions.push(...messages.flatMap(({ decision }) => decision?.face ?? []));
  }
  return { decisions, releasedBy: Object.fromEntries(received.map(({ text, leave }) => [text, leave?.by])) };
}

test('Codex asks, Claude Code clarifies and answers, and the one approval is a typed accept --follow', async () => {
  const asked = await codex.begin(call('ask', { to: 'alice', text: 'which port?' }), ({ input }) =>
    call('ask', { threadId: threadIn(input), text: 'the staging one' }),
  );
  const threadId = await heldThread(alice);
  expect(claude.model.saw('which port?')).toBe(false);
  claude.agent.plan('> which port?', call('say', { threadId, text: 'of which server?' }));
  const answered = claude.agent.plan('> the staging one', call('say', { threadId, text: 'port 8443' }));
  await claude.terminal.submit(`/nexscope:accept --follow ${threadId}`);

  const [[clarification, answer]] = await Promise.all([asked(), answered()]);
  // A quick reply arrives with the result of the first plan's step, and that plan then never ends.
  claude.agent.forget();
  expect(clarification).toContain('> of which server?');
  expect(answer).toContain('> port 8443');
  expect(await outcome(threadId)).toEqual({
    decisions: ['slash'],
    releasedBy: { 'which port?': 'accept', 'of which server?': 'ask', 'the staging one': 'follow', 'port 8443': 'ask' },
  });
  expect([claude.host.dialogs, codex.host.dialogs]).toEqual([0, 0]);
});

test('Claude Code asks, Codex clarifies and answers, and the one approval is Follow in the dialog', async () => {
  const asked = await claude.begin(call('ask', { to: 'bob', text: 'which branch?' }), ({ input }) =>
    call('ask', { threadId: threadIn(input), text: 'the May release' }),
  );
  const threadId = await heldThread(bob);
  const answered = await codex.begin(
    call('accept', { threadId }),
    call('ask', { threadId, text: 'for which release?' }),
    call('say', { threadId, text: 'branch may-fixes' }),
  );
  const dialog = await codex.host.answerElicitation(codex.terminal, 'Follow');
  expect(dialog).toContain('> which branch?');
  expect(dialog).toMatch(/› 1\. No\s+2\. Once\s+3\. Follow\s*\n/);

  const [[clarification, answer], [question, reply]] = await Promise.all([asked(), answered()]);
  expect(question).toContain('> which branch?');
  expect(clarification).toContain('> for which release?');
  expect(reply).toContain('> the May release');
  expect(answer).toContain('> branch may-fixes');
  expect(await outcome(threadId)).toEqual({
    decisions: ['elicitation'],
    releasedBy: {
      'which branch?': 'accept',
      'for which release?': 'ask',
      'the May release': 'follow',
      'branch may-fixes': 'ask',
    },
  });
  expect([claude.host.dialogs, codex.host.dialogs]).toEqual([0, 1]);
});

test("Claude Code's dialog offers No, Once and Follow, and Once does not follow", async () => {
  const atBob = await bob.connect();
  const { threadId } = await atBob.call('say', { to: 'alice', text: 'just this one' });
  const accepted = await claude.begin(call('accept', { threadId }));
  const dialog = await claude.host.answerElicitation(claude.terminal, 'Once');
  expect(dialog).toMatch(/❯ ◯ No\s+◯ Once\s+◯ Follow\s*\n/);
  expect((await accepted())[0]).toContain('> just this one');
  await atBob.call('say', { threadId, text: 'and one more' });
  await alice.holds(1);
});
