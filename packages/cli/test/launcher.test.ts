// The launcher, in a copy of the checkout whose sources the tests may change.

import { execFileSync, spawnSync } from 'node:child_process';
import {
  appendFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT, Program } from '@nexscope/testkit/program';
import { testWorld } from '@nexscope/testkit/test-world';
import { TOKEN } from '@nexscope/testkit/world';
import { transformSync } from 'esbuild';
import { expect, test } from 'vitest';

function copy() {
  const world = testWorld();
  const root = join(world.root, 'my (own) copy');
  const filter = (path) => !/\/(node_modules|test)$/.test(path);
  for (const name of ['package.json', 'config.example.json', 'packages', 'relay-server'])
    cpSync(join(CHECKOUT, name), join(root, name), { recursive: true, filter });
  symlinkSync(join(CHECKOUT, 'node_modules'), join(root, 'node_modules'));
  const project = world.project('alice');
  function run(args, preload = '', program = 'packages/cli/bin/nexscope.cjs') {
    const flags = ['--require', project.write('preload.cjs', preload)];
    const options = { cwd: project.dir, env: project.env, encoding: 'utf8', input: '{}' };
    return spawnSync(process.execPath, [...flags, join(root, program), ...args], options);
  }
  function addHook(source) {
    mkdirSync(join(root, 'packages/probe/src'), { recursive: true });
    writeFileSync(join(root, 'packages/probe/src/hook.ts'), source);
    return join(root, 'packages/probe/src/hook.ts');
  }
  return { world, root, project, run, addHook };
}

const printing = (word) => `export const main = () => console.log('${word}');`;

test('a source that is saved while it is being bundled is bundled again', () => {
  const { root, run, addHook } = copy();
  const source = addHook(printing('old'));
  const saveAfterReading = `
    const path = require.resolve('esbuild', { paths: [${JSON.stringify(root)}] });
    const esbuild = require(path);
    if (require('node:worker_threads').isMainThread) require.cache[path].exports = { buildSync(options) {
      const result = esbuild.buildSync(options);
      require('node:fs').writeFileSync(${JSON.stringify(source)}, ${JSON.stringify(printing('new'))});
      return result;
    } };`;
  expect(run(['probe-hook'], saveAfterReading).stdout).toBe('old\n');
  expect(run(['probe-hook']).stdout).toBe('new\n');
  // Now it is fresh, so esbuild is not loaded.
  const report =
    "process.on('exit', () => console.log(Object.keys(require.cache).some((path) => /esbuild/.test(path))))";
  expect(run(['probe-hook'], report).stdout).toBe('new\nfalse\n');
});

test("the CLI's code cache is used only for the bundle that it was made from", () => {
  const { root, run } = copy();
  const [cache, manifest] = [join(root, 'dist/cli.cjs.v8'), join(root, 'package.json')];
  const setVersion = (version) =>
    writeFileSync(manifest, JSON.stringify({ ...JSON.parse(readFileSync(manifest, 'utf8')), version }));
  setVersion('7.0.0');
  expect(run(['--version']).stdout).toBe('7.0.0\n');
  const earlier = readFileSync(cache);
  // The same length, which is all that V8 compares.
  setVersion('8.0.0');
  expect(run(['--version']).stdout).toBe('8.0.0\n');
  const reportRejection = `
    const vm = require('node:vm');
    vm.Script = class extends vm.Script { runInThisContext() { console.log(this.cachedDataRejected); return super.runInThisContext(); } };`;
  expect(run(['--version'], reportRejection).stdout).toBe('false\n8.0.0\n');
  const own = readFileSync(cache);
  for (const damage of [
    () => writeFileSync(cache, earlier),
    () => writeFileSync(cache, own.subarray(0, 5000)),
    () => rmSync(cache),
  ]) {
    damage();
    expect(run(['--version']).stdout).toBe('8.0.0\n');
  }
});

test('a crash names source files and lines, and a hook still exits 0', () => {
  const { run, addHook } = copy();
  addHook("export function main() {\n  setImmediate(() => {\n    throw new Error('broken');\n  });\n}\n");
  const { status, stderr } = run(['probe-hook']);
  expect(stderr).toMatch(/^nexscope: Error: broken\n +at packages\/probe\/src\/hook\.ts:3:\d+\n/);
  expect(status).toBe(0);
});

