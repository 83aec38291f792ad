// The `nexscope` command: finds the command, parses its words, runs it and prints its result.

import { resolve } from 'node:path';
import { shellCaller } from '@nexscope/client/caller';
import { readValues } from '@nexscope/commands/command';
import { countLeadingOptions, type Parsed, parseWords } from '@nexscope/commands/parse';
import { COMMANDS } from '@nexscope/commands/table';
import { decodeText } from '@nexscope/protocol/decode-text';
import { NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes, LIMITS } from '@nexscope/protocol/limits';
import { viewFor } from '@nexscope/render/view';
import { VERSION } from '@nexscope/system/installation';
import type { Load } from '../bundles.ts';
import { CLI_COMMANDS, type CliCommand, type CliContext } from '../commands.ts';
import { GLOBAL_OPTIONS, showHelp } from '../help.ts';
import { fail, inform, paint, print, showProgress, toJson } from '../output.ts';
import { PROJECT_COMMANDS } from '../project-commands.ts';

async function readStandardInput(): Promise<string> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of process.stdin as AsyncIterable<Buffer>) {
    size += chunk.length;
    chunks.push(chunk);
    // UTF-16 takes two bytes for a character that UTF-8 sends in one. The daemon checks the exact size.
    if (size > 2 * LIMITS.textBytes + 2) {
      throw new NexscopeError(
        'text_too_large',
        `The text is too large: the limit is ${formatBytes(LIMITS.textBytes)}. Send it as a file.`,
      );
    }
  }
  return decodeText(Buffer.concat(chunks), 'Standard input');
}

async function runAndShow(command: CliCommand, parsed: Parsed, context: CliContext): Promise<void> {
  const { json, view } = context;
  if (command.operation && parsed.text === '-') parsed.text = await readStandardInput();
  let failure: Error | undefined;
  await command.run(readValues(command, parsed, context), context, {
    listeners: { progress: showProgress, note: ({ text }) => inform(text) },
    async deliver(result) {
      const rendered = command.show(result, view);
      const data = command.json ? command.json(result) : { ...(result as object), needsConfirm: undefined };
      const output = json ? data !== undefined && toJson(data) : rendered.text;
      ({ failure } = rendered);
      if (output) await print(output);
      for (const note of json ? [] : (rendered.notes ?? [])) inform(note);
      for (const warning of rendered.warnings ?? []) inform(`warning: ${warning}`);
    },
  });
  if (failure) throw failure;
}

export async function main(args: string[], load: Load): Promise<void> {
  const index = countLeadingOptions(GLOBAL_OPTIONS, args);
  const name = args[index];
  const all: CliCommand[] = [...COMMANDS, ...CLI_COMMANDS, ...PROJECT_COMMANDS];
  const command = all.find((each) => each.name === name || each.name === `${name} ${args[index + 1]}`);
  const words = command?.name.split(' ') ?? [];
  const rest = args.toSpliced(index, words.length);
  const options = rest.includes('--') ? rest.slice(0, rest.indexOf('--')) : rest;
  const json = options.includes('--json');
  try {
    if (name === '--version' || name === '-V' || name === '-v') return await print(VERSION);
    if (!command) return showHelp(all, args.slice(index));
    if (options.includes('--help') || options.includes('-h')) return showHelp(all, [...words, '--help']);
    const parsed = parseWords({ ...command, options: [...(command.options ?? []), ...GLOBAL_OPTIONS] }, rest);
    const folder = resolve(parsed.options.project ?? '.');
    const caller = shellCaller(process.env);
    const view = viewFor(caller, 'nexscope ', paint);
    await runAndShow(command, parsed, { caller, folder, cwd: folder, env: process.env, view, json, load });
  } catch (error) {
    process.exitCode = fail(error, json);
  }
}
