// The launcher's slow path: install the dependencies if they are missing, then bundle one entry.
const { spawnSync } = require('node:child_process');
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { homedir } = require('node:os');
const { join, relative } = require('node:path');
const { exportedFiles, readPackages } = require('./packages.cjs');

const LOCK_WAIT_MS = 10 * 60_000;

/**
 * @typedef {object} Job
 * @property {string} root
 * @property {string} entry
 * @property {(folder: string, entry: string) => string | undefined} freshBundle
 * @property {(inputs: string[]) => string} fingerprint
 */

/**
 * @param {unknown} error
 * @param {...string} codes
 * @returns {boolean}
 */
const hasCode = (error, ...codes) => codes.includes(/** @type {NodeJS.ErrnoException} */ (error).code ?? '');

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
  const cache = join(homedir(), '.nexscope', 'cache', createHash('sha256').update(root).digest('hex').slice(0, 16));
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
 * @param {string} root
 * @param {import('esbuild').BuildOptions} options
 * @returns {{ outputs: import('esbuild').OutputFile[], read: string[] }}
 */
function build(root, options) {
  const { metafile, outputFiles } = require('esbuild').buildSync({
    ...options,
    absWorkingDir: root,
    bundle: true,
    minify: true,
    // An install has no links to our packages in node_modules.
    alias: Object.fromEntries([
      ...[...exportedFiles(readPackages(root))].map(([specifier, file]) => [specifier, join(root, file)]),
      ['bufferutil', join(root, 'packages/protocol/src/mask.ts')],
    ]),
    tsconfigRaw: {},
    metafile: true,
    write: false,
    logLevel: 'silent',
  });
  return { outputs: outputFiles ?? [], read: Object.keys(metafile?.inputs ?? {}) };
}

/**
 * @param {string} root
 * @param {string} entry
 * @param {string} outfile
 * @returns {{ code: Uint8Array, read: string[] }}
 */
function buildProgram(root, entry, outfile) {
  const { outputs, read } = build(root, {
    entryPoints: [join(root, 'packages/cli/src/entries', `${entry}.ts`)],
    outfile,
    platform: 'node',
    target: 'node20',
    format: 'cjs',
    mainFields: ['module', 'main'],
    define: { NEXSCOPE_ROOT: JSON.stringify(root) },
    external: ['utf-8-validate'],
  });
  return { code: outputs[0]?.contents ?? new Uint8Array(), read };
}

/**
 * The console's page, as a module that exports its script and its style. So it is cached and loaded as any entry is.
 * @param {string} root
 * @param {string} outdir
 * @returns {{ code: Uint8Array, read: string[] }}
 */
function buildPage(root, outdir) {
  const { outputs, read } = build(root, {
    entryPoints: ['main.tsx', 'style.css'].map((name) => join(root, 'packages/console/page', name)),
    outdir,
    platform: 'browser',
    target: 'es2022',
    format: 'esm',
    jsx: 'automatic',
    jsxImportSource: 'preact',
  });
  const [script, style] = ['.js', '.css'].map((end) => outputs.find(({ path }) => path.endsWith(end))?.text);
  return { code: Buffer.from(`module.exports = ${JSON.stringify({ script, style })};`), read };
}

/**
 * @param {Job} job
 * @param {string} folder
 * @returns {string} the bundle's path
 */
function bundle({ root, entry, fingerprint }, folder) {
  const outfile = join(folder, `${entry}.cjs`);
  const { code, read } = entry === 'console-page' ? buildPage(root, folder) : buildProgram(root, entry, outfile);
  const sources = read.filter((input) => !input.includes('node_modules/'));
  const inputs = [...new Set(['package.json', relative(root, __filename), ...sources])];
  const stamp = JSON.stringify({ root, inputs, fingerprint: fingerprint(inputs), size: code.length });
  for (const [path, content] of /** @type {const} */ ([
    [outfile, code],
    [join(folder, `${entry}.json`), stamp],
  ])) {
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
