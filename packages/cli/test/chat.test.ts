import { testWorld } from '@nexscope/testkit/test-world';
import { expect, test } from 'vitest';

test('with no terminal the chat works line by line, with the rights of its shell', async () => {
  const world = testWorld();
  const [alice, bob] = await Promise.all([world.member('alice'), world.member('bob')]);
  const sender = await bob.connect();
  const { threadId } = await sender.call('say', { to: 'alice', text: 'held \x1b[2J words' });

  const agent = await alice.spawn(['chat'], { env: { CLAUDECODE: '1' }, input: '/inbox\n/accept\n' }).ended;
  expect(agent.stdout).toContain('held for your human');
  expect(agent.stdout + agent.stderr).not.toContain('words');
  expect(agent.stderr).toContain('error (needs_human)');

  const input = '/acept\n/accept\n/r -f it is\n/usr/bin is full\n/quit\nnever sent\n';
  const human = await alice.spawn(['chat'], { input }).ended;
  expect(human.stdout).toContain('> held \\u{1b}[2J words');
  expect(human.stdout).toContain('Released 1 message');
  expect(human.stdout).not.toContain('\x1b');
  expect(human.stderr).toMatch(/^error \(usage\).*Did you mean \/accept\?.*\n$/);
  expect(human.status).toBe(1);
  expect((await (await alice.connect()).call('history', {})).messages).toMatchObject([
    { gate: 'accepted', decision: { face: 'chat' } },
    { text: '-f it is', threadId, to: ['bob'], role: 'user' },
    { text: '/usr/bin is full', to: [] },
  ]);
});

test('a reply settles what the chat has shown, and the thread can still be accepted there', async () => {
  const world = testWorld();
  const [alice, bob] = await Promise.all([world.member('alice'), world.member('bob')]);
  const { threadId } = await (await bob.connect()).call('say', { to: 'alice', text: 'which port?' });
  const input = `/r 8080\n/inbox\n/accept ${threadId}\n`;
  const { stdout, stderr } = await alice.spawn(['chat'], { input }).ended;
  expect(stderr).toBe('');
  expect(stdout).toMatch(/took 1 message out of your inbox.*The inbox is empty.*Released 1 message/s);
});