test('a crash of the CLI, which runs from its code cache, names source lines too', () => {
  const { root, run } = copy();
  const file = 'packages/cli/src/output.ts';
  const line = readFileSync(join(root, file), 'utf8').split('\n').length;
  appendFileSync(join(root, file), "setImmediate(() => { throw new Error('broken'); });\n");
  expect(run(['--version'])).toMatchObject({ status: 1, stderr: expect.stringContaining(`at ${file}:${line}:`) });
});

test("a stack in the daemon's log names source files and lines", () => {
  const { root, project, run } = copy();
  const file = 'packages/project/src/relay-address.ts';
  const source = readFileSync(join(root, file), 'utf8');
  writeFileSync(join(root, file), source.replace('function plainTextWarnings', 'function replaced'));
  appendFileSync(join(root, file), "export function plainTextWarnings() { throw new Error('broken'); }\n");
  expect(run(['start']).stderr).toContain('error (internal)');
  const lines = readFileSync(join(project.data, 'daemon.log'), 'utf8').trim().split('\n');
  const { stack } = lines.map((line) => JSON.parse(line)).find(({ err }) => err).err;
  expect(stack).toContain(`Error: broken\n    at ${file}:${source.split('\n').length}:`);
  expect(stack).not.toContain('.cjs');
});

test("a stack in the deployed relay's log names source files and lines", async () => {
  const { world, root } = copy();
  const file = 'relay-server/src/routing/validate-frame.ts';
  writeFileSync(
    join(root, file),
    readFileSync(join(root, file), 'utf8').replace(
      /(export function \w+\([^{]*\{)\n/g,
      "$1 throw new Error('broken');\n",
    ),
  );
  const launcher = join(world.root, 'opt/relay.mjs');
  execFileSync('sh', ['relay-server/deploy/bundle.sh', launcher], { cwd: root, env: world.env });
  const relay = new Program(['--host', '127.0.0.1', '--port', '0'], {
    cwd: root,
    env: { ...world.env, NEXSCOPE_TOKEN: TOKEN },
    launcher,
  });
  const [, url] = await relay.prints(/listening on (ws:[^"]+)/);
  const alice = world.project('sender', { NEXSCOPE_RELAY_URL: url, NEXSCOPE_TOKEN: TOKEN });
  await alice.ok('start');
  alice.spawn(['say', 'hello']);
  await relay.prints(/Error: broken\\n +at relay-server\/src\/routing\/validate-frame\.ts:\d+/);
});

test.each([
  ['18.20.4', '', '20.19'],
  ['20.18.3', '', '20.19'],
  ['22.2.0', 'delete process.getBuiltinModule;', '22.3'],
])('Node %s gets one sentence, and does not fail a hook', (version, more, needed) => {
  const { run } = copy();
  const preload = `Object.defineProperty(process.versions, 'node', { value: '${version}' }); ${more}`;
  const stderr = `nexscope: ${process.execPath} is Node ${version}, which is too old, so install Node ${needed} or newer.\n`;
  expect(run(['status'], preload)).toMatchObject({ status: 1, stdout: '', stderr });
  expect(run([], preload, 'packages/codex/bin/nexscope-mcp')).toMatchObject({ status: 1, stdout: '', stderr });
  expect(run(['claude-hook'], preload)).toMatchObject({ status: 0, stdout: '', stderr });
});

test('the launcher has no syntax that Node 12 cannot parse', () => {
  const source = readFileSync(join(CHECKOUT, 'packages/cli/bin/nexscope.cjs'), 'utf8');
  expect(transformSync(source, { target: 'node12' }).code).toBe(transformSync(source).code);
});

test('an install that cannot keep its bundles keeps them in NEXSCOPE_HOME, which must be a full path', () => {
  const { world, root, project, run } = copy();
  const readOnly = `require('node:fs').accessSync = (path) => {
    if (path === ${JSON.stringify(join(root, 'dist'))}) throw Object.assign(new Error('read-only'), { code: 'EROFS' });
  };`;
  project.env.NEXSCOPE_HOME = ' ~/my state ';
  expect(run(['--version'], readOnly).status).toBe(0);
  expect(['my state', '.nexscope'].map((name) => existsSync(join(world.home, name, 'cache')))).toEqual([true, false]);
  project.env.NEXSCOPE_HOME = 'state';
  expect(run(['--version'], readOnly)).toMatchObject({ status: 1, stderr: expect.stringContaining('relative path') });
});
