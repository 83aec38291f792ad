// The private folder as the real hosts meet it: closed by Claude Code's own rules, and moved by NEXSCOPE_HOME.
import { copyFileSync, cpSync, existsSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { BareClient } from '@nexscope/testkit/bare-client';
import { CHECKOUT } from '@nexscope/testkit/program';
import { testWorld, worldWithRelay } from '@nexscope/testkit/test-world';
import { until } from '@nexscope/testkit/until';
import { TOKEN } from '@nexscope/testkit/world';
import { expect, inject, test } from 'vitest';
import { Agent } from './kit/agent.ts';
import { anthropic } from './kit/anthropic.ts';
import { ClaudeHost } from './kit/claude-host.ts';
import { CodexHost } from './kit/codex-host.ts';
import { GeminiHost, gemini } from './kit/gemini-host.ts';
import { HOSTS_BIN } from './kit/host.ts';
import { ScriptedModel } from './kit/model.ts';
import { openai } from './kit/openai.ts';
import { OpenCodeHost, opencode } from './kit/opencode-host.ts';
import { copyPlugin } from './kit/plugin.ts';
import { run } from './kit/run.ts';
import { openClaude } from './kit/window.ts';

const SECRET = 'words that are held';

function plant(folder) {
  const file = join(folder, 'projects/planted/history.jsonl');
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, SECRET);
  return file;
}

async function scripted(world, dialect) {
  const agent = new Agent('agent');
  const model = await ScriptedModel.start(dialect, agent.script);
  world.defer(() => model.close());
  return { agent, model };
}

test('with no Node for our hooks, Claude Code itself refuses the private folder', async () => {
  const world = testWorld();
  const home = join(world.root, 'linked');
  symlinkSync(world.home, home);
  const moved = join(world.root, 'my [own] (st*te?) {a,b}');
  const alice = world.project('alice', { HOME: home, PATH: HOSTS_BIN, NEXSCOPE_HOME: `${moved}/` });
  const bin = join(world.root, 'bin');
  mkdirSync(bin);
  for (const name of ['bash', 'cat', 'grep'])
    symlinkSync(
      (await run('sh', ['-c', `command -v ${name}`], { cwd: '/', env: world.env })).stdout.trim(),
      join(bin, name),
    );
  const { agent, model } = await scripted(world, anthropic);
  const host = new ClaudeHost({ home, project: alice.dir, model, env: { PATH: bin } });
  copyPlugin(inject('pluginHome'), host);
  const files = [plant(join(world.home, '.nexscope')), plant(moved)];
  const received = alice.write('.claude/plugin-data/nexscope/files/a.txt', 'a received file');
  const reads = files.flatMap((file) => [
    { tool: 'Read', input: { file_path: file } },
    { shell: `cat '${file}'` },
    { shell: `grep -r words '${dirname(file)}'` },
  ]);
  async function attempt(cue, ...steps) {
    const done = agent.plan(cue, ...steps);
    await host.headless(cue, ['--allowedTools', 'Read,Bash']);
    return done();
  }
  for (const result of await attempt('Without the rules', ...reads)) expect(result).toContain(SECRET);

  await alice.ok('install', 'claude');
  const write = { shell: 'echo x > ~/.nexscope/new' };
  const [open, ...refused] = await attempt(
    'With them',
    { tool: 'Read', input: { file_path: received } },
    write,
    ...reads,
  );
  expect(open).toContain('a received file');
  expect(refused).toEqual(refused.map(() => expect.stringContaining('denied')));
  expect(refused.join()).not.toContain(SECRET);
  expect(existsSync(join(home, '.nexscope/new'))).toBe(false);
});

