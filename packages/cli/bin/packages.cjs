// Reads the packages' manifests. The bundler, the set-up script and the import rules all work from these.
const { existsSync, readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');

/**
 * @typedef {object} Package
 * @property {string} name
 * @property {string} folder from the root, with forward slashes
 * @property {Record<string, string>} exports each subpath that others may import, with its file
 * @property {string[]} imports the packages that it may import; a final `*` matches any rest of a name
 * @property {string[]} [layers] the files and folders of its src/, lowest first; each may import only earlier ones
 */

/**
 * @param {string} root
 * @returns {Package[]}
 */
function readPackages(root) {
  const folders = [...readdirSync(join(root, 'packages')).map((name) => `packages/${name}`), 'relay-server'];
  return folders
    .filter((folder) => existsSync(join(root, folder, 'package.json')))
    .map((folder) => {
      const { name, exports = {}, nexscope } = JSON.parse(readFileSync(join(root, folder, 'package.json'), 'utf8'));
      return { name, folder, exports, imports: nexscope?.imports ?? [], layers: nexscope?.layers };
    });
}

/**
 * @param {Package[]} packages
 * @returns {Map<string, string>} each specifier, such as `@nexscope/client/api`, with its file's path from the root
 */
function exportedFiles(packages) {
  return new Map(
    packages.flatMap(({ name, folder, exports }) =>
      Object.entries(exports).map(([subpath, file]) => [name + subpath.slice(1), folder + file.slice(1)]),
    ),
  );
}

module.exports = { readPackages, exportedFiles };
