// What programs and settings files rely on: the MCP tools, the socket's methods, and the config keys.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { SEALED_RELAY } from '@nexscope/testkit/sealed-room';
import { until } from '@nexscope/testkit/until';
import { expect, test } from 'vitest';
import {
  COPIES,
  CURRENT,
  clones,
  errorCodeIn,
  HUMAN,
  RELEASED,
  SocketClient,
  seatCaller,
  start,
  using,
  worldOf,
  writeConfig,
} from './kit/released.ts';
import { playInBoth } from './kit/released-transcript.ts';

const NOT_A_RULE = new Set(['description', 'title', 'default', 'examples', '$schema', 'additionalProperties']);
const formsOf = (schema) =>
  (schema.anyOf ?? schema.oneOf)?.flatMap(formsOf) ?? [schema.type].flat().map((type) => ({ ...schema, type }));

/** Where `now` refuses something that `old` takes. A misspelt argument was never taken. */
function narrowings(old, now, path) {
  if (now === undefined) return [`${path} is gone`];
  return formsOf(old).flatMap((form) => {
    const match = formsOf(now).find(({ type }) => type === form.type || type === undefined);
    if (!match) return [`${path} takes no ${form.type}`];
    const { type: _, properties, items, required = [], enum: values, ...rules } = match;
    return [
      ...Object.entries(form.properties ?? {}).flatMap(([key, each]) =>
        narrowings(each, properties?.[key], `${path}.${key}`),
      ),
      ...(form.items ? narrowings(form.items, items ?? {}, `${path}[]`) : []),
      ...required.filter((key) => !form.required?.includes(key)).map((key) => `${path}.${key} is now required`),
      ...(values ? (form.enum ?? ['other values']).filter((each) => !values.includes(each)) : []).map(
        (each) => `${path} refuses ${each}`,
      ),
      ...Object.keys(rules)
        .filter((rule) => !NOT_A_RULE.has(rule) && rules[rule] !== form[rule])
        .map((rule) => `${path} has a new ${rule}`),
    ];
  });
}

async function toolsOf(project, host) {
  const { client } = await project.agent({ host });
  return (await client.listTools()).tools;
}

test.each(['claude', 'codex'])('each released tool takes all that it took, under %s', async (host) => {
  const project = worldOf(RELEASED).project('alice');
  const [released, current] = await Promise.all(COPIES.map((copy) => toolsOf(using(copy, project), host)));
  expect(released).toHaveLength(17);
  const schemaOf = (tool) => current.find(({ name }) => name === tool)?.inputSchema;
  expect(released.flatMap(({ name, inputSchema }) => narrowings(inputSchema, schemaOf(name), name))).toEqual([]);
});

