// The awkward ways to write a command that the release reads. Each row also runs in the release, which proves the row.
// The rows share one room, and some read what earlier ones have sent.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Project } from '@nexscope/testkit/project';
import type { World } from '@nexscope/testkit/world';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import {
  COPIES,
  clones,
  errorCodeIn,
  failureOf,
  newWorld,
  RELEASED,
  readJson,
  type SocketClient,
  start,
} from './kit/released.ts';

const toBob = (text, fields = {}) => ({ to: ['bob'], text, ...fields });
const withFile = (name) => ({ file: { name } });
const BOTH_ROLES = { roles: { reviewer: 'bob', author: 'alice/human' } };

/** The words after `say`, and the message that they send. */
const SAID = [
  [['@bob', '-foo'], toBob('-foo')],
  [['@bob', '-t is broken'], toBob('-t is broken')],
  [['@bob', '- item'], toBob('- item')],
  [['@bob', '-5'], toBob('-5')],
  [['@bob', 'ls', '-la', '---', '--Force', '-', 'x'], toBob('ls -la --- --Force - x')],
  [['@bob', '--file is ignored'], toBob('--file is ignored')],
  [['@bob', '--depth=1 is enough'], toBob('--depth=1 is enough')],
  [['@bob', '--', '--file', 'x', '--help', '--json'], toBob('--file x --help --json')],
  [['@bob', 'before', '--', '-t', '--', 'after'], toBob('before -t -- after')],
  [['--', '@bob', 'is away'], { to: [], text: '@bob is away' }],
  [['@bob', '--file=a=b.txt', 'joined'], toBob('joined', withFile('a=b.txt'))],
  [['-f=a=b.txt', '@bob'], toBob('', withFile('a=b.txt'))],
  [['@bob', '--file=~/home.txt', 'tilde'], toBob('tilde', withFile('home.txt'))],
  [['@bob', '--file', '-dash.txt', 'dashed'], toBob('dashed', withFile('-dash.txt'))],
  [['@bob', 'option', 'last', '--role', 'userAgent'], toBob('option last', { role: 'userAgent' })],
  [['@bob', 'option', '-f', 'a=b.txt', 'between'], toBob('option between', withFile('a=b.txt'))],
  [['@Bob, hi'], toBob('hi')],
  [['@bob:', 'colon'], toBob('colon')],
  [['＠bob', 'wide'], toBob('wide')],
  [['@bob,@carol', 'both'], { to: ['bob', 'carol'], text: 'both' }],
  [['@bob', '@carol said so'], toBob('@carol said so')],
  [['@bob', 'ask', '@carol'], toBob('ask @carol')],
  [['@bob/human', 'in person'], toBob('in person', { seats: { bob: 'human' } })],
  [['@bob', 'two  spaces\nand "$HOME"'], toBob('two  spaces\nand "$HOME"')],
  [['@bob', 'help'], toBob('help')],
  [['@bob', '-'], toBob('from standard input')],
];

/** Whole commands, and their result. */
const ANSWERED = [
  [['start', '-n=alice', '--json'], { name: 'alice' }],
  [['start', '--json', '--name=alice', '--mode=Manual'], { name: 'alice', mode: 'manual' }],
  [['--json', 'start', '--here', '--here', '--json'], { name: 'alice' }],
  [['--json', '-C', '../bob', 'status'], { name: 'bob' }],
  [['-C=../bob', 'status', '--json'], { name: 'bob' }],
  [['--project', '../bob', '--json', 'status'], { name: 'bob' }],
  [['--project=../bob', '--json', 'status'], { name: 'bob' }],
  [['status', '--json', '-C', '../bob'], { name: 'bob' }],
  [['status', '--project=../bob', '--json'], { name: 'bob' }],
  [['say', '@alice', 'globals', '-C', '../bob', 'last', '--json'], { delivered: ['alice'] }],
  [['mode', '--status', '-busy', '--json'], { status: '-busy' }],
  [['mode', '--json', '--status', '--role'], { status: '--role' }],
  [['mode', '@bob', 'AUTO', '--json'], { mode: 'auto', autoFrom: ['bob'] }],
  [['mode', '--json', 'manual', '--status', '-'], { mode: 'manual' }],
  [['claim', '--why', '-x first', '-odd', '--for=1h', '--json'], { claims: [{ path: '-odd', why: '-x first' }] }],
  [['claim', '--json', '--', '--for'], { claims: [{ path: '--for' }] }],
  [['history', '-n=1', '--json'], { messages: [{ text: 'globals last' }] }],
  [['search', '--json', '-foo', '--from', '@alice'], { messages: [{ text: '-foo' }] }],
  [['run', '--json', 'second-opinion', '--with=adviser=@bob', '-x is odd'], { roles: { adviser: 'bob' } }],
  [['run', '--with', 'reviewer=@bob', 'review', 'the', '--with=author=@alice/human', 'branch', '--json'], BOTH_ROLES],
  [['--json', 'run', 'review', '--with', 'reviewer=@bob,author=@alice/human', '--', '--with'], BOTH_ROLES],
];

/** Wrong usage, which must not begin to send something or to pass for something else. */
const REFUSED = [
  ['say', '@bob', '--role', 'user', '--role', 'userAgent', 'twice'],
  ['history', '-n', '1', '--limit', '2'],
  ['-C', '.', 'status', '--project', '.'],
  ['say', '@bob', '--fiel', 'x'],
  ['say', '@bob', 'rm', '-r'],
  ['say', '@bob', 'text', '--file'],
  ['say', '@bob', '--file=', 'text'],
  ['say', '@bob'],
  ['start', '--here=yes'],
  ['history', '-n', '-5'],
  ['status', 'extra'],
  ['append', 'thread'],
  ['wait', 'bob'],
];

