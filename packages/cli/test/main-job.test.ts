import { readFileSync } from 'node:fs';
import { testWorld } from '@nexscope/testkit/test-world';
import { expect, test } from 'vitest';

test('a mention with a file waits for the human, and its answer waits in turn', async () => {
  const world = testWorld();
  const [alice, bob] = await Promise.all([world.member('alice'), world.member('bob')]);
  const window = alice.window();
  const codex = await bob.agent({
    host: 'codex',
    thread: 'thread-1',
    dialog: () => ({ action: 'accept', content: { approve: 'Yes' } }),
  });
  alice.write('auth.ts', 'export const secret = 1;\n');

  expect((await window.slash('say', '@bob --file=auth.ts please review')).forHuman).toContain('delivered to bob');
  expect((await codex.call('poll')).text).not.toContain('please review');

  const task = (await codex.call('accept')).text;
  expect(task).toContain('> please review');
  expect(readFileSync(/ at (.+)$/m.exec(task)[1], 'utf8')).toBe('export const secret = 1;\n');
  await codex.call('say', { threadId: /thread=([\w-]+)/.exec(task)[1], text: 'looks fine' });

  const prompt = await window.prompt();
  expect(prompt.forHuman).toContain('1 message from bob waits');
  expect(prompt.stdout).not.toContain('looks fine');
  expect((await window.slash('accept')).forModel).toContain('> looks fine');
  expect((await alice.json('history')).messages[0].status).toEqual({ bob: 'answered' });
});
