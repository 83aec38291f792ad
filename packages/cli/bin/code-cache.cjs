// Runs the bundles that people wait for from V8's code cache. Compiling the CLI anew would cost each call a quarter of a
// bare Node start. V8 matches a cache to its source only by length, so both files carry the bundle's id.
const { existsSync, readFileSync } = require('node:fs');
const { Script } = require('node:vm');

const ID_LENGTH = 32;

/**
 * The entries that have a cache, each with the V8 flags that it runs with. `launchInBackground` sets the daemon's.
 * @type {Record<string, string[] | undefined>}
 */
const CACHED = { cli: [], 'claude-hook': [], daemon: ['--max-semi-space-size=8'] };

/**
 * @param {string} code
 * @param {import('node:vm').ScriptOptions} [options]
 * @returns {Script}
 */
const compile = (code, options) =>
  new Script(`(function (module, exports, require) {\n${code}\n})`, { ...options, lineOffset: -1 });

/**
 * V8 takes a cache only from a process with the same flags, so a new process makes it.
 * @param {string} bundle its path, which the cache keeps for stack traces
 * @param {string} source
 * @param {string[]} flags those of the process that will run it
 * @returns {{ code: string, cache: Buffer }} what to write to the bundle, and to its `.v8` file
 */
function makeCache(bundle, source, flags) {
  const id = require('node:crypto').createHash('sha256').update(source).digest('hex').slice(0, ID_LENGTH);
  const code = `${source}// ${id}`;
  const data = require('node:child_process').execFileSync(process.execPath, [...flags, __filename, bundle], {
    input: code,
    maxBuffer: 64 * 2 ** 20,
    env: { ...process.env, NODE_OPTIONS: '' },
  });
  return { code, cache: Buffer.concat([Buffer.from(id), data]) };
}

/**
 * V8 ignores a cache that another version of Node made. The bundle is then compiled as usual.
 * @param {string} bundle its path
 * @returns {unknown} its exports
 */
function loadCached(bundle) {
  const code = readFileSync(bundle, 'utf8');
  const cache = existsSync(`${bundle}.v8`) ? readFileSync(`${bundle}.v8`) : Buffer.alloc(0);
  const matches = cache.toString('latin1', 0, ID_LENGTH) === code.slice(-ID_LENGTH);
  const script = compile(code, { filename: bundle, cachedData: matches ? cache.subarray(ID_LENGTH) : undefined });
  const loaded = { exports: {} };
  script.runInThisContext()(loaded, loaded.exports, require);
  return loaded.exports;
}

module.exports = { CACHED, makeCache, loadCached };

if (require.main === module) {
  const { setFlagsFromString } = require('node:v8');
  const code = readFileSync(0, 'utf8');
  // Compiles every function now, instead of at its first call, so that the cache has them all.
  setFlagsFromString('--no-lazy');
  const script = compile(code, { filename: process.argv[2] });
  setFlagsFromString('--lazy');
  process.stdout.write(script.createCachedData());
}