test.each(COPIES)('each released tool and argument works in the $label version', async (copy) => {
  const world = worldOf(copy);
  await world.startRelay();
  const [alice, bob] = clones(world, 'alice', 'bob');
  const atBob = await start(bob);
  let approve = 'Yes';
  const agent = await alice.agent({ dialog: () => ({ action: 'accept', content: { approve } }) });
  const used = new Set();
  async function call(name, args = {}, code = undefined) {
    for (const each of ['', ...Object.keys(args)]) used.add(`nexscope_${name} ${each}`);
    const { text, isError } = await agent.call(name, args);
    expect({ isError, code: errorCodeIn(text) }, `${name}: ${text}`).toEqual({ isError: code !== undefined, code });
    return text;
  }

  await call('who', {}, 'not_joined');
  await call('start', { name: 'alice', mode: 'manual', as: 'lead' });
  const atAlice = await SocketClient.open(alice);
  await call('mode', { mode: 'manual', status: 'testing' });
  await atBob.until('who', ({ members }) =>
    members.some(({ status, seats }) => status === 'testing' && seats?.[0]?.name === 'lead'),
  );
  expect(await call('who')).toContain('bob');

  alice.write('notes.txt', 'the notes');
  await call('say', { to: ['bob'], text: 'with a file', filePath: 'notes.txt', role: 'userAgent', threadId: null });
  const first = await atBob.held('with a file');
  expect(first).toMatchObject({ role: 'userAgent', seat: 'lead', file: { name: 'notes.txt' } });
  const { threadId } = first;
  await call('append', { threadId, text: 'from the human' });
  expect(await atBob.held('from the human')).toMatchObject({ threadId, role: 'user' });
  const asking = call('ask', { to: 'bob', text: 'which port', threadId, timeoutSeconds: 60 });
  await atBob.held('which port');
  await atBob.call('say', { threadId, text: 'port 8080' });
  expect(await asking).toContain('port 8080');

  const task = await atBob.call('say', { to: 'alice', text: 'a task for you' });
  const inbox = await call('inbox');
  expect(inbox).toContain(task.threadId);
  expect(inbox).not.toContain('a task for you');
  expect(await call('accept', { threadId: task.threadId, extra: 'be brief' })).toMatch(/a task for you.*be brief/s);
  expect(await call('before_stop')).toContain(task.threadId);
  await call('say', { to: 'bob', threadId: task.threadId, text: 'done' });
  await atBob.receipt(task.msgId, 'alice', 'answered');
  const unwanted = await atBob.call('say', { to: 'alice', text: 'unwanted' });
  await call('reject', { threadId: unwanted.threadId, reason: 'not today' });
  await atBob.held('not today');
  await atBob.call('say', { text: 'first news' });
  expect(await call('watch', { timeoutSeconds: 60 })).toContain('first news');
  await atBob.call('say', { text: 'second news' });
  await until('the news', async () => (await call('poll')).includes('second news'));

  const filters = { words: 'PORT', from: 'bob', since: '1h', until: '2999-01-01', limit: 5, threadId };
  const found = await call('history', { ...filters, before: 1e6, offset: 0 });
  expect(found).toContain('port 8080');
  expect(found).not.toContain('which port');
  await call('claim', { paths: ['src/auth'], why: 'sessions' });
  expect(await call('claim')).toContain('sessions');
  await call('claim', { paths: ['src/auth'], release: true });
  expect((await atAlice.call('claims')).claims).toEqual([]);
  alice.write('src/auth/login.ts', '// half done\n');
  await call('handoff', { to: 'bob', text: 'please finish', threadId });
  expect(await atBob.held('please finish')).toMatchObject({ threadId, handoff: {} });
  await call('say', { to: 'bob', txet: 'misspelt' }, 'bad_params');
  approve = 'No';
  await call('update', {}, 'not_approved');
  await call('stop');
  expect(await alice.json('status')).toMatchObject({ joined: false });

  const offered = (await toolsOf(using(RELEASED, world.project('other')))).flatMap(({ name, inputSchema }) =>
    ['', ...Object.keys(inputSchema.properties)].map((key) => `${name} ${key}`),
  );
  expect(offered.filter((each) => !used.has(each))).toEqual([]);
});

