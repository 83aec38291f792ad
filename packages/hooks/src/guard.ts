// Keeps a host's own tools out of nexscope's data. It works with or without a daemon.
import { homedir } from 'node:os';
import { resolve } from 'node:path';
import { isOwnData } from '@nexscope/project/own-data';

const DENIAL =
  "That path is nexscope's own data, which holds messages that your human has not released. Use the nexscope_* " +
  'tools instead. Received files under files/ are open to you, and your human can edit config.json.';

/** The words of a shell command that could name our data. A command can hide a path, so this only stops accidents. */
export function suspectWords(command: string): string[] {
  const words = command.match(/"[^"]*"|'[^']*'|[^\s"'`;|&<>()=]+/g) ?? [];
  const paths = words.map((word) =>
    word.replace(/^["']|["']$/g, '').replace(/^(~|\$HOME|\$\{HOME\})(?=\/)/, homedir()),
  );
  return paths.filter((path) => /plugin-data|\.nexscope/.test(path));
}

/** Why a host's tool may not touch these paths, if it may not. */
export function denial(cwd: string, paths: string[]): string | undefined {
  return paths.some((path) => isOwnData(resolve(cwd, path))) ? DENIAL : undefined;
}
