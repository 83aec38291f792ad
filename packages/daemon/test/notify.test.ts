import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startTime } from '@nexscope/system/process-identity';
import { testWorld } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';

async function room(config = {}) {
  const world = testWorld();
  const bin = join(world.root, 'bin');
  mkdirSync(bin);
  for (const name of ['notify-send', 'osascript'])
    writeFileSync(join(bin, name), '#!/bin/sh\necho "$@" >> "$HOME/desktop"\n', { mode: 0o755 });
  const [alice, bob] = await Promise.all([
    world.member('alice', config, { PATH: `${bin}:${world.env.PATH}` }),
    world.member('bob'),
  ]);
  const sender = await bob.connect();
  const read = (path) => (existsSync(path) ? readFileSync(path, 'utf8') : '');
  const lines = (name) => read(join(world.home, name)).split('\n').slice(0, -1);
  return {
    alice,
    lines,
    say: (text) => sender.call('say', { to: 'alice', text }),
    set: (text) => writeFileSync(join(world.home, '.nexscope/config.json'), text, { mode: 0o600 }),
    event: async (index) => JSON.parse(await until(`event ${index}`, () => lines('events')[index])),
    logs: (text) => until(`"${text}" in the log`, () => read(join(alice.data, 'daemon.log')).includes(text)),
  };
}

test('what comes to wait is announced as the settings of the moment say', async () => {
  const { alice, say, set, event, lines } = await room({
    outbound: 'review',
    taskTimeoutSeconds: 0.1,
    heartbeatSeconds: 0.5,
  });
  set('{ // mine\n "desktopNotifications": "off", "notify": "cat >> events", }');
  await say('private words');
  const first = await event(0);
  expect(first).toMatchObject({
    member: 'alice',
    count: 1,
    items: [{ direction: 'in', from: 'bob', reason: 'manual' }],
  });
  expect(JSON.stringify(first)).not.toContain('private');

  set('{"notify": ["sh", "-c", "cat >> events"], "notifyText": true}');
  const agent = await alice.connect({ role: 'agent', face: 'test' });
  await Promise.all([1, 2, 3].map((n) => say(`$(private) ${n}`)));
  expect((await event(1)).items[0].text).toMatch(/^\$\(private\) \d$/);
  await until('the desktop', () => lines('desktop').length);
  // The first message came while the desktop was off, so it is in no notification.
  expect(lines('desktop')).toEqual([expect.stringMatching(/nexscope: alice 3 messages from bob wait for you\.$/)]);

  await (await alice.connect()).call('mode', { mode: 'auto' });
  await Promise.all([agent.call('say', { to: 'bob', text: 'outgoing words' }), say('a task')]);
  const items = () => lines('events').flatMap((line) => JSON.parse(line).items);
  await until('both', () => items().length === 6);
  expect(items()).toContainEqual(expect.objectContaining({ direction: 'out', reason: 'review' }));
  expect(items()).toContainEqual(expect.objectContaining({ reason: 'unanswered', text: 'a task' }));
  expect(lines('events').join()).not.toContain('outgoing words');
});

test('a hanging command is killed, a failing one logged, and a bad or misplaced setting reported', async () => {
  const { alice, say, set, lines, logs } = await room({ notify: 'echo ran > "$HOME/project"' });
  set('{"notify": "sleep 600 & echo $! > child; wait", "notifyTimeoutSeconds": 1}');
  await say('one');
  const child = Number(await until('the child', () => lines('child')[0]));
  await logs('killed after 1 s');
  await until('its child to end', () => startTime(child) === undefined);

  set('{"notify": "exit 3"}');
  await say('two');
  await logs('ended with 3');

  set('{\n"notify": 5}');
  const { status, stdout } = await alice.run('doctor');
  expect(status).toBe(1);
  expect(stdout).toMatch(/fail {2}user config: .*line 2: "notify" is not valid/);
  expect(stdout).toMatch(/warn {2}config: .*"notify" is ignored here.*~\/.nexscope\/config.json/);
  expect(lines('project')).toEqual([]);
});
