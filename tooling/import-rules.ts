// Checks the imports of the source against what each package.json declares. Type-only imports count too.
import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import { exportedFiles, type Package } from '../packages/cli/bin/packages.cjs';

/** The text of each file, by its path from the root. */
type Sources = Map<string, string>;

/** The formatter puts every specifier in single quotes. */
const IMPORT = /(?<![\w'"`-]|\w\.)(?:from |import |import\(\s*|require\(\s*)'([\w@./:-]+)'/g;
const LAUNCHER = 'packages/cli/bin/nexscope.cjs';
const CYCLE_ADVICE = 'Types count too. Move what they share to the lowest of them, or pass it in.';
const ROOT_JSON = /^[^/]+\.json$/;

const specifiersIn = (source: string): string[] =>
  [...source.replace(/^\s*(\/\/|\/?\*).*$/gm, '').matchAll(IMPORT)].map(([, specifier = '']) => specifier);
const packageName = (specifier: string): string => /^(@[^/]+\/)?[^/]+/.exec(specifier)?.[0] ?? specifier;
const matches = (pattern: string, name: string): boolean =>
  pattern.endsWith('*') ? name.startsWith(pattern.slice(0, -1)) : name === pattern;
const filesOf = ({ folder }: Package, sources: Sources): [string, string][] =>
  [...sources].filter(([path]) => path.startsWith(`${folder}/`) && !path.startsWith(`${folder}/test/`));

/** One cycle for each edge that closes one, each as a list that ends where it starts. */
function cyclesIn(graph: Map<string, string[]>): string[][] {
  const cycles: string[][] = [];
  const done = new Set<string>();
  function visit(node: string, trail: string[]): void {
    if (trail.includes(node)) cycles.push([...trail.slice(trail.indexOf(node)), node]);
    else if (!done.has(node)) {
      for (const next of new Set(graph.get(node))) visit(next, [...trail, node]);
      done.add(node);
    }
  }
  for (const node of graph.keys()) visit(node, []);
  return cycles;
}

/** The file or folder directly in src/ that holds this path. */
const layerOf = ({ folder }: Package, path: string): string | undefined =>
  path.startsWith(`${folder}/src/`) ? path.slice(`${folder}/src/`.length).split('/')[0] : undefined;

function relativeFault(owner: Package, path: string, target: string): string | undefined {
  if (!target.startsWith(`${owner.folder}/`)) {
    // A package's own program may hand over to the launcher, and the root's JSON files belong to no package.
    const allowed = ROOT_JSON.test(target) || (target === LAUNCHER && path.startsWith(`${owner.folder}/bin/`));
    return allowed ? undefined : `${target} is outside ${owner.name}. Import it by its package's name.`;
  }
  const { layers = [] } = owner;
  const [from = '', to = ''] = [path, target].map((each) => layerOf(owner, each));
  if (!layers.includes(from) || layers.indexOf(to) <= layers.indexOf(from)) return undefined;
  return `${from} may not import ${to}, which comes after it in "layers" in ${owner.folder}/package.json. Move what both need to an earlier layer, or pass it in.`;
}

function namedFault(
  owner: Package,
  specifier: string,
  packages: Package[],
  exported: Map<string, string>,
): string | undefined {
  const name = packageName(specifier);
  const ours = packages.find((each) => each.name === name);
  if (name.startsWith('@nexscope/') && !ours) return `${name} is not a package that the product may import.`;
  if (ours === owner) return `import ${specifier} by a relative path, since it is in the same package.`;
  if (!owner.imports.some((pattern) => matches(pattern, name)))
    return `${owner.name} does not declare ${name}. If it is third-party, or comes earlier in the table of packages in docs/architecture.md, add it to "nexscope.imports" in ${owner.folder}/package.json.`;
  if (ours && !exported.has(specifier))
    return `${specifier} is not exported. If it should be, add it to "exports" in ${ours.folder}/package.json.`;
  return undefined;
}

export function importFaults(packages: Package[], sources: Sources): string[] {
  const exported = exportedFiles(packages);
  const faults: string[] = [];
  const fileGraph = new Map<string, string[]>();
  const packageGraph = new Map<string, string[]>();
  for (const owner of packages) {
    const used: string[] = [];
    packageGraph.set(owner.name, used);
    for (const [path, source] of filesOf(owner, sources)) {
      const targets: string[] = [];
      fileGraph.set(path, targets);
      const layer = layerOf(owner, path);
      if (layer && owner.layers && !owner.layers.includes(layer))
        faults.push(`${path}: add ${layer} to "layers" in ${owner.folder}/package.json, after all that it imports.`);
      for (const specifier of specifiersIn(source).filter((each) => !isBuiltin(each))) {
        const target = specifier.startsWith('.') ? posix.join(posix.dirname(path), specifier) : undefined;
        const fault = target ? relativeFault(owner, path, target) : namedFault(owner, specifier, packages, exported);
        if (fault) faults.push(`${path}: ${fault}`);
        else if (target) targets.push(target);
        else used.push(packageName(specifier));
      }
    }
  }
  const cycles = [...cyclesIn(packageGraph), ...cyclesIn(fileGraph)];
  return [...faults, ...cycles.map((cycle) => `an import cycle: ${cycle.join(' → ')}. ${CYCLE_ADVICE}`)];
}

/** What a manifest declares must exist, and be used. `dependencies` are the root's, which every install gets. */
export function declarationFaults(packages: Package[], sources: Sources, dependencies: string[]): string[] {
  return packages.flatMap((owner) => {
    const files = filesOf(owner, sources);
    const used = files.flatMap(([, source]) => specifiersIn(source).map(packageName));
    const layers = files.map(([path]) => layerOf(owner, path));
    const faults = [
      ...[...exportedFiles([owner]).values()]
        .filter((file) => !sources.has(file))
        .map((file) => `it exports ${file}, which does not exist`),
      ...owner.imports
        .filter((pattern) => !used.some((name) => matches(pattern, name)))
        .map((name) => `it declares ${name}, which none of its source imports`),
      ...owner.imports
        .filter((name) => !name.startsWith('@nexscope/') && !dependencies.includes(name))
        .map((name) => `${name} is not among the dependencies of the root's package.json`),
      ...(owner.layers ?? [])
        .filter((layer) => !layers.includes(layer))
        .map((layer) => `the layer ${layer} does not exist`),
    ];
    return faults.map((fault) => `${owner.folder}/package.json: ${fault}.`);
  });
}
