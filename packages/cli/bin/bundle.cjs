// The launcher's slow path: install the dependencies if they are missing, then bundle one entry.
const { spawnSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { homedir } = require('node:os');
const { isAbsolute, join, resolve } = require('node:path');
const { buildPage, buildProgram } = require('./build.cjs');
const { CACHED, makeCache } = require('./code-cache.cjs');
const { readPackages } = require('./packages.cjs');

const LOCK_WAIT_MS = 10 * 60_000;
/** A change to one of these makes every bundle stale. */
const BUNDLER = ['build', 'bundle', 'code-cache', 'packages'].map((name) => `packages/cli/bin/${name}.cjs`);

/**
 * @typedef {object} Job
 * @property {string} root
 * @property {string} entry the bundle's name
 * @property {string} source its entry point, from the root
 * @property {(folder: string, entry: string) => string | undefined} freshBundle
 */

/**
 * @param {unknown} error
 * @param {...string} codes
 * @returns {boolean}
 */
const hasCode = (error, ...codes) => codes.includes(/** @type {NodeJS.ErrnoException} */ (error).code ?? '');

/**
 * As `userDir` in packages/project/src/paths.ts, which cannot be loaded before it is bundled.
 * @returns {string}
 */
function userDir() {
  const moved = process.env.NEXSCOPE_HOME?.trim().replace(/^~(?=$|[/\\])/, homedir);
  if (!moved) return join(homedir(), '.nexscope');
  if (isAbsolute(moved)) return resolve(moved);
  throw new Error('NEXSCOPE_HOME is a relative path. Set it to a full one, or unset it.');
}

/**
 * The install's own dist folder, or a cache of the user's if that is read-only.
 * @param {string} root
 * @returns {string}
 */
function outputFolder(root) {
  const own = join(root, 'dist');
  try {
    fs.mkdirSync(own, { recursive: true });
    fs.accessSync(own, fs.constants.W_OK);
    return own;
  } catch (error) {
    if (!hasCode(error, 'EACCES', 'EPERM', 'EROFS', 'ENOENT')) throw error;
  }
  const cache = join(userDir(), 'cache', createHash('sha256').update(root).digest('hex').slice(0, 16));
  fs.mkdirSync(cache, { recursive: true, mode: 0o700 });
  return cache;
}

/**
 * @param {number} pid
 * @returns {boolean}
 */
function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return hasCode(error, 'EPERM');
  }
}

/**
 * The lock is a folder that holds one file, named for its owner. Renaming onto it succeeds only while it is empty.
 * @param {string} lock
 * @returns {() => void} releases the lock
 */
function takeLock(lock) {
  const claim = `${lock}.${process.pid}`;
  fs.mkdirSync(claim, { recursive: true });
  fs.writeFileSync(join(claim, String(process.pid)), '');
  for (;;) {
    try {
      fs.renameSync(claim, lock);
      return () => fs.rmSync(join(lock, String(process.pid)), { force: true });
    } catch (error) {
      if (!hasCode(error, 'ENOTEMPTY', 'EEXIST')) throw error;
    }
    for (const owner of fs.readdirSync(lock)) {
      const age = Date.now() - (fs.statSync(join(lock, owner), { throwIfNoEntry: false })?.mtimeMs ?? Date.now());
      if (!isRunning(Number(owner)) || age > LOCK_WAIT_MS) fs.rmSync(join(lock, owner), { force: true });
    }
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 25);
  }
}

/**
 * @param {string} root
 * @returns {boolean}
 */
function hasDependencies(root) {
  const { dependencies } = JSON.parse(fs.readFileSync(join(root, 'package.json'), 'utf8'));
  // In a clone only its own node_modules counts; an npm install may have been hoisted.
  const hoisted = root.includes('node_modules') ? (require.resolve.paths('ws') ?? []) : [];
  return Object.entries(dependencies).every(([name, version]) => {
    const manifest = [join(root, 'node_modules'), ...hoisted]
      .map((folder) => join(folder, name, 'package.json'))
      .find((path) => fs.existsSync(path));
    return manifest !== undefined && JSON.parse(fs.readFileSync(manifest, 'utf8')).version === version;
  });
}