/** The line after `/nexscope:say`, which no shell has split. */
const TYPED = [
  ['@Bob, it\'s "so"  $(wide)', toBob('it\'s "so"  $(wide)')],
  ['@bob -x is odd', toBob('-x is odd')],
  ['@bob - item\n- item', toBob('- item\n- item')],
  ['@bob use --file x', toBob('use --file x')],
  ['@bob -- --file x', toBob('--file x')],
  ['--file="two words.txt" @bob quoted', toBob('quoted', withFile('two words.txt'))],
  ["@bob -f 'two words.txt' single", toBob('single', withFile('two words.txt'))],
  ['@bob\n  @Override\n  --flag', toBob('  @Override\n  --flag')],
];

function slashCommandsOf({ root }) {
  const folder = join(root, readJson(root, '.claude-plugin/plugin.json').commands);
  return readdirSync(folder).map((file) => file.replace(/\.md$/, ''));
}

describe.each(COPIES)('the $label version', (copy) => {
  let world: World;
  let alice: Project;
  let atAlice: SocketClient;
  let atBob: SocketClient;

  async function lastSent() {
    const { messages } = await atAlice.call('history', { from: 'alice', limit: 1 });
    return messages[0];
  }

  beforeAll(async () => {
    world = newWorld(copy);
    await world.startRelay();
    const projects = clones(world, 'alice', 'bob');
    [atAlice, atBob] = await Promise.all(projects.map(start));
    [alice] = projects;
    for (const name of ['a=b.txt', '-dash.txt', 'two words.txt', '../home/home.txt']) alice.write(name, name);
    await atAlice.sees('bob');
  });
  afterAll(() => world.dispose());

  test.each(SAID)('say %j', async (words, message) => {
    const { status, stderr } = await alice.spawn(['say', ...words], { input: 'from standard input' }).ended;
    expect(status, stderr).toBe(0);
    const sent = await lastSent();
    expect(sent).toMatchObject({ role: 'user', ...message });
    expect(sent.file?.name).toBe(message.file?.name);
  });

  test.each(ANSWERED)('%j', async (words, result) => {
    expect(JSON.parse(await alice.ok(...words))).toMatchObject(result);
  });

  test.each(REFUSED.map((words) => [words]))('%j is wrong usage', async (words) => {
    expect(failureOf(await alice.run(...words))).toEqual({ status: 2, code: 'usage' });
  });

  test('--help after a text shows the help, and sends nothing', async () => {
    const before = await lastSent();
    expect(await alice.ok('say', '@bob', 'text', '--help')).toContain('--file');
    expect((await lastSent()).msgId).toBe(before.msgId);
  });

  test.each(TYPED)('/nexscope:say %j', async (line, message) => {
    const { forHuman } = await alice.window().slash('say', line);
    expect(await lastSent(), forHuman).toMatchObject(message);
  });

  test('every released slash command is offered, and runs', async () => {
    const window = alice.window();
    const thread = async (text) => (await atBob.call('say', { to: 'alice', text })).threadId;
    const [wanted, unwanted] = [await thread('wanted'), await thread('unwanted')];
    const { msgId } = await atAlice.call('say', { to: 'carol', text: 'queued' });
    alice.write('src/auth/login.ts', '// changed\n');
    // The line, and words of the answer or the code of the error.
    const lines = [
      ['start', '-n=alice', 'alice'],
      ['status', '', 'alice'],
      ['who', '', 'bob'],
      ['say', '--help', { code: 'usage' }],
      ['inbox', '', 'unwanted'],
      ['accept', `${wanted} -v please`, '-v please'],
      ['reject', `${unwanted} not now`, unwanted],
      ['append', `${wanted} more`, 'bob'],
      ['history', `-t ${wanted}`, 'more'],
      ['search', '--from bob wanted', 'wanted'],
      ['cancel', msgId, 'carol'],
      ['mode', 'auto @bob', 'auto'],
      ['claim', 'src --why "two words"', 'two words'],
      ['claims', '', 'two words'],
      ['release', 'src', 'src'],
      ['handoff', '@bob take it', 'login.ts'],
      ['spawn', 'claude --as aide --task "count; twice"', 'aide'],
      ['kill', '@aide', 'aide'],
      ['run', 'review --with reviewer=@bob --with=author=@alice/human the branch', 'alice/human'],
      ['invite', 'carol', { code: 'not_sealed' }],
      ['revoke', 'carol', { code: 'not_sealed' }],
      ['trust', 'bob', { code: 'not_sealed' }],
      ['join', 'not-an-invite', { code: 'bad_invite' }],
      ['update', '--from nowhere', { code: 'update_source_unused' }],
      ['stop', '', 'room'],
    ];
    const released = slashCommandsOf(RELEASED);
    expect(lines.map(([name]) => name).sort()).toEqual(released.sort());
    expect(slashCommandsOf(copy)).toEqual(expect.arrayContaining(released));
    for (const [name, line, expected] of lines) {
      const { forHuman, forModel } = await window.slash(name, line);
      const answer = `${forHuman}\n${forModel}`;
      expect.soft(errorCodeIn(answer), `${name}: ${answer}`).toBe(expected.code);
      if (!expected.code) expect.soft(answer, name).toContain(expected);
    }
    expect(await alice.json('status')).toMatchObject({ joined: false });
  });
});
