#!/usr/bin/env node
// Runs one of the bundles made from src/entries, and makes it first if it is missing or stale.
// Every hook passes through here, so the usual path loads nothing but fs and path.
// Standard output belongs to the bundle: hooks and the MCP server speak JSON on it.
const { readFileSync, statSync } = require('node:fs');
const { join, resolve } = require('node:path');

const root = resolve(__dirname, '../../..');

/** First arguments that have a bundle of their own and need no argument parser. */
const DIRECT = new Map([
  ['claude-hook', 'claude-hook'],
  ['claude-mod', 'claude-mod'],
  ['gemini-hook', 'gemini-hook'],
  ['opencode-bridge', 'opencode-bridge'],
  ['a2a-links', 'a2a-links'],
  ['daemon', 'daemon'],
  ['secret-scanner', 'secret-scanner'],
  ['local-relay', 'local-relay'],
]);

/**
 * Changes whenever one of the files does. The change time is used because npm resets modification times.
 * @param {string[]} inputs paths relative to the root
 * @returns {string}
 */
function fingerprint(inputs) {
  return inputs.map((input) => statSync(join(root, input), { throwIfNoEntry: false })?.ctimeMs).join();
}

/**
 * @param {string} folder
 * @param {string} entry
 * @returns {string | undefined} the bundle's path, if it is up to date
 */
function freshBundle(folder, entry) {
  try {
    const stamp = JSON.parse(readFileSync(join(folder, `${entry}.json`), 'utf8'));
    const bundle = join(folder, `${entry}.cjs`);
    const fresh = stamp.root === root && stamp.fingerprint === fingerprint(stamp.inputs);
    return fresh && statSync(bundle).size === stamp.size ? bundle : undefined;
  } catch {
    return undefined; // Whatever is wrong with a stamp, bundling again mends it.
  }
}

/**
 * @param {string} entry
 * @returns {any} the exports of src/entries/ENTRY.ts
 */
function load(entry) {
  const bundle = freshBundle(join(root, 'dist'), entry);
  return require(bundle ?? require('./bundle.cjs').ensureBundle({ root, entry, freshBundle, fingerprint }));
}

/** @returns {Promise<void>} */
async function main() {
  const args = process.argv.slice(2);
  const direct = DIRECT.get(args[0] ?? '');
  await load(direct ?? 'cli').main(direct ? args.slice(1) : args, load);
}

main().catch((error) => {
  process.stderr.write(`nexscope: ${error.message}\n`);
  // A hook never fails its host.
  process.exit(process.argv[2]?.endsWith('-hook') ? 0 : 1);
});
