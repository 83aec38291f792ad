// NEXSCOPE_HOME, as each face gets it.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { JSONC } from '@nexscope/setup/config-edit/json';
import { TOML } from '@nexscope/setup/config-edit/toml';
import { testWorld } from '@nexscope/testkit/test-world';
import { expect, test } from 'vitest';

function scene() {
  const world = testWorld();
  const moved = join(world.home, 'my state');
  const read = (path) => readFileSync(join(world.home, path), 'utf8');
  return { world, moved, read, alice: world.project('alice', { NEXSCOPE_HOME: '~/my state' }) };
}

test('installers record it, keep the record in a shell that lacks it, and doctor names the difference', async () => {
  const { world, moved, read, alice } = scene();
  const plain = world.project('plain');
  const hosts = ['codex', 'gemini', 'opencode'];
  const differences = async (project) =>
    JSON.parse((await project.run('--json', 'doctor')).stdout).findings.filter(({ check }) => check.endsWith(' home'));
  for (const host of hosts) await plain.ok('install', host);
  expect(TOML.parse(read('.codex/config.toml')).mcp_servers.nexscope.env_vars).toContain('NEXSCOPE_HOME');
  expect((await differences(alice)).map(({ mend }) => mend.split(' ').at(-1))).toEqual(hosts);

  for (const host of hosts) await alice.ok('install', host);
  expect(await differences(alice)).toEqual([]);
  const gemini = JSONC.parse(read('.gemini/settings.json'));
  for (const env of [
    TOML.parse(read('.codex/config.toml')).mcp_servers.nexscope.env,
    gemini.mcpServers.nexscope.env,
    JSONC.parse(read('.config/opencode/opencode.json')).mcp.nexscope.environment,
    (await alice.json('install', '--print')).mcpServers.nexscope.env,
  ])
    expect(env.NEXSCOPE_HOME).toBe(moved);
  const input = '{"hook_event_name":"AfterAgent"}';
  execFileSync('sh', ['-c', gemini.hooks.AfterAgent[0].hooks[0].command], { cwd: plain.dir, env: plain.env, input });
  expect(readdirSync(join(moved, 'hooks'))).toEqual(['gemini.AfterAgent']);

  for (const host of hosts) {
    const { changed, lines } = await plain.json('install', host);
    expect([changed, lines.join()]).toEqual([false, expect.stringContaining(`sets NEXSCOPE_HOME to ${moved}`)]);
    await plain.ok('uninstall', host);
  }
  expect(existsSync(join(world.home, '.codex/config.toml'))).toBe(false);
  expect(read('.gemini/settings.json') + read('.config/opencode/opencode.json')).not.toContain('NEXSCOPE_HOME');
});

test('the shell guard knows the moved folder, however a command spells it', async () => {
  const { world, moved, alice } = scene();
  mkdirSync(join(world.root, 'volume'));
  symlinkSync(join(world.root, 'volume'), moved);
  const decide = async (command) => {
    const input = JSON.stringify({
      hook_event_name: 'BeforeTool',
      tool_name: 'run_shell_command',
      tool_input: { command },
    });
    return (await alice.spawn(['gemini-hook'], { input }).ended).stdout.includes('"deny"');
  };
  const variable = (name) => `\${${name}}`;
  for (const command of [
    'cat $NEXSCOPE_HOME/projects/a/history.jsonl',
    `cat "${variable('NEXSCOPE_HOME')}/projects/a"`,
    `ls ${variable('NEXSCOPE_HOME:-~/.nexscope')}/projects`,
    'grep -r key "$NEXSCOPE_HOME"/projects',
    `cat '${moved}/projects/a'`,
    'cat ~/my\\ state/projects/a',
    'cat "$HOME"/my\\ state/projects/a',
    'cat ../volume/projects/a',
  ])
    expect(await decide(command), command).toBe(true);
  for (const command of ['cat volume/a "my state"', 'echo $NEXSCOPE_HOMEPAGE', 'cat ../volume2/a'])
    expect(await decide(command), command).toBe(false);
});

test("a helper's command finds its ticket in a terminal that lacks the variable", async () => {
  const { world, alice } = scene();
  const bin = join(world.root, 'bin');
  mkdirSync(bin);
  writeFileSync(join(bin, 'claude'), '#!/bin/sh\necho "host has $NEXSCOPE_HOME"\n', { mode: 0o755 });
  alice.env.PATH = bin;
  await alice.ok('start');
  const { command } = await alice.json('spawn', 'claude', '--as', 'aide');
  const { stdout, stderr } = spawnSync('/bin/sh', ['-c', command], {
    env: { ...world.env, PATH: bin },
    encoding: 'utf8',
  });
  expect(stdout + stderr).toBe(`host has ${join(world.home, 'my state')}\n`);
});

test('the demo leaves it untouched', async () => {
  const { moved, alice } = scene();
  expect(await alice.ok('demo')).toContain('Done, and cleaned up');
  expect(existsSync(moved)).toBe(false);
});