/**
 * @param {string} root
 * @returns {void}
 */
function installDependencies(root) {
  process.stderr.write('nexscope: installing dependencies (once)\n');
  /** @type {import('node:child_process').SpawnSyncOptions} */
  const options = { cwd: root, stdio: ['ignore', 2, 2] };
  const flags = ['--omit=dev', '--ignore-scripts', '--prefer-offline', '--no-audit', '--no-fund', '--loglevel=error'];
  const run = fs.existsSync(join(root, 'node_modules', '.pnpm'))
    ? () => spawnSync(process.execPath, [join(root, 'tooling', 'setup.mjs')], options)
    : () => spawnSync('npm', ['ci', ...flags], { ...options, shell: process.platform === 'win32' });
  if (run().status !== 0 && run().status !== 0) {
    throw new Error(`the dependencies could not be installed. Run "npm ci" in ${root}, then try again.`);
  }
}

/**
 * The change time of every file that a bundle could be made from, by its path from the root.
 * @param {string} root
 * @returns {Map<string, number>}
 */
function changeTimes(root) {
  /** @type {Map<string, number>} */
  const times = new Map();
  /** @param {string} path */
  const visit = (path) => {
    const info = fs.statSync(join(root, path), { throwIfNoEntry: false });
    if (info?.isFile()) times.set(path, info.ctimeMs);
    for (const name of info?.isDirectory() ? fs.readdirSync(join(root, path)) : [])
      if (name !== 'node_modules' && name !== 'test') visit(`${path}/${name}`);
  };
  const jsonFiles = fs.readdirSync(root).filter((name) => name.endsWith('.json'));
  for (const path of [...jsonFiles, 'packages', 'relay-server/package.json', 'relay-server/src']) visit(path);
  return times;
}

/**
 * @param {Job} job
 * @param {string} folder
 * @returns {string} the bundle's path
 */
function bundle({ root, entry, source }, folder) {
  // Taken before the sources are read, so that one which is saved meanwhile no longer matches the stamp.
  const times = changeTimes(root);
  const { code: built, map, read } = entry === 'console-page' ? buildPage(root) : buildProgram(root, source, 'cjs');
  const sources = read.filter((input) => !input.includes('node_modules/'));
  const manifests = readPackages(root)
    .filter((each) => sources.some((path) => path.startsWith(`${each.folder}/`)))
    .map((each) => `${each.folder}/package.json`);
  const inputs = [...new Set(['package.json', ...BUNDLER, ...manifests, ...sources])];
  const fingerprint = inputs.map((input) => times.get(input) ?? 'new').join();
  const outfile = join(folder, `${entry}.cjs`);
  const flags = CACHED[entry];
  const { code, cache } = flags ? makeCache(outfile, built, flags) : { code: built, cache: undefined };
  /** @type {[string, string | Buffer | undefined][]} */
  const files = [
    [`${outfile}.map`, map],
    [`${outfile}.v8`, cache],
    [outfile, code],
    [join(folder, `${entry}.json`), JSON.stringify({ root, inputs, fingerprint, size: Buffer.byteLength(code) })],
  ];
  for (const [path, content] of files) {
    if (content === undefined) continue;
    fs.writeFileSync(`${path}.tmp`, content);
    fs.renameSync(`${path}.tmp`, path);
  }
  return outfile;
}

/**
 * @param {Job} job
 * @returns {string} the path of an up-to-date bundle
 */
function ensureBundle(job) {
  const folder = outputFolder(job.root);
  const cached = job.freshBundle(folder, job.entry);
  if (cached) return cached;
  const release = takeLock(join(folder, 'lock'));
  try {
    const madeMeanwhile = job.freshBundle(folder, job.entry);
    if (madeMeanwhile) return madeMeanwhile;
    if (!hasDependencies(job.root)) installDependencies(job.root);
    return bundle(job, folder);
  } finally {
    release();
  }
}

module.exports = { ensureBundle };
