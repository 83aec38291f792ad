// Every command and option of the release is still listed, still runs, and still prints its --json fields.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SEALED_RELAY } from '@nexscope/testkit/sealed-room';
import { until } from '@nexscope/testkit/until';
import { afterAll, beforeAll, expect, test } from 'vitest';
import {
  A2A_TOKEN,
  CURRENT,
  clones,
  gatewayOf,
  newWorld,
  RELEASED,
  readJson,
  SocketClient,
  seatCaller,
  start,
  using,
} from './kit/released.ts';
import { jsonLines, playInBoth } from './kit/released-transcript.ts';

const AGENT = { env: { CLAUDECODE: '1' } };
const world = newWorld(RELEASED);
const releasedHelp = new Map();
const commandsRun = [];

/** A term is indented by two spaces, and the rest of a wrapped description by more. */
async function helpOf(copy, command) {
  const text = await using(copy, world.project('help')).ok(...command.split(' ').filter(Boolean), '--help');
  const sections = text.split('\n\n').filter((section) => /^(?!Usage|Example|Arguments)[A-Z].*:\n {2}/.test(section));
  const terms = sections.flatMap((section) => [...section.matchAll(/^ {2}(\S+(?: \S+)*)/gm)].map(([, term]) => term));
  return {
    commands: terms.filter((term) => !term.startsWith('-')).map((term) => `${command} ${term.split(/[ |]/)[0]}`.trim()),
    options: terms.flatMap((term) => {
      const flags = /^-[\w-]+(, -[\w-]+)*/.exec(term)?.[0].split(', ') ?? [];
      return flags.map((flag) => (term.includes('<') ? `${flag} VALUE` : flag));
    }),
  };
}

async function discover(command) {
  const help = await helpOf(RELEASED, command);
  releasedHelp.set(command, help);
  for (const each of help.commands) if (!each.endsWith('help')) await discover(each);
}

async function play(script) {
  const { lost, released } = await playInBoth(script);
  commandsRun.push(...released.commands);
  return lost;
}

beforeAll(() => discover(''));
afterAll(() => world.dispose());

test('the help lists every released command and option', async () => {
  expect(releasedHelp.size).toBe(47);
  expect(releasedHelp.get('a2a serve').options).toEqual(expect.arrayContaining(['-p VALUE', '--port VALUE', '--json']));
  const lost = [];
  for (const [command, { commands, options }] of releasedHelp) {
    const now = await helpOf(CURRENT, command);
    lost.push(...commands.filter((each) => !now.commands.includes(each)));
    lost.push(...options.filter((each) => !now.options.includes(each)).map((each) => `${command} ${each}`));
  }
  expect(lost).toEqual([]);
});

test('the released programs are still installed, and still at the paths that hosts have recorded', () => {
  const { bin } = readJson(RELEASED.root, 'package.json');
  expect(Object.keys(readJson(CURRENT.root, 'package.json').bin)).toEqual(expect.arrayContaining(Object.keys(bin)));
  expect(Object.values(bin).filter((path) => !existsSync(join(CURRENT.root, path)))).toEqual([]);
});

