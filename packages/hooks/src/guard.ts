// Keeps a host's own tools out of nexscope's data. It works with or without a daemon.
import { homedir } from 'node:os';
import { basename, resolve } from 'node:path';
import { isOwnData, realPath } from '@nexscope/project/own-data';

const DENIAL =
  "That path is nexscope's own data, which holds messages that your human has not released. Use the nexscope_* " +
  'tools instead. Received files under files/ are open to you, and your human can edit config.json.';

const expandHome = (path: string): string => path.replace(/^(~|\$HOME|\$\{HOME\})(?=\/)/, homedir);

/** The words of a shell command that could name our data. A command can hide a path, so this only stops accidents. */
export function suspectWords(command: string): string[] {
  const moved = process.env.NEXSCOPE_HOME?.trim();
  const home = expandHome(moved || '~/.nexscope');
  // A relative path into a moved folder has at least its last name.
  const names = moved ? [basename(home), basename(realPath(home))] : [];
  const joined = command.replace(/"(\$HOME|\$\{HOME\})"(?=\/)/g, '$1');
  const words = joined.match(/"[^"]*"|'[^']*'|(?:\\ |[^\s"'`;|&<>()=])+/g) ?? [];
  const paths = words.map((word) =>
    expandHome(word.replace(/^["']|["']$/g, '').replaceAll('\\ ', ' ')).replace(
      /^\$(NEXSCOPE_HOME\b|\{NEXSCOPE_HOME(:?[-?][^/]*(\/[^}]*)?)?\})/,
      () => home,
    ),
  );
  return paths.filter((path) => /plugin-data|\.nexscope/.test(path) || names.some((name) => path.includes(name)));
}

/** Why a host's tool may not touch these paths, if it may not. */
export function denial(cwd: string, paths: string[]): string | undefined {
  return paths.some((path) => isOwnData(resolve(cwd, path))) ? DENIAL : undefined;
}
