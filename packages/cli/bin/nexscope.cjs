#!/usr/bin/env node
// Runs one of the bundles made from src/entries, and makes it first if it is missing or stale.
// Every hook passes through here, so the usual path loads nothing but fs and path.
// Standard output belongs to the bundle: hooks and the MCP server speak JSON on it.
// Node 12 must be able to parse this file, to be told that it is too old. So it has no `?.` and no `??`.
const args = process.argv.slice(2);
const [first = ''] = args;

/**
 * @param {string} text
 * @returns {never}
 */
function exitWith(text) {
  process.stderr.write(`nexscope: ${text}\n`);
  // A hook never fails its host.
  return process.exit(first.endsWith('-hook') ? 0 : 1);
}

const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
// Node 21, and 22 before 22.3, lack getBuiltinModule.
if (major < 20 || (major === 20 && minor < 19) || !process.getBuiltinModule) {
  const needed = major > 20 ? '22.3' : '20.19';
  exitWith(
    `${process.execPath} is Node ${process.versions.node}, which is too old, so install Node ${needed} or newer.`,
  );
}

const { existsSync, readFileSync, statSync } = require('node:fs');
const { join, resolve } = require('node:path');

const root = resolve(__dirname, '../../..');
let lastLoadedAt = 0;

/** First arguments that are entries themselves, and need no argument parser. */
const DIRECT = ['claude-hook', 'claude-mod', 'a2a-links', 'daemon', 'secret-scanner', 'local-relay'];

/**
 * `nexscope HOST-hook` runs `main` of packages/HOST/src/hook.ts, and `HOST-bridge` that of bridge.ts.
 * @returns {string | undefined} that file, if the first argument names one
 */
function hostProgram() {
  const [, host, name] = /^([\w-]+)-(hook|bridge)$/.exec(first) || [];
  const source = `packages/${host}/src/${name}.ts`;
  return host && existsSync(join(root, source)) ? source : undefined;
}

/**
 * @param {string} folder
 * @param {string} entry
 * @returns {string | undefined} the bundle's path, if it is up to date
 */
function freshBundle(folder, entry) {
  try {
    /** @type {{ root: string, inputs: string[], fingerprint: string, size: number }} */
    const stamp = JSON.parse(readFileSync(join(folder, `${entry}.json`), 'utf8'));
    const bundle = join(folder, `${entry}.cjs`);
    // Change times, because npm resets modification times.
    const fingerprint = stamp.inputs.map((input) => statSync(`${root}/${input}`).ctimeMs).join();
    const fresh = stamp.root === root && stamp.fingerprint === fingerprint && statSync(bundle).size === stamp.size;
    return fresh ? bundle : undefined;
  } catch {
    return undefined; // Whatever is wrong with a stamp or its inputs, bundling again fixes or reports it.
  }
}

/**
 * @param {string} entry
 * @param {string} source
 * @returns {any} the exports of the source
 */
function load(entry, source = `packages/cli/src/entries/${entry}.ts`) {
  const bundle =
    freshBundle(join(root, 'dist'), entry) ||
    require('./bundle.cjs').ensureBundle({ root, entry, source, freshBundle });
  lastLoadedAt = Date.now();
  const { CACHED, loadCached } = require('./code-cache.cjs');
  return CACHED[entry] ? loadCached(bundle) : require(bundle);
}

/**
 * Node's own report would print a whole line of minified code, and positions in the bundle.
 * @param {Error} error
 * @returns {void}
 */
function reportCrash(error) {
  if (process.listenerCount('uncaughtException') > 0) return;
  const loadedAt = lastLoadedAt;
  try {
    load('source-lines').withSourceLines(error, loadedAt);
  } finally {
    exitWith(require('node:util').inspect(error));
  }
}

/** @returns {Promise<void>} */
async function main() {
  process.on('uncaughtExceptionMonitor', reportCrash);
  if (DIRECT.includes(first)) return load(first).main(args.slice(1), load);
  const source = hostProgram();
  return source ? load(first, source).main(args.slice(1), load) : load('cli').main(args, load);
}

main().catch((error) => exitWith(error.message));
