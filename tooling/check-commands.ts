// The rules on commands that their types cannot state, and that the plugin's command files are up to date.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { requiredKeys } from '@nexscope/commands/arguments';
import { type Command, toolName } from '@nexscope/commands/command';
import { COMMANDS } from '@nexscope/commands/table';
import { CLI_COMMANDS } from '../packages/cli/src/commands.ts';
import { SLASH_FOLDER, slashFiles } from './slash-files.ts';

const repeated = (names: string[]): string[] => names.filter((name, index) => names.indexOf(name) !== index);

function ownFaults({ name, slash, tool, args }: Command): string[] {
  return [
    ...(slash && !/^\w+$/.test(name)
      ? [`"${name}": a slash command's name has only letters, digits and _. Rename it, or set slash: false.`]
      : []),
    ...requiredKeys(args)
      .filter((key) => tool && !tool.args.includes(key))
      .map((key) => `"${name}" needs ${key}. Add it to its tool's args.`),
  ];
}

/** `cliOnly` are the commands that no other face offers. */
export function commandFaults(shared: Command[], cliOnly: Pick<Command, 'name' | 'slash' | 'tool'>[]): string[] {
  return [
    ...repeated([...shared, ...cliOnly].map(({ name }) => name)).map(
      (name) => `Two commands are named "${name}". Rename one.`,
    ),
    ...repeated(shared.filter(({ tool }) => tool).map(toolName)).map(
      (name) => `Two tools are named nexscope_${name}. Rename one.`,
    ),
    ...shared.flatMap(ownFaults),
    ...cliOnly
      .filter(({ slash, tool }) => slash || tool)
      .map(({ name }) => `"${name}" has a slash command or a tool. Move it to the commands package.`),
  ];
}

function staleFiles(root: string): string[] {
  const wanted = slashFiles();
  const present = readdirSync(join(root, SLASH_FOLDER)).map((name) => `${SLASH_FOLDER}/${name}`);
  return [...new Set([...wanted.keys(), ...present])]
    .filter((path) => !present.includes(path) || readFileSync(join(root, path), 'utf8') !== wanted.get(path))
    .map((path) => `${path} does not match the command's declaration. Run "npm run generate".`);
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const faults = commandFaults(COMMANDS, CLI_COMMANDS);
  // Files that were generated from faulty declarations would be wrong too.
  if (faults.length === 0) faults.push(...staleFiles(fileURLToPath(new URL('..', import.meta.url))));
  for (const fault of faults) console.error(fault);
  console.log(`Checked ${COMMANDS.length + CLI_COMMANDS.length} commands: ${faults.length} faults.`);
  process.exitCode = faults.length > 0 ? 1 : 0;
}
