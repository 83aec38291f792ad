import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { SetupOptions } from '@nexscope/setup/host-setup';
import { ROOT } from '@nexscope/system/installation';
import { afterEach, beforeEach, expect, it } from 'vitest';
import { claudeSetup } from '../src/install.ts';

const { install, uninstall, inspect } = claudeSetup;
let home: string;
let options: SetupOptions;

const program = (name: string, body: string): void =>
  writeFileSync(join(home, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
const calls = (): string[] =>
  existsSync(join(home, 'calls')) ? readFileSync(join(home, 'calls'), 'utf8').trim().split('\n') : [];
const level = async (): Promise<string | undefined> => (await inspect(options))[0]?.level;

const settingsPath = (): string => join(home, 'config/settings.json');
const settings = () => JSON.parse(readFileSync(settingsPath(), 'utf8'));
const movedTo = (folder: string): SetupOptions => ({ ...options, env: { ...options.env, NEXSCOPE_HOME: folder } });
const warnings = async (at = options) => (await inspect(at)).filter(({ level }) => level !== 'ok');
const RULES = ['Read(~/.nexscope/**)', 'Edit(~/.nexscope/**)'];

/** Writes the records that Claude Code keeps of an installed plugin. */
function register({ path = ROOT, scope = 'user', enabled = true } = {}): void {
  const write = (file: string, data: unknown): void =>
    writeFileSync(join(home, 'config', file), JSON.stringify(data, null, 2));
  mkdirSync(join(home, 'config/plugins'), { recursive: true });
  write('plugins/known_marketplaces.json', { nexscope: { source: { source: 'directory', path } } });
  write('plugins/installed_plugins.json', { version: 2, plugins: { 'nexscope@nexscope': [{ scope }] } });
  write('settings.json', {
    ...(existsSync(settingsPath()) && settings()),
    enabledPlugins: { 'nexscope@nexscope': enabled },
  });
}

beforeEach(() => {
  home = mkdtempSync(join(tmpdir(), 'nexscope claude '));
  options = { env: { HOME: home, PATH: home, CLAUDE_CONFIG_DIR: join(home, 'config') }, cwd: home };
  program('claude', 'echo "$*" >> "$HOME/calls"');
  program('node', '');
});
afterEach(() => rmSync(home, { recursive: true }));

it('adds this copy as a marketplace and installs the plugin, once', async () => {
  expect(await level()).toBe('warn');
  expect((await install(options)).changed).toBe(true);
  register();
  expect((await install(options)).changed).toBe(false);
  expect(await level()).toBe('ok');
  expect(calls()).toEqual([`plugin marketplace add ${ROOT}`, 'plugin install nexscope@nexscope']);
});

it('runs nothing in a dry run', async () => {
  expect((await install({ ...options, dryRun: true })).lines).toContain(
    'Would run: claude plugin install nexscope@nexscope',
  );
  expect(existsSync(settingsPath())).toBe(false);
  register();
  expect((await uninstall({ ...options, dryRun: true })).changed).toBe(true);
  expect(calls()).toEqual([]);
});

it('mends a plugin that is switched off, and whose folder has gone', async () => {
  register({ path: join(home, 'gone'), enabled: false });
  expect(await level()).toBe('fail');
  await install(options);
  expect(calls()).toEqual([`plugin marketplace add ${ROOT}`, 'plugin enable nexscope@nexscope --scope user']);
});

it('keeps an install from another copy, and says so', async () => {
  register({ path: home });
  expect((await install(options)).lines.join('\n')).toContain(`comes from ${home}`);
  expect(calls()).toEqual([]);
});

it("removes the plugin and its marketplace, but not from under a project's install", async () => {
  expect((await uninstall(options)).changed).toBe(false);
  register({ scope: 'project' });
  expect((await uninstall(options)).changed).toBe(false);
  register();
  await uninstall(options);
  expect(calls()).toEqual(['plugin uninstall nexscope@nexscope --keep-data', 'plugin marketplace remove nexscope']);
});

it('passes on what claude says when it fails', async () => {
  program('claude', 'echo "blocked by policy" >&2; exit 3');
  await expect(install(options)).rejects.toThrow(/exit 3.*blocked by policy/s);
});

it('says that claude is not on the PATH', async () => {
  rmSync(join(home, 'claude'));
  await expect(install(options)).rejects.toMatchObject({ code: 'program_missing' });
  expect(await inspect(options)).toMatchObject([{ level: 'ok', detail: expect.stringContaining('not installed') }]);
});

it.each([
  '{}',
  '{\n  "permissions": {\n    "deny": [\n      "Read(./.env)"\n    ]\n  },\n  "env": { "A": "b" }\n}\n',
  '{\r\n\t// mine\r\n\t"permissions": { "allow": ["Read"], "deny": [] }\r\n}',
])('adds the deny rules to %j where the plugin is installed already, and uninstall restores it', async (text) => {
  register();
  writeFileSync(settingsPath(), text);
  const moved = movedTo('/srv/my [own] state*');
  expect(await warnings()).toContainEqual(
    expect.objectContaining({
      detail: expect.stringContaining(RULES[0]),
      mend: expect.stringMatching(/install claude$/),
    }),
  );
  expect((await install({ ...moved, dryRun: true })).changed).toBe(true);
  expect(readFileSync(settingsPath(), 'utf8')).toBe(text);
  const { lines } = await install(moved);
  expect(lines.join().includes('ignores all of it')).toBe(text.includes('// mine'));
  expect(readFileSync(settingsPath(), 'utf8')).toContain(JSON.stringify('Edit(//srv/my \\[own\\] state?/**)'));
  expect(await warnings(moved)).toHaveLength(text.includes('// mine') ? 1 : 0);
  expect((await install(moved)).changed).toBe(false);
  expect(calls()).toEqual([]);
  // The record tells an uninstall that lacks the variable which rules are ours.
  await uninstall(options);
  expect(readFileSync(settingsPath(), 'utf8')).toBe(text);
});

it("keeps the rules while their folder holds rooms, or a project's install needs them", async () => {
  const moved = join(home, 'state');
  await install(movedTo('~/state'));
  register({ scope: 'project' });
  await uninstall(options);
  expect(settings().permissions.deny).toHaveLength(4);
  register();
  mkdirSync(join(moved, 'projects/one'), { recursive: true });
  writeFileSync(join(moved, 'projects/one/record.json'), '{}');
  expect((await uninstall(options)).lines.join()).toContain('stay while their folder holds keys');
  expect(settings().permissions.deny).toEqual([`Read(/${moved}/**)`, `Edit(/${moved}/**)`]);
  rmSync(moved, { recursive: true });
  await uninstall(options);
  expect(Object.keys(settings())).toEqual(['enabledPlugins']);
});

it('follows a NEXSCOPE_HOME that changes, and warns a shell that has another', async () => {
  register();
  await install(movedTo('/srv/one'));
  expect(await warnings()).toMatchObject([{ detail: expect.stringContaining('sets NEXSCOPE_HOME to /srv/one') }]);
  await install(movedTo('/srv/two/'));
  expect(settings()).toMatchObject({
    env: { NEXSCOPE_HOME: '/srv/two' },
    permissions: { deny: [...RULES, 'Read(//srv/two/**)', 'Edit(//srv/two/**)'] },
  });
});

it.each(['~', '/', 'relative'])('refuses %s as NEXSCOPE_HOME before it changes anything', async (folder) => {
  await expect(install(movedTo(folder))).rejects.toMatchObject({ code: 'bad_config' });
  expect([calls(), existsSync(settingsPath())]).toEqual([[], false]);
});
