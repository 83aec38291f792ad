import { existsSync, readdirSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { COMMANDS } from '@nexscope/commands/table';
import { room } from '@nexscope/testkit/room';
import { testWorld } from '@nexscope/testkit/test-world';
import { expect, test } from 'vitest';

const string = expect.any(String);

test('awkward text arrives unchanged through each face, and nothing runs', async () => {
  const { bob, eve } = await room();
  const text = `-x \`touch ran\` $(touch ran) "a" 'b' \\n $HOME !! é🙂\n\`\`\`sh\n  touch ran; --file=x\r\n\`\`\`\n`;
  const agent = await bob.agent();
  await bob.ok('say', '@eve', text);
  await bob.spawn(['say', '@eve', '-'], { input: text }).ended;
  await bob.window().slash('say', `@eve ${text}`);
  await agent.call('say', { to: 'eve', text });
  await eve.next('msg', ({ role }) => role === 'userAgent');
  expect(eve.all('msg').map((frame) => [frame.role, frame.text])).toEqual(
    ['user', 'user', 'user', 'userAgent'].map((role) => [role, text]),
  );
  expect(existsSync(join(bob.dir, 'ran'))).toBe(false);
});

test('a mention reaches whom it means, however it is spelt, and never the wrong people in silence', async () => {
  const { bob, human } = await room();
  const say = async (...words) => {
    const { status, stdout, stderr } = await bob.run('say', '--json', ...words);
    return status === 0 ? JSON.parse(stdout) : JSON.parse(stderr).error;
  };
  for (const words of [['@Eve,', 'hi'], ['@eve: hi'], ['＠eve', 'hi']]) {
    expect(await say(...words)).toMatchObject({ delivered: ['eve'], warnings: [] });
  }
  expect((await human.call('history', {})).messages.map(({ text }) => text)).toEqual(['hi', 'hi', 'hi']);
  expect(await say('@evee', 'hi')).toMatchObject({
    delivered: [],
    offline: ['evee'],
    warnings: [expect.stringContaining('Did you mean @eve?')],
  });
  expect(await say('eve@example.com', 'bounced')).toMatchObject({ to: [], warnings: [] });
  expect(await say('@scope/package', 'broke')).toMatchObject({
    code: 'unknown_member',
    message: expect.stringContaining('put --'),
  });
  expect(await say('--', '@scope/package', 'broke')).toMatchObject({ to: [] });
  for (const text of ['eve please look', 'please look, @Eve', '@ eve look']) {
    expect((await human.call('say', { text })).warnings).toEqual([expect.stringContaining('put @eve first')]);
  }
});

test('--json gives the documented shapes', async () => {
  const { bob, eve } = await room();
  const message = {
    msgId: string,
    threadId: 't-1',
    from: 'eve',
    to: ['bob'],
    role: 'user',
    text: 'see',
    ts: expect.any(Number),
  };
  const file = { name: 'a.txt', size: 1, sha256: string, path: string };
  const said = { msgId: string, threadId: string, delivered: ['eve'], offline: [] };
  eve.sendFile(['bob'], 'a.txt', Buffer.from('a'), { text: 'see', threadId: 't-1' });
  await bob.holds(1);
  expect(await bob.json('status')).toMatchObject({
    joined: true,
    connected: true,
    name: 'bob',
    mode: 'manual',
    pid: expect.any(Number),
  });
  expect((await bob.json('who')).members.map(({ name }) => name).sort()).toEqual(['bob', 'eve']);
  expect(await bob.json('inbox')).toMatchObject({ pending: [{ ...message, file }] });
  expect(await bob.json('accept')).toMatchObject({ messages: [{ ...message, file }] });
  expect(await bob.json('say', '@eve', 'x')).toMatchObject(said);
  expect(await bob.json('append', 't-1', 'y')).toMatchObject(said);
  expect(await bob.json('mode', 'auto')).toEqual({ mode: 'auto', autoFrom: [], warnings: [] });
  expect(await bob.json('history', '--thread', 't-1')).toMatchObject({
    messages: [message, { text: 'y', status: { eve: 'delivered' } }],
  });
  expect(await bob.json('history', '--limit', '2')).toMatchObject({ messages: [{ text: 'x' }, { text: 'y' }] });
});

test('wrong usage exits 2 and a failure 1, each with its code, and nothing is sent', async () => {
  const { bob, human } = await room();
  truncateSync(bob.write('huge', ''), 100 * 2 ** 20 + 1);
  const cases = [
    ...['sya', 'say', 'say --flie x', 'mode fast', 'reject', 'who else', 'history -n 0', 'history -n'].map((line) => [
      line,
      2,
      'usage',
    ]),
    ['-C. say @eve secret', 2, 'usage'],
    ['-C. status', 2, 'usage'],
    ['room --json rekey', 2, 'usage'],
    ['-- say @eve secret', 2, 'usage'],
    ['say @eve --file missing', 1, 'no_such_file'],
    ['say @eve --file .', 1, 'not_a_file'],
    ['say @eve --file huge', 1, 'file_too_large'],
    ['say @eve -', 1, 'empty_message', ' \n'],
    ['say @eve -', 1, 'text_too_large', 'x'.repeat(256 * 1024 + 1)],
    ['append nope x', 1, 'unknown_thread'],
    ['-C missing who', 1, 'no_such_folder'],
  ];
  for (const [line, status, code, input] of cases) {
    const stderr = expect.stringMatching(new RegExp(`^error \\(${code}\\): .+`));
    expect(await bob.spawn(line.split(' '), { input }).ended, line).toEqual({ status, stdout: '', stderr });
  }
  expect((await human.call('history', {})).messages).toEqual([]);
});

test('--help and --version need no room, and leave no trace', async () => {
  const project = testWorld().project('new');
  const help = await project.ok('--help');
  for (const { name } of COMMANDS) expect(help).toMatch(new RegExp(`^  ${name.replace(' ', ' (\\w+\\|)*')}[ |]`, 'm'));
  expect(await project.ok('say', '--help')).toMatch(/Usage: nexscope say.*--file <PATH>.*Examples/s);
  expect(await project.ok('--version')).toMatch(/^\d+\.\d+\.\d+\n$/);
  expect((await project.run()).status).toBe(2);
  expect(await project.ok('status')).toContain('not joined');
  expect(readdirSync(project.dir)).toEqual([]);
});

test('colour needs a terminal, and yields to NO_COLOR', async () => {
  const { bob } = await room();
  const terminal = `--require ${bob.write('terminal.cjs', "require('node:tty').isatty = () => true;")}`;
  const coloured = async (env) => (await bob.spawn(['who'], { env }).ended).stdout.includes('\x1b[');
  expect(await coloured({})).toBe(false);
  expect(await coloured({ NODE_OPTIONS: terminal })).toBe(true);
  expect(await coloured({ NODE_OPTIONS: terminal, NO_COLOR: '1' })).toBe(false);
});
