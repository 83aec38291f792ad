// Each package manager's layout, with a real Node in it whose folder is then removed.
import { execFileSync, spawnSync } from 'node:child_process';
import {
  chmodSync,
  copyFileSync,
  cpSync,
  existsSync,
  linkSync,
  mkdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { JSONC } from '@nexscope/setup/config-edit/json';
import { TOML } from '@nexscope/setup/config-edit/toml';
import { VERSION } from '@nexscope/system/installation';
import { nodeFinderScript, stableNode } from '@nexscope/system/stable-node';
import { CHECKOUT, LAUNCHER } from '@nexscope/testkit/program';
import { testWorld } from '@nexscope/testkit/test-world';
import { expect, test } from 'vitest';

const HOSTS = ['codex', 'gemini', 'opencode'];

function machine() {
  const world = testWorld();
  const { home } = world;
  const project = world.project('alice').dir;
  const place = (path) => {
    mkdirSync(dirname(join(home, path)), { recursive: true });
    return join(home, path);
  };
  const read = (path) => readFileSync(join(home, path), 'utf8');
  return {
    ...{ world, home, project, place, read },
    /** Not a symbolic link, which Node would resolve. */
    addNode(path) {
      const sameDisk = statSync(home).dev === statSync(process.execPath).dev && process.getuid() === 0;
      (sameDisk ? linkSync : copyFileSync)(process.execPath, place(path));
      return join(home, path);
    },
    link(path, target) {
      rmSync(place(path), { force: true });
      symlinkSync(target, place(path));
    },
    run: ([program, ...args], PATH = '') =>
      spawnSync(program, args, { cwd: project, env: { HOME: home, PATH }, encoding: 'utf8', input: '{}' }),
    /** The Node and the launcher that each host's config names. */
    recorded() {
      const codex = TOML.parse(read('.codex/config.toml')).mcp_servers.nexscope;
      const gemini = JSONC.parse(read('.gemini/settings.json')).mcpServers.nexscope;
      const opencode = JSONC.parse(read('.config/opencode/opencode.json')).mcp.nexscope;
      return [[codex.command, codex.args[0]], [gemini.command, gemini.args[0]], opencode.command.slice(0, 2)];
    },
  };
}

test.each([
  ['Homebrew', 'brew/Cellar/node/V/bin/node', 'brew/bin/node', 'brew/bin'],
  ['a keg-only formula', 'brew/Cellar/node@22/V/bin/node', 'brew/opt/node@22/bin/node'],
  ['snap', 'snap/node/V/bin/node', 'snap/node/current/bin/node'],
  ['nix', 'nix/store/abc-nodejs-V/bin/node', '.nix-profile/bin/node', '.nix-profile/bin'],
  ['alternatives', 'opt/node-vV-linux-x64/bin/node', 'usr/bin/node', 'usr/bin'],
  ['nvm', '.nvm/versions/node/vV/bin/node'],
  ['fnm', 'fnm/node-versions/vV/installation/bin/node'],
  ['Volta', '.volta/tools/image/node/V/bin/node'],
  ['asdf', '.asdf/installs/nodejs/V/bin/node'],
  ['mise', "it's mise/installs/node/V/bin/node"],
])('an entry made under %s starts after an upgrade', (name, layout, link, bin) => {
  const { home, run, ...disk } = machine();
  const [before, after] = name === 'snap' ? ['991', '1002'] : ['22.9.0', '22.11.0'];
  const old = disk.addNode(layout.replace('V', before));
  if (link) disk.link(link, old);
  // As fnm makes for each shell.
  disk.link('fnm_multishells/12_34/bin', dirname(old));
  const PATH = [join(home, 'fnm_multishells/12_34/bin'), dirname(old), ...(bin ? [join(home, bin)] : [])].join(':');
  const { command, args } = JSON.parse(run([old, LAUNCHER, 'install', '--print'], PATH).stdout).mcpServers.nexscope;
  expect(command).toBe(join(home, link ?? '.nexscope/bin/find-node'));

  const next = disk.addNode(layout.replace('V', after));
  rmSync(old.slice(0, old.indexOf('/', old.lastIndexOf(before))), { recursive: true });
  if (link) disk.link(link, next);
  expect(run([command, args[0], '--version'])).toMatchObject({ status: 0, stdout: `${VERSION}\n` });
});

test('a name on the PATH is passed over if it is short-lived, or leads to another Node', () => {
  const { world, home, project, addNode, link } = machine();
  const node = addNode('opt/node-22.9.0/bin/node');
  const folders = ['../alice/bin', 'lib/node_modules/.bin', 'tmp/yarn', 'run/shell'];
  for (const folder of [...folders, 'bin']) link(`${folder}/node`, node);
  const env = { HOME: home, TMPDIR: join(home, 'tmp'), XDG_RUNTIME_DIR: join(home, 'run') };
  const PATH = [dirname(process.execPath), ...folders.map((folder) => join(home, folder))].join(':');
  const choose = (more, at = project) =>
    stableNode({ env: { ...env, PATH: PATH + more }, project: at, node, launcher: LAUNCHER });
  expect(choose('')).toBeUndefined();
  expect(choose(`:${home}/bin`)).toBe(join(home, 'bin/node'));
  // Run in the home folder or above it, which is no project.
  rmSync(join(project, 'bin'), { recursive: true });
  for (const at of [home, world.root]) expect(choose(`:${home}/bin`, at)).toBe(join(home, 'bin/node'));
});

test('under nvm all hosts survive an upgrade, doctor names the Node that is gone, and install mends it', () => {
  const { home, addNode, place, run, read, recorded } = machine();
  const old = addNode('.nvm/versions/node/v22.9.0/bin/node');
  expect(run([old, LAUNCHER, 'install', 'codex', '--dry-run']).stdout).not.toContain('does not exist');
  expect(existsSync(join(home, '.nexscope/bin'))).toBe(false);
  for (const host of HOSTS) expect(run([old, LAUNCHER, 'install', host]).status).toBe(0);
  const problems = (node) =>
    JSON.parse(run([node, LAUNCHER, '--json', 'doctor']).stdout).findings.filter(
      ({ check, level }) => level !== 'ok' && /^(codex server|gemini|opencode)$/.test(check),
    );
  expect([problems(old), problems(process.execPath)]).toEqual([[], []]);

  rmSync(dirname(dirname(old)), { recursive: true });
  const [[script]] = recorded();
  expect(run([script, LAUNCHER, 'status'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Install Node'),
  });
  expect(run([script, LAUNCHER, '--version'], dirname(process.execPath)).stdout).toBe(`${VERSION}\n`);
  // It ends as the launcher does under a Node that is too old.
  writeFileSync(place('.nvm/versions/node/v18.0.0/bin/node'), '#!/bin/sh\nexit 1\n', { mode: 0o755 });
  const next = addNode('.nvm/versions/node/v24.1.0/bin/node');
  for (const words of recorded()) expect(run([...words, '--version']).stdout).toBe(`${VERSION}\n`);
  const hook = JSONC.parse(read('.gemini/settings.json')).hooks.AfterAgent[0].hooks[0].command;
  expect(run(['/bin/sh', '-c', hook])).toMatchObject({ status: 0, stderr: '' });
  // A seat is known by the parent's process id, so the script must not stay between.
  writeFileSync(place('parent.cjs'), 'console.log(process.ppid)');
  expect(run([script, join(home, 'parent.cjs')]).stdout).toBe(`${process.pid}\n`);

  expect(problems(next).map(({ detail }) => detail.includes(`${old}, which is gone`))).toEqual([true, true, true]);
  run([next, LAUNCHER, 'install', 'codex']);
  expect(problems(next)).toEqual([]);
});

test('doctor names a versioned Node in an older config, before and after it goes, and install mends it', () => {
  const { home, addNode, run, read, recorded } = machine();
  const old = addNode('.nvm/versions/node/v22.9.0/bin/node');
  const nexscope = (...args) => run([process.execPath, LAUNCHER, ...args]).stdout;
  for (const host of HOSTS) nexscope('install', host);
  const mended = recorded();
  for (const file of ['.codex/config.toml', '.gemini/settings.json', '.config/opencode/opencode.json'])
    writeFileSync(join(home, file), read(file).replaceAll(mended[0][0], old));
  const levels = () =>
    JSON.parse(nexscope('--json', 'doctor')).findings.flatMap(({ detail, level }) =>
      detail.includes(old) ? level : [],
    );
  expect(levels()).toEqual(['warn', 'warn', 'warn']);
  rmSync(dirname(dirname(old)), { recursive: true });
  expect(levels()).toEqual(['fail', 'fail', 'fail']);
  for (const host of HOSTS) nexscope('install', host);
  expect(recorded()).toEqual(mended);
  expect(read('.gemini/settings.json')).not.toContain(old);
});

test("a global npm package is followed from one version's folder to the next", () => {
  const { home, addNode, link, run } = machine();
  function installVersion(version) {
    const root = `opt/node-v${version}/lib/node_modules/nexscope`;
    const filter = (path) => !/\/(node_modules|test)$/.test(path);
    for (const name of ['package.json', 'config.example.json', 'packages', 'relay-server'])
      cpSync(join(CHECKOUT, name), join(home, root, name), { recursive: true, filter });
    link(`${root}/node_modules`, join(CHECKOUT, 'node_modules'));
    return [addNode(`opt/node-v${version}/bin/node`), join(home, root, 'packages/cli/bin/nexscope.cjs')];
  }
  const old = installVersion('22.9.0');
  link('bin/node', old[0]);
  const entry = (words) =>
    JSON.parse(run([...words, 'install', '--print'], join(home, 'bin')).stdout).mcpServers.nexscope;
  const { command, args } = entry(old);
  const [, next] = installVersion('24.1.0');
  rmSync(join(home, 'opt/node-v22.9.0'), { recursive: true });
  expect(entry([command, args[0]]).args[0]).toBe(next);
});

test("the script does not search folders that may be another user's", () => {
  const { home, addNode } = machine();
  const node = addNode('shared/node-22.9.0/bin/node');
  const searches = (HOME) => nodeFinderScript(node, { HOME }).includes('shared/node-*');
  expect([searches(home), searches(join(home, 'shared/node-22.9.0'))]).toEqual([true, false]);
  chmodSync(join(home, 'shared'), 0o1777);
  expect(searches(home)).toBe(false);
  execFileSync('/bin/sh', ['-n'], { input: nodeFinderScript(node, { HOME: home }) });
});