test('talking, the gate and the history', async () => {
  const lost = await play(async (cli, world, copy) => {
    await world.startRelay();
    const [alice, bob] = clones(world, 'alice', 'bob');
    expect(await cli.json(alice, 'status')).toMatchObject({ joined: false });
    await cli.fails('not_joined', alice, 'who');
    await cli.fails('unauthorized', alice, 'start', { env: { NEXSCOPE_TOKEN: 'not-the-token' } });
    const joined = await cli.json(alice, 'start -n alice --as lead');
    expect(joined).toMatchObject({ name: 'alice', connected: true, version: copy.version });
    await cli.json(bob, 'start --name bob --mode manual');
    await cli.fails('already_joined', bob, 'start -n other');
    const [atAlice, atBob] = [await SocketClient.open(alice), await SocketClient.open(bob)];
    const seat = await SocketClient.open(bob, seatCaller('one'));
    await seat.call('attach');
    await cli.json(bob, 'mode --status reviewing');
    await atAlice.until('who', ({ members }) => members.some(({ status, seats }) => status && seats?.length));
    await cli.json(alice, 'who');
    await cli.fails('inbox_empty', alice, 'accept');
    await cli.json(alice, 'wait @bob --state online --timeout 30');
    await cli.fails('timeout', alice, 'wait @bob --state offline --timeout 0.05');

    alice.write('notes.txt', 'the notes');
    const first = await cli.json(alice, 'say @bob --file notes.txt --role user please review');
    expect(first).toMatchObject({ delivered: ['bob'], offline: [], queued: [] });
    const thread = first.threadId;
    await cli.json(alice, `say -t ${thread} -f notes.txt once more`);
    await cli.json(alice, `append ${thread} and the tests`);
    expect((await cli.json(bob, 'inbox')).pending).toHaveLength(3);
    await cli.fails('needs_human', bob, `accept ${thread}`, AGENT);
    const { messages } = await cli.json(bob, `accept ${thread} --seat claude be brief`);
    expect(readFileSync(messages[0].file.path, 'utf8')).toBe('the notes');
    await cli.json(bob, `say --thread ${thread} looks fine`);
    await cli.json(alice, 'accept');
    const unwanted = await cli.json(alice, 'say @bob drop the database');
    expect(await cli.json(bob, `reject ${unwanted.threadId} not today`)).toMatchObject({ rejected: 1 });
    await atAlice.receipt(unwanted.msgId, 'bob', 'rejected');
    await atAlice.held('not today');
    await cli.json(alice, 'say hello everyone');
    const queued = await cli.json(alice, 'say @carol when you are back');
    await cli.json(alice, 'status');
    expect(await cli.json(alice, `cancel ${queued.msgId}`)).toMatchObject({ cancelled: ['carol'] });

    const asking = cli.json(alice, 'ask @bob --role user --file notes.txt which port');
    const question = await atBob.held('which port');
    await atBob.call('say', { threadId: question.threadId, text: '8080' });
    expect(await asking).toMatchObject({ outcome: 'answered', answer: { text: '8080' } });
    await cli.fails('timeout', alice, `ask @bob --timeout 0.05 -t ${thread} -f notes.txt and then`);
    await cli.fails('timeout', alice, `ask --thread ${thread} --timeout 0.05`);
    await cli.fails('recipient_offline', alice, 'ask @carol anyone');

    await cli.json(alice, 'history');
    await cli.json(bob, 'history');
    const texts = async (line) => (await cli.json(alice, line)).messages.map(({ text }) => text);
    expect(await texts(`history --limit 1 --thread ${unwanted.threadId}`)).toHaveLength(1);
    expect(await texts(`history -n 1 -t ${question.threadId}`)).toEqual(['8080']);
    expect(await texts(`search --thread ${thread} --limit 5 review PLEASE`)).toEqual(['please review']);
    expect(await texts(`search -t ${thread} -n 5 --from bob --since 1h --until 2999-01-01`)).toEqual(['looks fine']);
    const exported = cli.note('export', jsonLines(await cli.text(bob, 'export --json')));
    expect(exported.map(({ text }) => text)).toContain('drop the database');
    const filtered = `export --format jsonl --thread ${thread} --from bob --since 1h --until 2999-01-01`;
    expect(jsonLines(await cli.text(alice, filtered))).toMatchObject([{ text: 'looks fine' }]);
    const [header] = (await cli.text(alice, `export --format csv -t ${thread}`)).split(/\r?\n/);
    cli.note('the CSV header', undefined, ...header.split(',').map((name, index) => `column ${index} is ${name}`));
    expect(await cli.text(alice, 'export')).toContain('please review');

    expect(await cli.json(bob, 'mode auto @alice')).toMatchObject({ mode: 'auto', autoFrom: ['alice'] });
    await cli.fails('needs_human', alice, 'mode auto', AGENT);
    await cli.fails('unknown_thread', alice, 'append no-such-thread words');
    await cli.fails('unknown_message', alice, 'cancel no-such-message');
    await cli.fails('not_queued', alice, `cancel ${first.msgId}`);
    await cli.fails('no_such_file', alice, 'say @bob --file missing.txt');
    await cli.fails('not_a_file', alice, 'say @bob --file src');
    await cli.fails('empty_message', alice, 'say @bob -', { input: '' });
    await cli.fails('no_such_folder', alice, 'status -C missing');
    await cli.fails('usage', alice, 'chat');
    await cli.text(alice, 'chat', { input: '@bob typed in the chat\n' });
    await atBob.until('history', ({ messages }) => messages.some(({ text }) => text === 'typed in the chat'));

    const inner = await cli.json(alice, 'start --here -n inner --project src');
    expect(inner).toMatchObject({ name: 'inner', project: join(alice.dir, 'src') });
    expect(await cli.json(alice, 'stop')).toMatchObject({ joined: false });
  });
  expect(lost).toEqual([]);
});

