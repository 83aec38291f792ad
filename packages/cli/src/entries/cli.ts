import { resolve } from 'node:path';
import { shellCaller } from '@nexscope/client/caller';
import type { Command } from '@nexscope/commands/command';
import { COMMANDS } from '@nexscope/commands/commands';
import { parseWords } from '@nexscope/commands/grammar';
import { renderResult } from '@nexscope/commands/render-result';
import { runCommand } from '@nexscope/commands/run-command';
import { decodeText } from '@nexscope/protocol/decode-text';
import { NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes, LIMITS } from '@nexscope/protocol/limits';
import { VERSION } from '@nexscope/system/installation';
import type { Load } from '../bundles.ts';
import { GLOBAL_OPTIONS } from '../global-options.ts';
import { type Invocation, LOCAL_COMMANDS } from '../local-commands.ts';
import { fail, inform, paint, print, showProgress, toJson } from '../output.ts';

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

async function callAndShow(command: Command, { parsed, folder, caller, json }: Invocation): Promise<void> {
  if (parsed.text === '-') parsed.text = await readStandardInput();
  let failure: Error | undefined;
  await runCommand(
    command,
    parsed,
    { folder, cwd: folder, env: process.env, caller },
    {
      listeners: { progress: showProgress, note: ({ text }) => inform(text) },
      async deliver(result) {
        const reader = caller.role === 'human' ? 'human' : 'model';
        const rendered = renderResult(command.operation, result, { reader, prefix: 'nexscope ', paint });
        ({ failure } = rendered);
        if (json || rendered.text) await print(json ? toJson({ ...result, needsConfirm: undefined }) : rendered.text);
        for (const note of json ? [] : (rendered.notes ?? [])) inform(note);
        for (const warning of rendered.warnings ?? []) inform(`warning: ${warning}`);
      },
    },
  );
  if (failure) throw failure;
}

/** The index of the command's name, which only global options may precede. */
function commandIndex(args: string[]): number {
  let index = 0;
  while (/^(--json|(-C|--project)(=.*)?)$/s.test(args[index] ?? ''))
    index += /^(-C|--project)$/.test(args[index] ?? '') ? 2 : 1;
  return index;
}

export async function main(args: string[], load: Load): Promise<void> {
  const index = commandIndex(args);
  const name = args[index];
  const all = [...COMMANDS, ...LOCAL_COMMANDS];
  const command = all.find((each) => each.name === name || each.name === `${name} ${args[index + 1]}`);
  const words = command?.name.split(' ') ?? [];
  const rest = args.toSpliced(index, words.length);
  const options = rest.includes('--') ? rest.slice(0, rest.indexOf('--')) : rest;
  const json = options.includes('--json');
  try {
    if (name === '--version' || name === '-V' || name === '-v') return await print(VERSION);
    if (!command) return load('help').showHelp(all, args.slice(index));
    if (options.includes('--help') || options.includes('-h')) return load('help').showHelp(all, [...words, '--help']);
    const given = ('run' in command && command.rewrite?.(rest)) || rest;
    const parsed = parseWords({ ...command, options: [...(command.options ?? []), ...GLOBAL_OPTIONS] }, given);
    const invocation = {
      parsed,
      folder: resolve(parsed.options.project ?? '.'),
      caller: shellCaller(process.env),
      json,
      load,
    };
    const status = await ('run' in command ? command.run(invocation) : callAndShow(command, invocation));
    if (typeof status === 'number') process.exitCode = status;
  } catch (error) {
    process.exitCode = fail(error, json);
  }
}
