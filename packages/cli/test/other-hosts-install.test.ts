import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { geminiSetup } from '@nexscope/gemini/install';
import { opencodeSetup } from '@nexscope/opencode/install';
import { JSONC } from '@nexscope/setup/config-edit/json';
import { LAUNCHER } from '@nexscope/system/installation';
import { testWorld } from '@nexscope/testkit/test-world';
import { describe, expect, test } from 'vitest';

function homeWith(path, text) {
  const { home } = testWorld();
  const file = join(home, path);
  const write = (content, target = file) => {
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, content);
  };
  if (text !== undefined) write(text);
  return { home, file, write, read: () => readFileSync(file, 'utf8'), options: { env: { HOME: home }, cwd: home } };
}

const HOSTS = [
  {
    name: 'gemini',
    setup: geminiSetup,
    path: '.gemini/settings.json',
    key: 'mcpServers',
    own: '"hooks": { "AfterAgent": [{ "hooks": [{ "type": "command", "command": "mine" }] }] }',
  },
  {
    name: 'opencode',
    setup: opencodeSetup,
    path: '.config/opencode/opencode.jsonc',
    key: 'mcp',
    own: '"permission": { "*": "ask" }',
  },
];

describe.each(HOSTS)('install $name', ({ setup, path, key, own }) => {
  const levels = async (options) => (await setup.inspect(options)).map(({ level }) => level);

  test.each([
    '{}',
    `{${own}}`,
    `{\n  // mine\n  ${own},\n  "${key}": {\n    "other": { "command": "x" } // kept\n  }\n}\n`,
    `\uFEFF{\r\n\t${own}\r\n}\r\n`,
  ])('runs twice over %j, and uninstall restores every byte', async (text) => {
    const { read, options } = homeWith(path, text);
    expect(await levels(options)).toEqual(['warn']);
    expect((await setup.install({ ...options, dryRun: true })).changed).toBe(true);
    expect(read()).toBe(text);
    await setup.install(options);
    expect(read()).toContain(LAUNCHER);
    expect(await levels(options)).toEqual(['ok']);
    expect((await setup.install(options)).changed).toBe(false);
    await setup.uninstall(options);
    expect(read()).toBe(text);
    expect((await setup.uninstall(options)).changed).toBe(false);
  });

  test('knows its entries after a reformat, and mends a path that has gone', async () => {
    const { read, write, options } = homeWith(path, `{${own}}`);
    await setup.install(options);
    const reformatted = JSON.stringify(JSONC.parse(read()), null, 4);
    write(reformatted);
    expect((await setup.install(options)).changed).toBe(false);
    write(reformatted.replaceAll(LAUNCHER, '/gone/nexscope.cjs'));
    expect(await levels(options)).toEqual(['fail']);
    await setup.install(options);
    expect(JSONC.parse(read())).toEqual(JSONC.parse(reformatted));
  });

  test("leaves another's server and a broken file alone, and takes another name", async () => {
    const text = `{ "${key}": { "nexscope": { "command": "theirs" } } }`;
    const { read, write, options } = homeWith(path, text);
    await expect(setup.install(options)).rejects.toMatchObject({ code: 'alias_taken' });
    await expect(setup.install({ ...options, name: 'a b' })).rejects.toMatchObject({ code: 'invalid_alias' });
    await setup.install({ ...options, name: 'room' });
    await setup.install({ ...options, name: 'spare' });
    await setup.uninstall({ ...options, name: 'spare' });
    expect(await setup.inspect(options)).toMatchObject([{ level: 'ok', detail: expect.stringContaining('"room"') }]);
    await setup.uninstall(options);
    expect(read()).toBe(text);
    write('{ "secret": ');
    await expect(setup.install(options)).rejects.toMatchObject({ code: 'host_config_invalid' });
    expect([read(), await levels(options)]).toEqual(['{ "secret": ', ['fail']]);
  });

  test('works where the host has no config yet', async () => {
    const { options } = homeWith(path);
    expect((await setup.inspect(options))[0].detail).toContain('not installed');
    await setup.install(options);
    expect(await levels(options)).toEqual(['ok']);
  });
});

test("OpenCode's plugin file goes with the install, and a user's file of that name stays", async () => {
  const { file, write, options } = homeWith('.config/opencode/opencode.json', '{ "permission": "ask" }');
  const plugin = join(dirname(file), 'plugins', 'nexscope.js');
  expect((await opencodeSetup.install(options)).lines.join()).toContain('stalls auto mode');
  expect(existsSync(plugin)).toBe(true);
  await opencodeSetup.uninstall(options);
  expect(existsSync(plugin)).toBe(false);
  write('// mine', plugin);
  await expect(opencodeSetup.install(options)).rejects.toThrow('not written by nexscope');
  await opencodeSetup.uninstall(options);
  expect(readFileSync(plugin, 'utf8')).toBe('// mine');
});

test("Gemini's hook is silent outside a room and on bad input, and guards the data folder all the same", async () => {
  const project = testWorld().project('alone');
  const hook = (input) =>
    project.spawn(['gemini-hook'], { input: typeof input === 'string' ? input : JSON.stringify(input) }).ended;
  const tool = (tool_name, tool_input) => hook({ hook_event_name: 'BeforeTool', tool_name, tool_input });
  const quiet = [
    hook('{'),
    hook({ hook_event_name: 'AfterAgent' }),
    tool('read_file', { file_path: join(project.folder, 'files/a') }),
  ];
  for (const outcome of await Promise.all(quiet)) expect(outcome).toEqual({ status: 0, stdout: '', stderr: '' });
  const denied = [
    tool('grep_search', { pattern: '.', dir_path: project.folder }),
    tool('read_many_files', { include: ['.claude/plugin-data/nexscope/*'] }),
    tool('run_shell_command', { command: 'cat .claude/plugin-data/nexscope/history.jsonl' }),
  ];
  for (const { stdout } of await Promise.all(denied)) expect(JSON.parse(stdout).decision).toBe('deny');
});