test('claims, hand-offs, helpers and playbooks', async () => {
  const lost = await play(async (cli, world) => {
    await world.startRelay();
    const [alice, bob] = clones(world, 'alice', 'bob');
    const [atAlice, atBob] = [await start(alice), await start(bob)];
    const { claims } = await cli.json(alice, 'claim src/auth docs/** --why sessions --for 30m');
    expect(claims.map(({ why, since, until }) => [why, Math.round((until - since) / 60_000)])).toEqual([
      ['sessions', 30],
      ['sessions', 30],
    ]);
    await atBob.until('claims', ({ claims }) => claims.length === 2);
    await cli.json(bob, 'claims');
    await cli.json(bob, 'who');
    await cli.fails('bad_path', alice, 'claim ../elsewhere');
    await cli.fails('no_such_claim', bob, 'release src/auth');
    expect((await cli.json(alice, 'release src/auth')).released).toHaveLength(1);
    expect((await cli.json(alice, 'release')).released).toHaveLength(1);

    alice.write('src/auth/login.ts', '// half done\n');
    const { threadId } = await cli.json(alice, 'handoff @bob --base HEAD please finish');
    await atBob.until('inbox', ({ pending }) => pending[0]?.handoff.summary);
    await cli.json(bob, 'inbox');
    const { worktree } = (await cli.json(bob, `accept ${threadId}`)).messages[0].handoff;
    expect(readFileSync(join(worktree.path, 'src/auth/login.ts'), 'utf8')).toBe('// half done\n');
    await cli.fails('bad_base', alice, `handoff @bob --thread ${threadId} --base no-such-commit again`);
    await cli.fails('unknown_thread', alice, 'handoff @bob -t no-such-thread again');

    const spawned = await cli.json(alice, 'spawn claude --as aide --worktree --task count');
    expect(existsSync(join(spawned.folder, 'src/auth/login.ts'))).toBe(true);
    const helper = cli.spawn(alice, /helper \w+$/.exec(spawned.command)[0]);
    await helper.prints(/host started/);
    expect(await cli.json(alice, 'kill aide')).toMatchObject({ name: 'aide', returned: 1 });
    await helper.ended;
    await cli.fails('unknown_helper', alice, 'kill aide');
    await cli.fails('unknown_helper', alice, 'helper 0123');
    await cli.fails('program_missing', alice, 'spawn codex --as other');

    const { playbooks } = await cli.json(alice, 'run');
    cli.note(
      'playbooks',
      undefined,
      ...playbooks.flatMap(({ name, roles }) => roles.map((role) => `${name} has ${role.name}`)),
    );
    await atAlice.sees('bob');
    const run = await cli.json(alice, 'run review --with reviewer=@bob --with author=claude the login branch');
    expect(run.roles).toEqual({ reviewer: 'bob', author: 'alice/author' });
    await atBob.held('the login branch');
    await cli.fails('unknown_playbook', alice, 'run no-such-playbook');
  });
  expect(lost).toEqual([]);
});

