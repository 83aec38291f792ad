// Each way of getting nexscope, from a snapshot of this checkout, under a path with spaces.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { testWorld } from '@nexscope/testkit/test-world';
import { expect, test } from 'vitest';
import { updateJsonFile } from './kit/json-file.ts';
import { installPlugin, npmEnv, pluginRoot } from './kit/plugin.ts';
import { run } from './kit/run.ts';
import { snapshotRepository } from './kit/snapshot.ts';
import { openClaude } from './kit/window.ts';

const NEXT_VERSION = '99.0.0';

async function workshop() {
  const world = testWorld();
  const repository = join(world.root, 'repository');
  const url = await snapshotRepository(repository);
  const env = { ...world.env, ...npmEnv() };
  const sh = async (cwd, program, ...args) => (await run(program, args, { cwd, env })).stdout;
  const prefix = join(world.root, 'my tools');
  return {
    ...{ world, repository, url, sh },
    root: join(prefix, 'lib/node_modules/nexscope'),
    async npmInstall(source) {
      await sh(world.root, 'npm', 'install', '-g', '--prefix', prefix, '--no-audit', '--no-fund', source);
      return [join(prefix, 'bin/nexscope')];
    },
    async release() {
      for (const file of ['package.json', '.claude-plugin/plugin.json'])
        updateJsonFile(join(repository, file), (old) => ({ ...old, version: NEXT_VERSION }));
      await sh(
        repository,
        'git',
        '-c',
        'user.name=Test',
        '-c',
        'user.email=test@example.invalid',
        'commit',
        '-qam',
        'Release',
      );
    },
  };
}

/** Two folders with no config exchange a message and a file. Returns the receiver's way to run the command. */
async function exchange({ world, sh }, command) {
  const [alice, bob] = ['alice', 'bob'].map((name) => {
    const folder = join(world.root, 'my projects', name);
    mkdirSync(folder, { recursive: true });
    return (...args) => sh(folder, ...command, ...args);
  });
  expect(await alice('start')).toContain('joined as alice (mode=manual), online: [alice]');
  expect(await bob('start')).toContain('online: [alice, bob]');
  writeFileSync(join(world.root, 'my projects/alice/my notes.txt'), 'the notes\n');
  await alice('say', '@bob', '--file', 'my notes.txt', 'hello');
  const [message] = JSON.parse(await bob('--json', 'accept')).messages;
  expect(message).toMatchObject({ from: 'alice', text: 'hello' });
  expect(readFileSync(message.file.path, 'utf8')).toBe('the notes\n');
  return bob;
}

async function expectUpdate(shop, nexscope, ...args) {
  const json = async (command) => JSON.parse(await nexscope('--json', command));
  const [status, history] = [await json('status'), await json('history')];
  await shop.release();
  const report = await nexscope('update', ...args);
  expect(report).toContain(`to ${NEXT_VERSION}`);
  expect(report).toContain('The daemon was restarted');
  expect(await nexscope('--version')).toContain(NEXT_VERSION);
  const after = await json('status');
  expect(after).toMatchObject({ joined: true, name: 'bob' });
  expect(after.pid).not.toBe(status.pid);
  expect(await json('history')).toEqual(history);
  expect(readFileSync(history.messages[0].file.path, 'utf8')).toBe('the notes\n');
}

test('a read-only install from npm pack works with no config', async () => {
  const shop = await workshop();
  const { world, sh, repository, root } = shop;
  const [{ filename }] = JSON.parse(await sh(world.root, 'npm', 'pack', '--json', repository));
  const command = await shop.npmInstall(join(world.root, filename));
  await sh(root, 'chmod', '-R', 'a-w', '.');
  world.defer(() => sh(root, 'chmod', '-R', 'u+w', '.'));
  // File modes bind root only once it has given up the right to override them.
  const bound = process.getuid() === 0 ? ['setpriv', '--bounding-set=-dac_override', '--inh-caps=-dac_override'] : [];
  await exchange(shop, [...bound, ...command]);
  expect(existsSync(join(root, 'dist'))).toBe(false);
  expect(readdirSync(join(world.home, '.nexscope/cache'))).toHaveLength(1);
});

test('an install from a git URL works with no config, registers with Claude Code, and updates', async () => {
  const shop = await workshop();
  const command = await shop.npmInstall(`git+${shop.url}`);
  const bob = await exchange(shop, command);

  const claude = await openClaude(shop.world.project('carol'), async ({ project, env }) => {
    const install = async () =>
      (await run(command[0], ['install', 'claude'], { cwd: project, env: { ...env, ...npmEnv() } })).stdout;
    expect(await install()).toContain('Restart Claude Code');
    expect(await install()).toContain('Nothing was changed');
  });
  await claude.command('/nexscope:start', 'online: [alice, bob, carol]');
  expect((await claude.turn({ mcp: 'nexscope_say', input: { text: 'hi' } }))[0]).toContain('broadcast to alice, bob');
  await claude.terminal.close();

  await expectUpdate(shop, bob, '--from', `git+${shop.url}`);
});

test('npm run demo plays in a fresh clone and leaves it clean, and the clone updates', async () => {
  const shop = await workshop();
  const { world, sh, url } = shop;
  const clone = join(world.root, 'my clone');
  await sh(world.root, 'git', 'clone', '-q', url, clone);
  const output = await sh(clone, 'npm', 'run', 'demo');
  for (const words of ['please review', 'held at the hop limit', 'Done, and cleaned up'])
    expect(output).toContain(words);
  expect(await sh(clone, 'git', 'status', '--porcelain')).toBe('');
  await expectUpdate(shop, await exchange(shop, [process.execPath, join(clone, 'packages/cli/bin/nexscope.cjs')]));
});

test('/nexscope:update moves the plugin to a new version, restarts the daemon and keeps the data', async () => {
  const shop = await workshop();
  const alice = shop.world.project('alice');
  const claude = await openClaude(alice, async (host) => {
    await installPlugin(host, shop.url);
    Object.assign(host.env, npmEnv());
  });
  await claude.command('/nexscope:start', 'joined as alice');
  await claude.command('/nexscope:say @bob kept for later', 'queued for bob');
  const { pid } = await alice.json('status');
  await shop.release();
  await claude.command('/nexscope:update', 'The daemon was restarted');

  expect(pluginRoot(shop.world.home)).toContain(NEXT_VERSION);
  const status = await alice.json('status');
  expect(status).toMatchObject({ joined: true, queued: 1 });
  expect(status.pid).not.toBe(pid);
  // The open window still runs the old version, whose faces must not bring the old daemon back.
  expect(await shop.sh(alice.dir, 'ps', '-ww', '-o', 'command=', '-p', String(status.pid))).toContain(NEXT_VERSION);
  await claude.command('/nexscope:history', 'bob: queued');
});
