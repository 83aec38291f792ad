import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';

export type Env = Record<string, string>;

export interface Place {
  cwd: string;
  env: Env;
}

export interface Output {
  stdout: string;
  stderr: string;
}

/** Runs a program to its end, and throws if it fails. It must not block, because the models live in this process. */
export async function run(program: string, args: string[], { cwd, env }: Place): Promise<Output> {
  const child = spawn(program, args, { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] });
  const [stdout, stderr, [code, signal]] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  if (code !== 0) throw new Error(`${program} ${args.join(' ')} ended with ${code ?? signal}:\n${stdout}${stderr}`);
  return { stdout, stderr };
}