test('sealed rooms', async () => {
  const lost = await play(async (cli, world) => {
    const [alice, bob, carol, dave] = ['alice', 'bob', 'carol', 'dave'].map((name) => world.project(name));
    const { url } = await world.startRelay(SEALED_RELAY);
    const env = { ...SEALED_RELAY, NEXSCOPE_RELAY_URL: url };
    await cli.fails('no_secret', alice, 'room create team --name alice', { env: { NEXSCOPE_RELAY_URL: url } });
    const created = await cli.json(alice, 'room create team -n alice --here', { env });
    expect(created).toMatchObject({ name: 'alice', room: { name: 'team', owner: true } });
    const forBob = await cli.json(alice, 'invite bob --expires 7d');
    const forCarol = await cli.json(alice, 'invite @carol');
    await cli.json(bob, `join --here ${forBob.invite}`);
    await cli.json(carol, 'join -', { input: `${forCarol.invite}\n` });
    await cli.fails('bad_invite', dave, 'join not-an-invite');
    const atAlice = await SocketClient.open(alice);
    await Promise.all([atAlice.sees('bob'), atAlice.sees('carol')]);
    await cli.json(alice, 'who');
    expect(await cli.json(alice, 'trust bob')).toMatchObject({ name: 'bob', changed: false });
    await cli.fails('not_owner', bob, 'invite dave');
    expect(await cli.json(alice, 'revoke carol')).toMatchObject({ name: 'carol', applied: true });
    await cli.fails('revoked', dave, `join ${forCarol.invite}`);
    expect(await cli.json(alice, 'room rekey')).toMatchObject({ invites: [{ name: 'bob' }] });
    await cli.fails('owns_room', alice, 'room leave');
    expect(await cli.json(alice, 'room leave --force')).toMatchObject({ room: 'team' });
  });
  expect(lost).toEqual([]);
});