test('each released method of the socket answers, with the fields that it had', async () => {
  let listed = '';
  const { lost, released } = await playInBoth(async (api, world, copy) => {
    const { url } = await world.startRelay(SEALED_RELAY);
    const [alice, bob] = clones(world, 'alice', 'bob');
    const [human, atBob] = await Promise.all([start(alice), start(bob)]);
    if (copy === RELEASED) listed = (await human.request('noSuchMethod')).error.message;
    expect(await api.call(human, 'hello', { api: 1, caller: HUMAN })).toMatchObject({ version: copy.version });
    await api.refuses('unknown_method', human, 'noSuchMethod');
    await api.refuses('api_too_new', human, 'hello', { api: 1000, caller: HUMAN });
    await api.refuses('bad_params', human, 'history', { limit: 'many' });
    await api.call(human, 'subscribe');
    await api.call(human, 'start', { name: 'alice', mode: 'manual', env: alice.env });
    await api.call(human, 'mode', { mode: 'manual', from: [], status: 'testing' });
    const seat = await SocketClient.open(alice, seatCaller('one'));
    await api.call(seat, 'attach', { wakes: false, tells: false });
    await human.sees('bob');
    await api.call(human, 'who');
    await api.call(human, 'wait', { to: 'bob', state: 'online', timeoutSeconds: 30 });

    const filePath = alice.write('notes.txt', 'the notes');
    const said = await api.call(human, 'say', {
      to: ['bob'],
      text: 'hello',
      role: 'user',
      filePath,
      msgId: 'chosen-by-the-face',
    });
    expect(said).toMatchObject({ msgId: 'chosen-by-the-face', delivered: ['bob'] });
    await api.call(human, 'append', { threadId: said.threadId, text: 'again' });
    const queued = await api.call(human, 'say', { to: 'carol', text: 'later', wait: false });
    await api.call(human, 'status');
    await api.call(human, 'cancel', { msgId: queued.msgId });
    const asking = api.call(human, 'ask', { to: 'bob', text: 'which port', timeoutSeconds: 60 });
    await atBob.call('say', { threadId: (await atBob.held('which port')).threadId, text: '8080' });
    expect(await asking).toMatchObject({ outcome: 'answered' });

    const task = await atBob.call('say', { to: 'alice', text: 'a task' });
    const unwanted = await atBob.call('say', { to: 'alice', text: 'unwanted' });
    const { pending } = await api.call(human, 'inbox', { characters: 9000 });
    await api.refuses('needs_human', seat, 'accept', { threadId: task.threadId });
    await api.call(human, 'accept', {
      threadId: task.threadId,
      extra: 'be brief',
      seat: 'claude',
      only: [pending[0].position],
    });
    await api.call(human, 'reject', { threadId: unwanted.threadId, reason: 'no' });
    expect((await api.call(seat, 'poll', { timeoutSeconds: 30, budget: 9000 })).forModel).toContain('a task');
    expect((await api.call(seat, 'turn', { moment: 'prompt', origin: 'human' })).forModel).toContain('a task');
    await api.call(seat, 'confirm');
    await api.call(seat, 'beforeStop');
    await api.call(human, 'history', { limit: 100, since: 0, before: 1e6 });

    await atBob.call('claim', { paths: ['src/auth'], why: 'sessions' });
    await human.until('claims', ({ claims }) => claims.length > 0);
    expect((await api.call(seat, 'checkEdit', { paths: ['src/auth/login.ts'], cwd: alice.dir })).warning).toContain(
      'bob',
    );
    await api.call(human, 'claim', { paths: ['docs'], cwd: alice.dir, why: 'writing', seconds: 600 });
    await api.call(human, 'claims');
    await api.call(human, 'release', { paths: ['docs'] });
    alice.write('src/auth/login.ts', '// half done\n');
    await api.call(human, 'handoff', { to: 'bob', text: 'please finish', base: 'HEAD', cwd: alice.dir });

    const { ticket } = (await api.call(human, 'spawn', { name: 'aide', host: 'claude', folder: alice.dir })).helper;
    await api.call(human, 'helperStarts', { ticket, pid: alice.window().process.pid });
    expect(await api.call(human, 'awaitHelper', { ticket })).toMatchObject({ started: true });
    await api.call(human, 'findHelper', { name: 'aide' });
    await api.call(human, 'kill', { name: 'aide' });
    await api.call(human, 'cast', { players: [{ who: '@bob', spawns: false }] });
    await api.call(human, 'brief', { briefs: [{ to: 'bob', text: 'your part' }] });

    const gatewaySeat = { id: 'a2a:gateway', host: 'a2a', name: 'a2a', pid: process.pid };
    const gateway = await SocketClient.open(alice, { role: 'agent', face: 'a2a', seat: gatewaySeat });
    await gateway.call('attach');
    const msgId = 'chosen-by-the-gateway';
    const { threadId } = await gateway.call('say', { to: 'bob', text: 'from outside', msgId });
    await api.call(gateway, 'overview', { msgIds: [msgId] });
    await atBob.call('say', { threadId, text: 'to outside' });
    expect((await api.call(gateway, 'collect', { timeoutSeconds: 30 })).messages).toHaveLength(1);
    await api.call(gateway, 'leaveThread', { threadId });
    await api.call(human, 'link', { name: 'outsider', url: url.replace('ws:', 'http:'), token: 'a-link-token' });
    await api.call(human, 'unlink', { name: 'outsider' });

    // Presence fills in step by step, so the event to compare is one that is complete.
    const whole = ({ members }) =>
      !members ||
      (members.length === 2 && members.every(({ mode }) => mode) && members.some(({ seats }) => seats?.length));
    for (const type of ['message', 'status', 'gate', 'inbox', 'presence']) {
      const isEvent = ({ method, params }) => method === 'event' && params.type === type && whole(params);
      api.note(`the ${type} event`, await until(`a ${type} event`, () => human.notifications.find(isEvent)));
    }
    await api.call(human, 'stop');
    await api.call(atBob, 'shutdown');

    const [owner, guest] = await Promise.all(['carol', 'dave'].map((name) => start(world.project(name))));
    await api.call(owner, 'createRoom', {
      room: 'team',
      name: 'carol',
      env: { ...SEALED_RELAY, NEXSCOPE_RELAY_URL: url },
    });
    const { invite } = await api.call(owner, 'invite', { name: 'dave', expiresInSeconds: 600 });
    await api.call(guest, 'joinRoom', { invite });
    await owner.sees('dave');
    await api.call(owner, 'trust', { name: 'dave' });
    await owner.call('invite', { name: 'erin' });
    await api.call(owner, 'revoke', { name: 'dave' });
    await api.call(owner, 'rekey');
    await api.call(owner, 'leaveRoom', { force: true });
  });
  expect(lost).toEqual([]);
  expect([...released.methods].sort()).toEqual(/These exist: (.*)\./.exec(listed)[1].split(', ').sort());
});

