// Names the running Node in a way that outlasts its upgrade. `process.execPath` has its links resolved, so it usually
// lies in a folder that the package manager removes with the old version.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { delimiter, join, sep } from 'node:path';
import { shellCommand } from '@nexscope/text/quote';
import { type Env, findProgram, homeOf } from './programs.ts';

/** Splits a path around its last folder that is named for a version, such as `v20.19.0` or a snap's `1234`. */
const VERSIONED = /^(.*[\\/])(v?\d+|[^\\/]*\d\.\d[^\\/]*)([\\/].*)$/;

/**
 * nvm, n, fnm, Volta, asdf and mise. Their links go with a version or a shell, and their shims run whichever Node the
 * current project pins, which may be too old.
 */
const VERSION_MANAGER = /\/(versions\/node|node-versions|tools\/image\/node|installs\/node(js)?)\//;

/** The links that Homebrew and snap keep current. The PATH lacks them for a keg-only formula, and for any snap. */
const MANAGED_LINKS: [RegExp, string][] = [
  [/\/Cellar\/([^/]+)\/[^/]+\//, '/opt/$1/'],
  [/\/snap\/([^/]+)\/x?\d+\//, '/snap/$1/current/'],
];

const SHORT_LIVED = /[\\/](node_modules|fnm_multishells|\.direnv)[\\/]/;
const INSTALLED_WITH = '# Installed with: ';

export interface NodeSearch {
  env: Env;
  /** The current project, whose own programs must not end up in the user's settings. */
  project: string;
  node: string;
  launcher: string;
}

const isBelow = (folder: string, path: string): boolean => `${path}${sep}`.startsWith(join(folder, sep));

export const isVersioned = (path: string): boolean => VERSIONED.test(path);

function lasts(path: string, { env, project }: NodeSearch): boolean {
  const temporary = [env.TMPDIR, env.TEMP, env.XDG_RUNTIME_DIR, '/tmp', '/var/tmp', '/private/tmp', '/var/folders'];
  // A folder that holds the whole home, as the "project" does for a command run in it, says nothing about a path.
  const folders = [project, ...temporary].filter((folder) => folder && !isBelow(folder, homeOf(env)));
  return !isVersioned(path) && !SHORT_LIVED.test(path) && !folders.some((folder = '') => isBelow(folder, path));
}

/** A lasting path that leads to `node`. If there is none, use `nodeFinderScript`. */
export function stableNode(search: NodeSearch): string | undefined {
  const { env, node, launcher } = search;
  const [, parent, version] = VERSIONED.exec(node) ?? [];
  // `npm install -g` may have put us inside Node's own folder, and only the script can follow us out of it.
  if (VERSION_MANAGER.test(node) || (parent && isBelow(parent + version, launcher))) return undefined;
  const onPath = (env.PATH ?? env.Path ?? '').split(delimiter).flatMap((PATH) => findProgram('node', { PATH }) ?? []);
  const managed = MANAGED_LINKS.map(([pattern, link]) => node.replace(pattern, link));
  // A Node whose own path lasts needs no link, which would be one more thing to break.
  return [node, ...onPath, ...managed].find(
    (path) => lasts(path, search) && existsSync(path) && realpathSync(path) === realpathSync(node),
  );
}

/** The part of the script that tries the other versions beside `node`. */
function siblingSearch(node: string, env: Env): string {
  const [, parent, version = '', rest = ''] = VERSIONED.exec(node) ?? [];
  // Beside a home folder, or where anyone can write, a folder may be another user's.
  if (!parent || isBelow(parent + version, homeOf(env)) || statSync(parent).mode & 0o002) return '';
  const quoted = (text: string): string => shellCommand([text]);
  return `old=${quoted(parent + version)}
for folder in ${quoted(parent + version.replace(/\d.*/, ''))}*; do
  # A global npm package is inside Node's folder, and is installed again in the next one.
  case $program in "$old"/*) moved=$folder\${program#"$old"} ;; *) moved=$program ;; esac
  try "$folder"${quoted(rest)} "$moved" "$@"
done
`;
}

/**
 * A shell script that stands in for Node. It runs `node` while that exists, then another version of the same manager,
 * then one from the PATH. It always uses `exec`, because a seat is known by our parent's process id.
 */
export function nodeFinderScript(node: string, env: Env): string {
  return `#!/bin/sh
# Written by "nexscope install", which replaces any edit. Starts nexscope with a Node that still exists.
${INSTALLED_WITH}${JSON.stringify(node)}
node=${shellCommand([node])}
[ -x "$node" ] && [ -e "$1" ] && exec "$node" "$@"

program=$1
shift
# The launcher refuses a Node that is too old.
try() { [ -x "$1" ] && [ -e "$2" ] && "$1" "$2" --version </dev/null >/dev/null 2>&1 && exec "$@"; }
${siblingSearch(node, env)}set -f
IFS=:
for folder in $PATH; do
  case $folder in */node_modules/*) ;; /*) try "$folder/node" "$program" "$@" ;; esac
done
printf 'nexscope: found no Node that runs %s. Install Node 20.19 or newer and nexscope, then run "nexscope doctor".\\n' "$program" >&2
exit 1
`;
}

/** The Node that a script from `nodeFinderScript` tries first. */
export function firstNodeOf(script: string): string | undefined {
  const line = script.split('\n').find((each) => each.startsWith(`${INSTALLED_WITH}"`));
  return line?.slice(INSTALLED_WITH.length + 1, -1).replace(/\\(["\\])/g, '$1');
}
