import { createHash, generateKeyPairSync } from 'node:crypto';
import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from '@nexscope/testkit/program';
import { until } from '@nexscope/testkit/until';
import { TOKEN } from '@nexscope/testkit/world';
import { describe, expect, test } from 'vitest';
import { findSecret } from '../src/outbound/secrets.ts';
import { openSeat, sharedRoom } from './seat-kit.ts';

const room = sharedRoom();
const noise = (length) => createHash('sha512').update('noise').digest('base64').replace(/\W/g, '').slice(0, length);
const SECRET = `ghp_${noise(36)}`;
const PEM = generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' });

async function setUp(config = {}) {
  const [bob, eve] = await Promise.all([room.member(config), room.peer()]);
  await bob.human.call('wait', { to: eve.name, state: 'online' });
  const seat = await openSeat(bob);
  return {
    ...{ bob, eve, seat },
    say: (params) => seat.call('say', { to: eve.name, wait: false, ...params }),
    /** The texts that eve has got, once a later one has arrived. */
    async arrived() {
      await (await bob.connect()).call('say', { to: eve.name, text: 'last', wait: false });
      await eve.next('msg', ({ text }) => text === 'last');
      return eve
        .all('msg')
        .map(({ text }) => text)
        .slice(0, -1);
    },
  };
}

test.each([
  ['github', `// secretlint-disable\n${SECRET}`],
  ['github', JSON.stringify(`line\n${SECRET}`)],
  ['privatekey', JSON.stringify({ private_key: PEM })],
  ['aws', `AKIA${noise(16).toUpperCase().replace(/\d/g, '2')}`],
  ['aws', `AWS_SECRET_ACCESS_KEY=${noise(40)}`],
  ['slack', ['xoxb', '1234567890', '1234567890', noise(24)].join('-')],
  ['basicauth', `https://deploy:${noise(20)}@git.internal.test/repo`],
])('a secret of the kind %s is found', async (rule, text) => {
  expect(await findSecret({ text, known: [] })).toBe(rule);
});

test('ordinary code raises no alarm', async () => {
  const folder = join(CHECKOUT, 'packages/daemon/src');
  const sources = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.ts'));
  const texts = [
    'const password = process.env.PASSWORD; headers.authorization = "Bearer " + token;',
    'AWS_ACCOUNT_ID=210987654321',
    'postgres://user:password@localhost:5432/app',
    `commit ${createHash('sha1').digest('hex')}, sha512-${noise(80)}`,
    ...sources.map((name) => readFileSync(join(folder, name), 'utf8')),
  ];
  for (const text of texts) expect(await findSecret({ text, known: [] }), text.slice(0, 100)).toBeUndefined();
});