const PROJECT_SETTINGS = {
  relayUrl: 'local',
  token: 'a-token',
  defaultName: 'configured',
  mode: 'Auto',
  autoFrom: ['@bob'],
  outbound: 'review',
  strict: true,
  hopLimit: '5',
  maxAutoPerHour: 10,
  taskTimeoutSeconds: 60,
  sharePresence: false,
  claimConflicts: 'ask',
  peerIndexMap: { bob: 2 },
  maxPendingPerSender: 10,
  maxPendingBytesPerSender: 100_000,
  maxFileBytes: 4,
  maxStoredFileBytes: 100_000,
  outboxDays: 1,
  heartbeatSeconds: 5,
  rotateBytes: 4096,
};
const USER_SETTINGS = {
  desktopNotifications: false,
  bell: false,
  notify: ['cat'],
  notifyText: true,
  notifyTimeoutSeconds: 5,
};
/** No key takes this, and a key that is not known is only warned of. So an error shows that the key is read. */
const BAD_VALUE = [[]];

test('each released config key and variable is still read', async () => {
  const page = readFileSync(join(RELEASED.root, 'docs/configuration.md'), 'utf8');
  const keys = [...page.matchAll(/^\| `(\w+)`/gm)].map(([, key]) => key);
  expect(Object.keys({ ...PROJECT_SETTINGS, ...USER_SETTINGS })).toEqual(keys);

  const world = worldOf(CURRENT);
  const alice = world.project('alice');
  writeConfig(alice, PROJECT_SETTINGS);
  const status = await alice.json('start');
  expect(status).toMatchObject({ name: 'configured', mode: 'auto', autoFrom: ['bob'], connected: true });
  expect(status.warnings.filter((warning) => warning.includes('config.json'))).toEqual([]);
  const human = await SocketClient.open(alice);
  const codeOf = async (...call) => (await human.request(...call)).error?.data.code;
  expect(await codeOf('say', { to: 'bob', filePath: alice.write('large.txt', '12345') })).toBe('file_too_large');

  for (const variable of ['RELAY_URL', 'DEFAULT_NAME', 'MODE', 'HOP_LIMIT', 'MAX_FILE'])
    expect(await codeOf('start', { env: { [`NEXSCOPE_${variable}`]: 'not valid' } }), variable).toBe('bad_config');
  for (const key of Object.keys(PROJECT_SETTINGS)) {
    writeConfig(alice, { ...PROJECT_SETTINGS, [key]: BAD_VALUE });
    expect(await codeOf('start'), key).toBe('bad_config');
  }

  const other = world.project('other');
  async function levelOf(settings) {
    writeFileSync(join(world.home, '.nexscope/config.json'), JSON.stringify(settings));
    const { findings } = JSON.parse((await other.run('doctor', '--json')).stdout);
    return findings.filter(({ check }) => check === 'user config').map(({ level }) => level);
  }
  expect(await levelOf(USER_SETTINGS)).toEqual(['ok']);
  for (const key of Object.keys(USER_SETTINGS)) expect(await levelOf({ [key]: BAD_VALUE }), key).toEqual(['fail']);
});
