// How source becomes a bundle. The launcher's bundles and the relay that is deployed are all built here.
const { mkdirSync, writeFileSync } = require('node:fs');
const { dirname, join, resolve } = require('node:path');
const { exportedFiles, readPackages } = require('./packages.cjs');

/**
 * @typedef {object} Built
 * @property {string} code
 * @property {string} [map] its source map, whose paths start at the root
 * @property {string[]} read the files that went into it, from the root
 */

/**
 * @param {string} root
 * @param {import('esbuild').BuildOptions} options
 * @returns {{ output: (ending: string) => string, read: string[] }}
 */
function build(root, options) {
  const aliases = [...exportedFiles(readPackages(root)), ['bufferutil', 'packages/protocol/src/mask.ts']];
  const { metafile, outputFiles = [] } = require('esbuild').buildSync({
    ...options,
    absWorkingDir: root,
    outdir: root,
    bundle: true,
    minify: true,
    // An install has no links to our packages in node_modules.
    alias: Object.fromEntries(aliases.map(([specifier, file = '']) => [specifier, join(root, file)])),
    tsconfigRaw: {},
    metafile: true,
    write: false,
    logLevel: 'silent',
  });
  return {
    output: (ending) => outputFiles.find(({ path }) => path.endsWith(ending))?.text ?? '',
    read: Object.keys(metafile?.inputs ?? {}),
  };
}

/**
 * @param {string} root
 * @param {string} source the entry point, from the root
 * @param {'cjs' | 'esm'} format
 * @returns {Built}
 */
function buildProgram(root, source, format) {
  const needsRequire = "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);";
  const { output, read } = build(root, {
    entryPoints: [join(root, source)],
    platform: 'node',
    target: 'node20',
    format,
    banner: format === 'esm' ? { js: needsRequire } : {},
    mainFields: ['module', 'main'],
    define: { NEXSCOPE_ROOT: JSON.stringify(root) },
    external: ['utf-8-validate'],
    sourcemap: 'external',
    sourcesContent: false,
  });
  return { code: output('.js'), map: output('.map'), read };
}

/**
 * The console's page, as a module that exports its script and its style. So it is cached and loaded as any entry is.
 * @param {string} root
 * @returns {Built}
 */
function buildPage(root) {
  const { output, read } = build(root, {
    entryPoints: ['main.tsx', 'style.css'].map((name) => join(root, 'packages/console/page', name)),
    platform: 'browser',
    target: 'es2022',
    format: 'esm',
    jsx: 'automatic',
    jsxImportSource: 'preact',
  });
  return { code: `module.exports = ${JSON.stringify({ script: output('.js'), style: output('.css') })};`, read };
}

module.exports = { buildProgram, buildPage };

// `node build.cjs OUTPUT.mjs` writes the relay and its source map, for relay-server/deploy/bundle.sh.
if (require.main === module) {
  const output = resolve(process.argv[2] ?? 'dist/relay.mjs');
  const { code, map = '' } = buildProgram(resolve(__dirname, '../../..'), 'relay-server/src/main.ts', 'esm');
  mkdirSync(dirname(output), { recursive: true });
  writeFileSync(`${output}.map`, map);
  writeFileSync(output, code);
}
