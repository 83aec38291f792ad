import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Env, findProgram, runProgram } from '@nexscope/system/programs';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { updateInstall } from '../src/update/install.ts';

const LAUNCHER = 'packages/cli/bin/nexscope.cjs';
let home: string;
let origin: string;
let env: Env;

const git = (cwd: string, ...args: string[]): Promise<string> => runProgram('git', args, { env, cwd });

function write(path: string, text: string, mode = 0o644): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text, { mode });
}

function writePackage(root: string, version: string, name = 'nexscope'): void {
  write(join(root, 'package.json'), JSON.stringify({ name, version, bin: { nexscope: LAUNCHER } }));
  write(join(root, LAUNCHER), `#!/usr/bin/env node\n// ${version}\n`, 0o755);
}

async function commit(root: string): Promise<void> {
  await git(root, 'add', '--force', '.');
  await git(root, 'commit', '--quiet', '--message', 'Change');
}

async function release(version: string): Promise<void> {
  writePackage(origin, version);
  await commit(origin);
}

beforeEach(async () => {
  home = realpathSync(mkdtempSync(join(tmpdir(), 'nexscope update ')));
  origin = join(home, 'origin');
  const tools = ['git', 'npm'].map((name) => dirname(findProgram(name, { PATH: process.env.PATH }) ?? '/usr/bin/x'));
  const PATH = [join(home, 'bin'), dirname(process.execPath), ...tools, '/usr/bin', '/bin'].join(delimiter);
  env = { HOME: home, PATH, GIT_CONFIG_NOSYSTEM: '1', npm_config_update_notifier: 'false', npm_config_audit: 'false' };
  write(join(home, '.gitconfig'), '[user]\nname = Test\nemail = test@example.com\n');
  write(join(origin, '.gitignore'), '.claude/\n');
  await git(origin, 'init', '--quiet', '--initial-branch=main');
  await release('1.0.0');
});
afterEach(() => rmSync(home, { recursive: true }));

describe('a clone', () => {
  let root: string;
  beforeEach(async () => {
    root = join(home, 'clone');
    await git(home, 'clone', '--quiet', origin, root);
    await release('1.1.0');
  });

  it('moves forward, and keeps the data in it', async () => {
    write(join(root, '.claude/history.jsonl'), 'mine');
    const report = await updateInstall({ env: { ...env, GIT_DIR: join(origin, '.git') }, root });
    expect(report).toMatchObject({ how: 'clone', before: '1.0.0', after: '1.1.0', launcher: join(root, LAUNCHER) });
    expect(await updateInstall({ env, root })).toMatchObject({ before: '1.1.0', after: '1.1.0' });
    write(join(origin, '.claude/history.jsonl'), 'theirs');
    await commit(origin);
    await expect(updateInstall({ env, root })).rejects.toMatchObject({ code: 'program_failed' });
    expect(readFileSync(join(root, '.claude/history.jsonl'), 'utf8')).toBe('mine');
  });

  it('refuses local changes, and then the divergence', async () => {
    appendFileSync(join(root, LAUNCHER), '// mine\n');
    await expect(updateInstall({ env, root })).rejects.toMatchObject({ code: 'update_local_changes' });
    await commit(root);
    await expect(updateInstall({ env, root })).rejects.toMatchObject({ code: 'update_diverged' });
  });

  it.each(['--detach', '--create=mine'])('refuses with no upstream, after switch %s', async (flag) => {
    await git(root, 'switch', flag);
    await expect(updateInstall({ env, root })).rejects.toMatchObject({ code: 'update_no_upstream' });
  });

  it('refuses another source', async () => {
    await expect(updateInstall({ env, root, from: origin })).rejects.toMatchObject({ code: 'update_source_unused' });
  });
});

describe('a global npm install', () => {
  it('needs its source once, and takes no other package for it', async () => {
    const prefix = join(home, 'prefix');
    const root = join(prefix, 'lib/node_modules/nexscope');
    const from = `git+${pathToFileURL(origin)}`;
    await runProgram('npm', ['install', '--global', '--prefix', prefix, from], { env, cwd: home });
    await release('1.1.0');
    await expect(updateInstall({ env, root })).rejects.toThrow(`npm install --global --prefix '${prefix}' SOURCE`);

    writePackage(join(home, 'other'), '9.0.0', 'other');
    const wrong = updateInstall({ env, root, from: './other', cwd: home });
    await expect(wrong).rejects.toMatchObject({ code: 'update_wrong_package' });

    expect(await updateInstall({ env, root, from })).toMatchObject({ how: 'npm', before: '1.0.0', after: '1.1.0' });
    appendFileSync(join(origin, LAUNCHER), '// the same version, with new code\n');
    await commit(origin);
    expect(readFileSync((await updateInstall({ env, root })).launcher, 'utf8')).toContain('new code');
  }, 120_000);
});

it('follows a plugin to its new folder', async () => {
  const cache = join(home, 'config/plugins/cache/team/nexscope');
  for (const version of ['1.0.0', '1.1.0']) writePackage(join(cache, version), version);
  const script = `#!/bin/sh
echo "$*" >> "$HOME/calls"
version=1.0.0; grep -q '^plugin update' "$HOME/calls" && version=1.1.0
echo '[{"id":"nexscope@team","scope":"user","installPath":"'"$CLAUDE_CONFIG_DIR/plugins/cache/team/nexscope/$version"'"}]'
`;
  write(join(home, 'bin/claude'), script, 0o755);
  const report = await updateInstall({ env, root: join(cache, '1.0.0') });
  expect(report).toMatchObject({ how: 'plugin', after: '1.1.0', launcher: join(cache, '1.1.0', LAUNCHER) });
  expect(readFileSync(join(home, 'calls'), 'utf8')).toContain('marketplace update team\nplugin update nexscope@team');
});

it("leaves a project's own dependency to that project", async () => {
  const root = join(origin, 'lib/node_modules/nexscope');
  writePackage(root, '1.0.0');
  await expect(updateInstall({ env, root })).rejects.toMatchObject({ code: 'update_unknown_install' });
});
