// Writes the plugin's command files from the commands' declarations. Claude Code reads them before any code of ours runs.

import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type Command, toolName } from '@nexscope/commands/command';
import { optionUsage } from '@nexscope/commands/syntax';
import { COMMANDS } from '@nexscope/commands/table';
import { HOSTS } from '@nexscope/hosts/table';

export const SLASH_FOLDER: string = HOSTS.claude.slash.folder;

const IF_RAN = 'If nexscope has added context to this prompt, the command has already run: act on that context.';

/** Options come before the text, as they must in a typed line. */
function argumentHint({ mentions, words = [], options = [], text, args, tool }: Command): string {
  const needsName = (tool ? (tool.required ?? []) : []).some((key) => args[key]?.position.kind === 'mentions');
  const names = mentions && (needsName ? '@name' : '[@name ...]');
  const flags = options.map((option) => option.hint ?? `[${optionUsage(option)}]`);
  return [names, ...words, ...flags, text].filter(Boolean).join(' ');
}

function fileFor(command: Command): string {
  const usual = command.tool
    ? `call the \`nexscope_${toolName(command)}\` tool with what your user typed, and report its result`
    : `tell your user to run \`nexscope ${command.name}\` in a terminal`;
  const { ifRan = IF_RAN, otherwise = usual } = typeof command.slash === 'object' ? command.slash : {};
  const hint = argumentHint(command);
  return [
    '---',
    `description: ${JSON.stringify(command.summary)}`,
    ...(hint ? [`argument-hint: ${JSON.stringify(hint)}`] : []),
    'disable-model-invocation: true',
    '---',
    '',
    ifRan,
    `Otherwise, ${otherwise}.`,
    '',
  ].join('\n');
}

/** The text of each file, by its path from the root. */
export function slashFiles(): Map<string, string> {
  const commands = COMMANDS.filter(({ slash }) => slash);
  return new Map(commands.map((command) => [`${SLASH_FOLDER}/${command.name}.md`, fileFor(command)]));
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const root = fileURLToPath(new URL('..', import.meta.url));
  const files = slashFiles();
  for (const name of readdirSync(join(root, SLASH_FOLDER))) rmSync(join(root, SLASH_FOLDER, name));
  for (const [path, text] of files) writeFileSync(join(root, path), text);
}