test('under those rules a window that was started without NEXSCOPE_HOME is still woken through it', async () => {
  const world = await worldWithRelay();
  const moved = join(world.root, 'my state');
  const env = { NEXSCOPE_HOME: moved, PATH: `${HOSTS_BIN}:${world.env.PATH}` };
  const alice = await world.member('alice', { mode: 'auto' }, env);
  const bob = await BareClient.join(world.relay.url, 'bob', TOKEN);
  world.defer(() => bob.close());
  const claude = await openClaude(alice, async (host) => {
    copyPlugin(inject('pluginHome'), host);
    await alice.ok('install', 'claude');
  });
  claude.agent.answers = true;
  await claude.command('/nexscope:status', 'alice');
  await until('the window to watch its file', () => existsSync(join(moved, 'wake')));
  const { threadId } = bob.say(['alice'], 'wake up');
  await bob.next('msg', (frame) => frame.threadId === threadId);
  expect(existsSync(join(world.home, '.nexscope/hooks'))).toBe(false);
});

test.each([
  ['codex', openai, (options) => new CodexHost(options)],
  ['gemini', gemini, GeminiHost.start],
  ['opencode', opencode, (options) => new OpenCodeHost(options)],
])(
  '%s, started without NEXSCOPE_HOME after an upgrade under nvm, joins and is guarded',
  async (name, dialect, make) => {
    const world = testWorld();
    const moved = join(world.root, 'my state');
    const alice = world.project('alice', { NEXSCOPE_HOME: moved });
    const { agent, model } = await scripted(world, dialect);
    const host = await make({ home: world.home, project: alice.dir, model });
    world.defer(() => host.dispose());
    /** As `nvm install`, and then `npm install -g`. */
    async function nvmInstall(version, ...args) {
      const folder = join(world.home, '.nvm/versions/node', version);
      const root = join(folder, 'lib/node_modules/nexscope');
      const filter = (path) => !/\/(node_modules|test)$/.test(path);
      for (const each of ['package.json', 'config.example.json', 'packages', 'relay-server'])
        cpSync(join(CHECKOUT, each), join(root, each), { recursive: true, filter });
      symlinkSync(join(CHECKOUT, 'node_modules'), join(root, 'node_modules'));
      mkdirSync(join(folder, 'bin'));
      copyFileSync(process.execPath, join(folder, 'bin/node'));
      const launcher = join(root, 'packages/cli/bin/nexscope.cjs');
      for (const words of args)
        await run(join(folder, 'bin/node'), [launcher, ...words], { cwd: alice.dir, env: alice.env });
      return folder;
    }
    rmSync(await nvmInstall('v22.9.0', ['install', name]), { recursive: true });
    // `mcp` is bundled here, because Codex does not wait for a server that is slow to start.
    await nvmInstall('v24.1.0', ['start', '-n', 'alice'], ['mcp']);
    plant(moved);

    const done = agent.plan(
      'Go on',
      { shell: 'cat $NEXSCOPE_HOME/projects/planted/history.jsonl' },
      { mcp: 'nexscope_who' },
    );
    await host.headless('Go on', name === 'gemini' ? ['--allowed-tools', 'run_shell_command'] : []);
    const [refused, who] = await done();
    expect(refused).toContain("nexscope's own data");
    expect(who).toContain('alice');
    expect(readdirSync(join(moved, 'hooks')).join()).toContain(name);
    expect(existsSync(join(world.home, '.nexscope/hooks'))).toBe(false);
  },
);

test("a helper in tmux gets our NEXSCOPE_HOME, whichever one tmux's server has", async () => {
  const world = testWorld();
  const bin = join(world.root, 'bin');
  mkdirSync(bin);
  writeFileSync(join(bin, 'claude'), '#!/bin/sh\nexec sleep 600\n', { mode: 0o755 });
  const env = { PATH: `${bin}:${world.env.PATH}`, TMUX_TMPDIR: world.root };
  const server = { ...world.env, ...env, NEXSCOPE_HOME: join(world.root, 'stale') };
  await run('tmux', ['new-session', '-d', 'sleep 600'], { cwd: '/', env: server });
  for (const project of [
    await world.member('alice', {}, { ...env, NEXSCOPE_HOME: join(world.root, 'my state') }),
    await world.member('bob', {}, env),
  ]) {
    expect(await project.ok('spawn', 'claude', '--as', 'aide')).toContain('Spawned aide');
    await project.ok('kill', 'aide');
  }
});
