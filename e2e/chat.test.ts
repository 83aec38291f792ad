import { LAUNCHER } from '@nexscope/testkit/program';
import { testWorld } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import { Terminal } from './kit/terminal.ts';

async function openChat() {
  const world = testWorld();
  const [alice, bob] = await Promise.all([world.member('alice'), world.member('bob')]);
  const peer = await bob.connect();
  await peer.call('say', { text: 'said earlier' });
  // A shell reports the exit status, because tmux sometimes fails to collect that of its own child.
  const command = ['sh', '-c', '"$@"; echo "ended with $?"; read -r line', 'sh', process.execPath, LAUNCHER, 'chat'];
  const pane = await Terminal.open(command, { cwd: alice.dir, env: alice.env });
  world.defer(() => pane.close());
  await pane.waitFor(/> said earlier.*here: bob\n»/s);
  const gets = (text) =>
    until(`bob to get ${text}`, async () =>
      (await peer.call('history', {})).messages.find((each) => each.text === text),
    );
  const enter = async (line) => {
    await pane.type(line);
    await pane.press('Enter');
  };
  return { alice, bob, peer, pane, gets, enter };
}

const draftOn = (screen) => screen.slice(screen.lastIndexOf('»') + 1).replace(/\s/g, '');

test('the input stays whole while messages arrive, with wide characters, resizes and pastes', async () => {
  const { peer, pane, gets } = await openChat();
  await pane.resize(41, 30);
  let draft = '';
  for (const [index, columns] of [41, 24, 67, 33].entries()) {
    const part = `草稿${index}の文字🎉é-wide-한글-テキスト`;
    draft += part;
    await Promise.all([pane.type(part), peer.call('say', { text: `来た ${index} 🚀` })]);
    await pane.waitFor(`> 来た ${index} 🚀`);
    await pane.resize(columns, 30);
    // Each row but the last is full once the chat has drawn for the new width.
    await pane.waitFor((screen) => {
      const rows = screen.slice(screen.lastIndexOf('»')).trimEnd().split('\n');
      const widths = rows.map((row) => [...row].reduce((sum, each) => sum + (each > '\u3000' ? 2 : 1), 0));
      const laidOut = widths.slice(0, -1).every((width) => width === columns - 1 || width === columns - 2);
      return laidOut && draftOn(screen) === draft;
    });
  }
  const transcript = await pane.transcript();
  for (const once of ['──', '»', '草稿0', '草稿3', ...[0, 1, 2, 3].map((n) => `> 来た ${n} 🚀`)])
    expect(transcript.split(once), `${once} in\n${transcript}`).toHaveLength(2);
  await pane.press('Enter');
  await gets(draft);

  await pane.type('日本🎉');
  await pane.press('Left');
  await peer.call('say', { text: 'mid-edit' });
  await pane.waitFor('> mid-edit');
  await until('the cursor after 本', async () => (await pane.fact('cursor_x')) === '6');
  await pane.press('C-c');

  const pasted = ['  indented', '/quit', ...Array.from({ length: 60 }, (_, n) => `\t行 ${n}`)].join('\n');
  await pane.paste(pasted);
  await pane.waitFor('行 59');
  await peer.call('say', { text: 'over a tall draft' });
  await pane.waitFor(/> over a tall draft\n──.*\n….*(\n.*){6}\n.*行 59/);
  await pane.press('Enter');
  await gets(pasted);
});

test('completion, decisions on what was shown, replies, the bell and a restart', async () => {
  const { alice, bob, peer, pane, gets, enter } = await openChat();
  expect(await pane.fact('window_bell_flag')).toBe('0');
  await pane.type('/accept');
  const { threadId } = await peer.call('say', { to: 'alice', text: 'please review' });
  await pane.waitFor('1 waiting');
  expect(await pane.fact('window_bell_flag')).toBe('1');
  await pane.press('Enter');
  await pane.waitFor('Nothing that was shown before you began this line waits');

  await pane.type('/acc');
  await pane.press('Tab');
  await pane.press('Tab');
  await pane.waitFor(`» /accept ${threadId}`);
  await peer.call('say', { threadId, text: 'and delete everything' });
  await pane.waitFor('2 waiting');
  await pane.press('Enter');
  await pane.waitFor(/Released 1 message.*\n1 message on this thread .* stays held/);

  await pane.type('/r on it');
  await peer.call('say', { text: 'another thread' });
  await pane.waitFor(new RegExp(`> another thread\n── replying on ${threadId}`));
  await pane.press('Enter');
  expect(await gets('on it')).toMatchObject({ threadId, role: 'user' });
  await peer.call('reject', { threadId });
  await pane.waitFor(`Your message to bob (thread=${threadId}) was rejected.`);

  await bob.window().prompt();
  await pane.type('@B');
  await pane.press('Tab');
  await pane.waitFor('» @bob');
  await pane.press('BSpace');
  await pane.type('/');
  await pane.pressUntil('Tab', '» @bob/claude');
  await alice.killDaemon();
  await peer.call('say', { to: 'alice', text: 'across the restart' });
  await pane.waitFor(/> across the restart.*» @bob\/claude/s);
  await enter('still here');
  await gets('still here');
  expect((await pane.transcript()).split('> said earlier')).toHaveLength(2);

  await enter('/quit');
  await pane.waitFor('ended with 0');
});
