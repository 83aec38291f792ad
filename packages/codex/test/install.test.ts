import { execFileSync } from 'node:child_process';
import {
  appendFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { valueAt } from '@nexscope/setup/config-edit/document';
import type { SetupOptions } from '@nexscope/setup/host-setup';
import { LAUNCHER, ROOT } from '@nexscope/system/installation';
import fc from 'fast-check';
import { parse, stringify } from 'smol-toml';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { CODEX_HOOKS } from '../src/hook-events.ts';
import { codexSetup } from '../src/install/setup.ts';

const { install, uninstall, inspect } = codexSetup;
const USER_HOOK = '{ hooks = [{ type = "command", command = "mine" }] }';
const USER_GROUP = '\n[[hooks.Stop]]\nhooks = [{ type = "command", command = "mine" }]\n';
let home: string;
let folder: string;
let config: string;
let options: SetupOptions;

beforeEach(() => {
  home = mkdtempSync(join(tmpdir(), 'nexscope codex '));
  folder = join(home, '.codex');
  config = join(folder, 'config.toml');
  mkdirSync(folder);
  options = { env: { HOME: home }, cwd: home };
});
afterEach(() => rmSync(home, { recursive: true }));

const read = (path = config): string => readFileSync(path, 'utf8');
const get = (...path: (string | number)[]): unknown => valueAt(parse(read().replace(/^\uFEFF/, '')), path);
const levels = async (): Promise<string[]> => (await inspect(options)).map(({ level }) => level);

function trust(event: string, group = 0): string {
  const key = `${config}:${event.replace(/(.)([A-Z])/g, '$1_$2').toLowerCase()}:${group}:0`;
  return `\n[hooks.state.${JSON.stringify(key)}]\ntrusted_hash = "sha256:0"\n`;
}

describe('install', () => {
  it('writes the server with absolute paths, and a hook for each event', async () => {
    const { changed, lines } = await install(options);
    expect(changed).toBe(true);
    expect(lines.join('\n')).toMatch(/trust the nexscope hooks.*AGENTS\.md\.fragment/s);
    expect(get('mcp_servers', 'nexscope')).toEqual({
      command: process.execPath,
      args: [LAUNCHER, 'mcp', '--host', 'codex'],
      env_vars: expect.arrayContaining(['CODEX_HOME', 'NEXSCOPE_TOKEN']),
      default_tools_approval_mode: 'approve',
      omit_tools_from: ['deferred'],
      tool_timeout_sec: 3600,
    });
    for (const [event, fields] of Object.entries(CODEX_HOOKS)) {
      const hook = { type: 'mcp_tool', server: 'nexscope', tool: 'hook', input: { event, ...fields } };
      expect(get('hooks', event)).toEqual([{ hooks: [hook] }]);
    }
  });

  it('writes what config.toml.example shows', async () => {
    await install(options);
    const example = read(join(ROOT, 'packages/codex/config.toml.example'))
      .replace('/path/to/node', process.execPath)
      .replace('/path/to/nexscope', ROOT);
    expect(parse(example)).toEqual(get());
  });

  it('honours CODEX_HOME, and writes nothing in a dry run', async () => {
    const elsewhere = { ...options, env: { HOME: home, CODEX_HOME: 'else/where' } };
    expect((await install({ ...elsewhere, dryRun: true })).lines).toContain('  + [mcp_servers.nexscope]');
    expect(readdirSync(home)).toEqual(['.codex']);
    await install(elsewhere);
    expect((await uninstall({ ...elsewhere, dryRun: true })).changed).toBe(true);
    expect(readdirSync(join(home, 'else/where'))).toEqual(['config.toml']);
    expect(readdirSync(folder)).toEqual([]);
  });

  it("refuses another's server of the same name, and works beside it under an alias", async () => {
    const theirs = '[mcp_servers.nexscope]\ncommand = "files"\nargs = ["/srv/nexscope", "mcp"]\n';
    writeFileSync(config, theirs);
    await expect(install(options)).rejects.toMatchObject({ code: 'alias_taken' });
    await expect(uninstall({ ...options, name: 'nexscope' })).rejects.toMatchObject({ code: 'alias_taken' });
    await expect(install({ ...options, name: 'a.b' })).rejects.toMatchObject({ code: 'invalid_alias' });
    await install({ ...options, name: 'room' });
    expect(get('hooks', 'Stop', 0, 'hooks', 0, 'server')).toBe('room');
    expect((await install(options)).changed).toBe(false);
    await uninstall(options);
    expect(read()).toBe(theirs);
  });

  it.each([
    '[mcp_servers."nexscope"] # mine\ncommand = "nexscope"\nargs = [ "mcp" ]\ntool_timeout_sec = 9\nenv_vars = ["X"]\n[mcp_servers.nexscope.env]\nA = "b"',
    'mcp_servers.nexscope.command = "/gone/node"\nmcp_servers.nexscope.args = ["/gone/nexscope.cjs", "mcp"]\nmcp_servers.nexscope.tool_timeout_sec = 9\nmcp_servers.nexscope.env.A = "b"\n',
    '[mcp_servers]\nnexscope = { command = "nexscope-mcp", tool_timeout_sec = 9, env = { A = "b" } }\n',
  ])("brings an older entry up to date, and keeps the user's keys: %j", async (text) => {
    writeFileSync(config, `model = "m"\n${text}`);
    await install(options);
    expect(get('mcp_servers', 'nexscope')).toMatchObject({
      command: process.execPath,
      tool_timeout_sec: 9,
      env: { A: 'b' },
    });
    expect(await levels()).toEqual(['ok', 'warn']);
    await uninstall(options);
    expect(get('mcp_servers', 'nexscope')).toBeUndefined();
  });

  it('updates a hook in its place, and drops one that is no longer used', async () => {
    const old = (event: string): string =>
      `[[hooks.${event}]]\n[[hooks.${event}.hooks]]\ntype = "mcp_tool"\nserver = "nexscope"\ntool = "hook"\n[hooks.${event}.hooks.input]\nold = "1"\n`;
    writeFileSync(config, old('Stop') + old('Retired') + USER_GROUP);
    await install(options);
    expect(get('hooks', 'Stop', 0, 'hooks', 0, 'input')).toEqual({ event: 'Stop', ...CODEX_HOOKS.Stop });
    expect(get('hooks', 'Stop')).toHaveLength(2);
    expect(get('hooks', 'Retired')).toBeUndefined();
  });

  it("puts its hooks after the user's in hooks.json", async () => {
    const path = join(folder, 'hooks.json');
    const group = { hooks: [{ type: 'command', command: 'mine' }] };
    const text = JSON.stringify({ hooks: { Stop: [group] } }, null, 2);
    writeFileSync(path, text);
    await install(options);
    expect(JSON.parse(read(path)).hooks.Stop).toMatchObject([group, { hooks: [{ tool: 'hook' }] }]);
    expect(get('hooks')).toBeUndefined();
    await uninstall(options);
    expect(read(path)).toBe(text);
  });

  it('changes nothing when the config is broken', async () => {
    writeFileSync(config, 'model = ');
    await expect(install({ ...options, agentsMd: true })).rejects.toMatchObject({ code: 'host_config_invalid' });
    expect(readdirSync(folder)).toEqual(['config.toml']);
    expect(await levels()).toEqual(['fail']);
  });
});

describe('uninstall', () => {
  const SERVERS = [
    '',
    '[mcp_servers]',
    '[mcp_servers.x]\ncommand = "x"',
    'mcp_servers = {}',
    'mcp_servers = { x = { command = "x" } }',
    'mcp_servers.x.command = "x"',
    '[mcp_servers]\nx.command = "x" # mine',
  ];
  const HOOKS = [
    '',
    'hooks = {}',
    'hooks = { Stop = [] }',
    `hooks = { Stop = [${USER_HOOK}] }`,
    `hooks.Stop = [ ${USER_HOOK} ]`,
    `[hooks]\nStop = [\n  ${USER_HOOK}, # mine\n]`,
    '[hooks]\nStop = [ ]',
    '[[hooks.Stop]]\n[[hooks.Stop.hooks]]\ntype = "command"\ncommand = "mine"',
  ];
  const OTHERS = ['', '\n', '# [mcp_servers.nexscope]', 'note = """\n[mcp_servers.nexscope]\n"""', '[tui]\n  "é" = 1'];

  it('restores the bytes of any layout, after an install that is idempotent', async () => {
    const layouts = fc
      .tuple(fc.constantFrom(...SERVERS), fc.constantFrom(...HOOKS), fc.constantFrom(...OTHERS))
      .map((parts) =>
        parts
          .filter(Boolean)
          .sort((a, b) => Number(a[0] === '[') - Number(b[0] === '['))
          .join('\n'),
      );
    const ends = fc.constantFrom('', '\n', '\n\n', ' ', '\n# the end');
    const property = fc.asyncProperty(layouts, ends, fc.boolean(), fc.boolean(), async (layout, end, crlf, bom) => {
      const text = (bom ? '\uFEFF' : '') + (layout + end).replaceAll('\n', crlf ? '\r\n' : '\n');
      writeFileSync(config, text);
      await install(options);
      if (text.includes('\r')) expect(read()).not.toMatch(/[^\r]\n/);
      if (layout.includes('"mine"')) expect(get('hooks', 'Stop', 0, 'hooks', 0, 'command')).toBe('mine');
      expect((await install(options)).changed).toBe(false);
      await uninstall(options);
      expect(read()).toBe(text);
    });
    await fc.assert(property, { seed: 3, numRuns: 150 });
  });

  it('removes the files that install made', async () => {
    await install({ ...options, agentsMd: true });
    expect(read(join(folder, 'AGENTS.md'))).toContain('nexscope_poll');
    expect((await install({ ...options, agentsMd: true })).changed).toBe(false);
    await uninstall(options);
    expect(readdirSync(folder)).toEqual([]);
    expect((await uninstall(options)).changed).toBe(false);
  });

  it('knows its entries after the whole file has been rewritten', async () => {
    const text = `model = "m"\n${USER_GROUP}`;
    writeFileSync(config, text);
    await install(options);
    writeFileSync(config, stringify(parse(read())));
    expect((await install(options)).changed).toBe(false);
    await uninstall(options);
    expect(get()).toEqual(parse(text));
  });

  it("takes its trust records along, and keeps the user's", async () => {
    const text = `model = "m"\n${USER_GROUP}${trust('Stop')}`;
    writeFileSync(config, text);
    await install(options);
    for (const event of Object.keys(CODEX_HOOKS)) appendFileSync(config, trust(event, event === 'Stop' ? 1 : 0));
    expect(await levels()).toEqual(['ok', 'ok']);
    await uninstall(options);
    expect(read()).toBe(text);
  });

  it('keeps a later trusted hook in its position', async () => {
    await install(options);
    appendFileSync(config, USER_GROUP + trust('Stop', 1));
    await uninstall(options);
    expect(get('hooks', 'Stop')).toEqual([{ hooks: [] }, { hooks: [{ type: 'command', command: 'mine' }] }]);
  });
});

it('inspects each stage of the set-up, and writes nothing', async () => {
  expect(await levels()).toEqual(['warn']);
  rmSync(folder, { recursive: true });
  expect(await levels()).toEqual(['ok']);
  expect(existsSync(folder)).toBe(false);
  await install(options);
  expect(await inspect(options)).toMatchObject([
    { level: 'ok' },
    { level: 'warn', mend: expect.stringContaining('trust') },
  ]);
  writeFileSync(config, read().replace(process.execPath, '/gone/node'));
  expect(await levels()).toEqual(['fail', 'warn']);
  writeFileSync(config, stringify({ hooks: get('hooks') }));
  expect(await levels()).toEqual(['fail']);
});

it('forwards its two programs to the launcher, also through a link', () => {
  const bin = join(home, 'packages/codex/bin');
  cpSync(join(ROOT, 'packages/codex/bin'), bin, { recursive: true });
  cpSync(join(ROOT, 'packages/codex/package.json'), join(bin, '../package.json'));
  mkdirSync(join(home, 'packages/cli/bin'), { recursive: true });
  writeFileSync(join(home, 'packages/cli/bin/nexscope.cjs'), 'console.log(process.argv.slice(2).join(" "))');
  symlinkSync(join(bin, 'nexscope-mcp'), join(home, 'link'));
  const run = (...args: string[]): string => execFileSync(process.execPath, args, { env: {}, encoding: 'utf8' }).trim();
  expect(run(join(home, 'link'), '--host', 'codex')).toBe('mcp --host codex');
  expect(run(join(bin, 'install-codex.mjs'), '--dry-run')).toBe('install codex --dry-run');
  expect(run(join(bin, 'install-codex.mjs'), '--uninstall', '--name=a')).toBe('uninstall codex --name=a');
});