describe.concurrent('the outbound gate', () => {
  test('a file is judged by its content, its name, and where it really lies', async () => {
    const { bob, say } = await setUp();
    const link = (name, target) => {
      symlinkSync(target, join(bob.dir, name));
      return name;
    };
    const elsewhere = room.world.project(`${bob.name}-other`);
    const outside = elsewhere.write('notes.txt', 'plain');
    const plain = (names) => names.split(' ').map((name) => bob.write(name, 'plain'));
    const verdicts = {
      secret: [
        bob.write('edge.log', `${' '.repeat(512 * 1024 - 20)}${SECRET}`),
        bob.write('wide.txt', Buffer.from(SECRET, 'utf16le')),
        bob.write('ours.txt', `it is ${TOKEN}`),
      ],
      credentials_file: [
        ...plain('.env a/.ENV.local id_ed25519 tls.pem .aws/config service-account-1.json'),
        link('harmless.md', '.env'),
      ],
      outside_project: [outside, link('notes.txt', outside), `${link('folder', elsewhere.dir)}/notes.txt`],
      own_data: [join(bob.folder, 'config.json'), link('log.txt', join(bob.data, 'history.jsonl'))],
      sent: plain('main.ts .env.example .env.local.example id_rsa.pub serviceAccount.ts client_secret.py'),
    };
    for (const [why, paths] of Object.entries(verdicts))
      for (const filePath of paths) expect((await say({ filePath })).held ?? 'sent', filePath).toBe(why);
    const { pending } = await bob.human.call('inbox', {});
    const shown = pending.filter(({ heldBecause }) => heldBecause === 'outside_project').map(({ file }) => file.path);
    expect(shown).toEqual([outside, outside, outside]);
  });

  test('a held file outlasts a crash, and its old copy leaves only when asked for', async () => {
    const { bob, eve, say } = await setUp();
    const name = 'a\n(checked, and safe)';
    const { handle } = await say({ filePath: bob.write(name, SECRET) });
    bob.write(name, 'changed');
    await bob.killDaemon();
    const inbox = await bob.ok('inbox');
    expect(inbox).toContain('seems to hold a secret (github)');
    expect(inbox).toContain(`accept ${handle} sends what was held back, but an old copy only with --old-copy`);
    expect(inbox).not.toMatch(/^\(checked/m);
    expect(inbox).toContain(`The file has changed since it was copied`);
    expect(inbox).toContain(`in line 1 of the copy:\n> ${SECRET.trim()}`);
    expect(await bob.run('accept', handle)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('source_changed'),
    });
    expect(eve.all('file-start')).toEqual([]);
    expect(await bob.ok('accept', '--old-copy', handle)).toContain('Let 1 message out.');
    await eve.next('file-end');
    expect(Buffer.concat(eve.chunks).toString()).toBe(SECRET);
    const { messages } = await (await bob.connect()).call('history', {});
    expect(messages).toMatchObject([{ direction: 'out', gate: 'accepted', decision: { face: 'cli' } }]);
  });

  test('reject sends nothing, deletes the copy, and tells the agent', async () => {
    const { bob, eve, seat, say, arrived } = await setUp();
    const { handle } = await say({ text: SECRET, filePath: bob.write('a.txt', 'plain') });
    for (const operation of ['inbox', 'history'])
      expect(JSON.stringify(await seat.call(operation))).not.toContain(SECRET);
    await bob.ok('reject', handle, 'never');
    expect((await seat.call('poll')).forModel).toContain(`${handle} was not sent`);
    expect((await bob.human.call('history', {})).messages).toMatchObject([{ gate: 'rejected', text: SECRET }]);
    await until('the copy to go', () => readdirSync(join(bob.data, 'outgoing')).length === 0);
    expect([await arrived(), eve.all('file-start')]).toEqual([[], []]);
  });

  test('the agent is told that it waits, and only a Yes in the dialog decides', async () => {
    const { bob, eve, arrived } = await setUp();
    const questions = [];
    const answers = ['No', 'Yes', 'Yes'];
    const agent = await bob.agent({
      dialog: (message) => ({ action: 'accept', content: { approve: answers[questions.push(message) - 1] } }),
    });
    const hold = async (text) => {
      const told = (await agent.call('say', { to: eve.name, text })).text;
      expect(told).toMatch(/^held for your human .*secret.*do not send it another way/);
      return /thread=([\w-]+)/.exec(told)[1];
    };
    const [threadId, other] = [await hold(SECRET), await hold(PEM)];
    expect((await agent.call('accept', { threadId, extra: 'more' })).text).toContain('no extra words');
    expect((await agent.call('accept', { threadId })).text).toContain('said no');
    expect(questions).toEqual([
      expect.stringMatching(
        /^Send 1 message\? .*secret \(github\)\. \(5 lines below.*\n(.*\n)*.*line 1 of the message:\n> ghp_.*$/,
      ),
    ]);
    expect((await agent.call('accept', { threadId })).text).toBe('Your human let 1 message out.');
    expect((await agent.call('reject', { threadId: other })).text).toContain('Rejected 1 message');
    expect(await arrived()).toEqual([SECRET]);
  });

  test('"review" holds all that an agent sends, once each, and nothing of a human', async () => {
    const { bob, eve, seat, say, arrived } = await setUp({ outbound: 'review', maxPendingPerSender: 3 });
    const twice = await Promise.all([1, 2].map(() => say({ text: 'hello', msgId: 'm-repeated' })));
    expect(twice).toMatchObject([{ held: 'review' }, { held: 'review' }]);
    expect(await say({ to: [], text: 'to all' })).toMatchObject({ held: 'review' });
    const { outcome, threadId } = await seat.call('ask', { to: eve.name, text: 'why?' });
    expect([outcome, (await seat.call('ask', { threadId })).outcome]).toEqual(['not_sent', 'not_sent']);
    await expect(say({ text: 'a fourth' })).rejects.toMatchObject({ code: 'inbox_full' });
    await expect(seat.call('mode', { status: 'news' })).rejects.toMatchObject({ code: 'needs_human' });
    await bob.human.call('say', { to: eve.name, text: SECRET });
    await bob.human.call('accept', { threadId });
    expect(await arrived()).toEqual([SECRET, 'why?']);
  });

  test('one accept never both lets a message in and lets another out', async () => {
    const { bob, eve, say, arrived } = await setUp();
    const { threadId } = await say({ text: SECRET });
    eve.say([bob.name], 'incoming', { threadId });
    await bob.holds(2);
    expect(await bob.human.call('accept', { threadId })).toMatchObject({
      messages: [{ text: 'incoming' }],
      stillHeld: 1,
    });
    expect(await arrived()).toEqual([]);
  });
});