test('the commands that keep running: relay, watch, ui, mcp and a2a', async () => {
  const lost = await play(async (cli, world) => {
    const relay = cli.spawn(world.project('relay'), 'relay --host 127.0.0.1 -p 0', {
      env: { NEXSCOPE_TOKEN: 'shared' },
    });
    const [, url, port] = await relay.prints(/listening on (ws:\/\/127\.0\.0\.1:(\d+)\/ws)/);
    const [alice, bob] = ['alice', 'bob'].map((name) =>
      world.project(name, { NEXSCOPE_RELAY_URL: url, NEXSCOPE_TOKEN: 'shared' }),
    );
    await cli.fails('port_in_use', alice, `relay --host 127.0.0.1 --port ${port}`);
    const [atAlice, atBob] = [await start(alice), await start(bob)];

    const watch = cli.spawn(bob, 'watch --json');
    // It prints nothing until something happens, so something has to happen until it has subscribed.
    let flips = 0;
    await until('watch to subscribe', async () => {
      await atBob.call('mode', { mode: flips++ % 2 ? 'manual' : 'auto' });
      return watch.stdout.includes('"mode"');
    });
    await atBob.call('mode', { mode: 'manual', status: 'watching' });
    const { threadId } = await atAlice.call('say', { to: 'bob', text: 'watched' });
    await atBob.call('accept', { threadId });
    await atBob.call('say', { to: 'alice', text: 'seen it' });
    for (const type of ['message', 'inbox', 'gate', 'status', 'mode']) {
      const [line] = await watch.prints(new RegExp(`^.*"type":"${type}".*\n`, 'm'));
      cli.note(`the ${type} event`, JSON.parse(line));
    }

    const ui = cli.spawn(alice, 'ui --no-open --port 0 --json');
    const page = cli.note('ui', JSON.parse((await ui.prints(/^\{.*\n/))[0]));
    expect(page.opened).toBe(false);
    expect(await (await fetch(page.url)).text()).toContain('<html');
    await cli.fails('port_in_use', alice, `ui --no-open -p ${port}`);

    const hello = { protocolVersion: '2025-06-18', capabilities: {}, clientInfo: { name: 'test', version: '0' } };
    const input = `${JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'initialize', params: hello })}\n`;
    cli.note('mcp', jsonLines(await cli.text(alice, 'mcp --host codex', { input })));

    const env = { NEXSCOPE_A2A_TOKEN: A2A_TOKEN };
    await cli.fails('bad_config', bob, 'a2a serve --port 0');
    const serving = cli.spawn(bob, 'a2a serve --json -p 0 --host 127.0.0.1 --allow-push 127.0.0.1', { env });
    const gateway = await gatewayOf(serving);
    cli.note('a2a serve', JSON.parse((await serving.prints(/^\{.*\n/))[0]));
    cli.note('the card', await (await fetch(`${gateway.url}/agents/alice/.well-known/agent-card.json`)).json());
    const task = await gateway.send('alice', 'from outside');
    await atAlice.call('say', { threadId: (await atAlice.held('from outside')).threadId, text: 'to outside' });
    cli.note('a completed task', await gateway.reaches('alice', task.id, 'COMPLETED'));
    await cli.json(alice, `a2a link outsider ${gateway.url}`, { env: { NEXSCOPE_A2A_LINK_TOKEN: A2A_TOKEN } });
    await atAlice.call('say', { to: 'outsider', text: 'through the link' });
    await atBob.held('through the link');
    await cli.json(alice, 'a2a unlink outsider');

    await atBob.call('stop');
    expect((await watch.ended).status).toBe(0);
    for (const program of [ui, relay]) expect((await program.kill('SIGTERM')).status).toBe(0);
  });
  expect(lost).toEqual([]);
});

test('setting up', async () => {
  const lost = await play(async (cli, world, copy) => {
    const alice = world.project('alice');
    for (const flag of ['--version', '-V', '-v']) expect(await cli.text(alice, flag)).toBe(`${copy.version}\n`);
    for (const line of ['-h', 'help', 'help say', 'say -h']) expect(await cli.text(alice, line)).toContain('say');
    await cli.fails('usage', alice, 'no-such-command');
    await cli.fails('usage', alice, 'room no-such-command');

    const entry = await cli.json(alice, 'install --print --name room');
    expect(entry.mcpServers.room.args).toContain('mcp');
    for (const host of ['claude', 'codex', 'gemini', 'opencode'])
      expect(await cli.json(alice, `install ${host} --dry-run`)).toMatchObject({ changed: true });
    expect(existsSync(join(world.home, '.codex'))).toBe(false);
    await cli.json(alice, 'install codex --name room --agents-md');
    const codexConfig = () => readFileSync(join(world.home, '.codex/config.toml'), 'utf8');
    await cli.json(alice, 'uninstall codex --name room --dry-run');
    expect(codexConfig()).toContain('[mcp_servers.room]');
    expect(await cli.json(alice, 'uninstall codex --name room')).toMatchObject({ changed: true });
    await cli.fails('option_unused', alice, 'install claude --dry-run --agents-md');
    await cli.fails('usage', alice, 'install no-such-host');
    // A clone refuses --from. An update that went through would change the working tree.
    await cli.fails('update_source_unused', alice, 'update --from nowhere');

    await start(alice);
    const { ok, findings } = await cli.json(alice, 'doctor');
    expect(ok).toBe(true);
    cli.note('doctor', undefined, ...findings.map(({ check }) => `it checks ${check}`));
    expect(await cli.text(alice, 'demo')).toContain('bob');
  });
  expect(lost).toEqual([]);
});

// It reads what the tests above have run, so it cannot run alone.
test('the scripts above use every released command, and every option in each spelling', () => {
  const shared = releasedHelp.get('').options;
  const lines = commandsRun.map((words) => ` ${words.filter((word) => word !== '--json').join(' ')} `);
  const unused = [...releasedHelp].flatMap(([command, { options }]) => {
    if (command === '') return [];
    const uses = lines.filter((line) => line.startsWith(` ${command} `));
    const flags = options.filter((option) => !shared.includes(option)).map((option) => option.split(' ')[0]);
    if (uses.length === 0) return [command];
    return flags.filter((flag) => !uses.some((line) => line.includes(` ${flag} `))).map((flag) => `${command} ${flag}`);
  });
  expect(unused).toEqual([]);
});
