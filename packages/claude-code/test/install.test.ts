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

/** Writes the records that Claude Code keeps of an installed plugin. */
function register({ path = ROOT, scope = 'user', enabled = true } = {}): void {
  const write = (file: string, data: unknown): void => writeFileSync(join(home, 'config', file), JSON.stringify(data));
  mkdirSync(join(home, 'config/plugins'), { recursive: true });
  write('plugins/known_marketplaces.json', { nexscope: { source: { source: 'directory', path } } });
  write('plugins/installed_plugins.json', { version: 2, plugins: { 'nexscope@nexscope': [{ scope }] } });
  write('settings.json', { enabledPlugins: { 'nexscope@nexscope': enabled } });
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
