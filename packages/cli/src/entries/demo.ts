// Plays the main job with a real relay and two real daemons. The agents' parts are played by MCP calls.
import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { NexscopeError } from '@nexscope/protocol/errors';
import { LAUNCHER, VERSION } from '@nexscope/system/installation';
import { shellCommand } from '@nexscope/text/quote';
import { paint, print } from '../output.ts';

const SOURCE = 'export const isAdmin = (user) => user.role == "admin";\n';
const MAX_ROUNDS = 20;

type Env = Record<string, string>;

const heading = (text: string): Promise<void> => print(`\n${paint?.('bold', `== ${text}`) ?? `== ${text}`}`);
const indented = (text: string): Promise<void> => print(text.trimEnd().replace(/^/gm, '    '));

function check(holds: boolean, what: string): void {
  if (!holds) throw new NexscopeError('demo_failed', `The demo expected that ${what}. Run "nexscope doctor".`);
}

class Actor {
  readonly cwd: string;
  private readonly agent: Client = new Client({ name: 'demo', version: VERSION });

  constructor(
    readonly name: string,
    root: string,
    private readonly env: Env,
  ) {
    this.cwd = join(root, name);
    mkdirSync(this.cwd);
  }

  async type(...args: string[]): Promise<string> {
    await print(`${this.name}$ ${shellCommand(['nexscope', ...args])}`);
    const output = await this.run(args);
    await indented(output);
    return output;
  }

  openAgent(): Promise<void> {
    const { cwd, env } = this;
    return this.agent.connect(
      new StdioClientTransport({ command: process.execPath, args: [LAUNCHER, 'mcp'], cwd, env }),
    );
  }

  async tool(name: string, args: Record<string, unknown> = {}, show = true): Promise<string> {
    const { content } = await this.agent.callTool({ name, arguments: args });
    const text = (content as { text: string }[])[0]?.text ?? '';
    if (show) await print(`${this.name}'s agent: ${name} ${JSON.stringify(args)}`).then(() => indented(text));
    return text;
  }

  async leave(): Promise<void> {
    await this.agent.close();
    await this.run(['stop']);
  }

  private async run(args: string[]): Promise<string> {
    return (await promisify(execFile)(process.execPath, [LAUNCHER, ...args], { cwd: this.cwd, env: this.env })).stdout;
  }
}

async function relayUrl(relay: ChildProcess): Promise<string> {
  for await (const line of createInterface({ input: relay.stdout as NodeJS.ReadableStream })) {
    const url = /listening on (ws:[^\s"]+)/.exec(line)?.[1];
    if (url) return url;
  }
  throw new NexscopeError('demo_failed', 'The relay did not start. Its error is above.');
}

const threadIn = (text: string): string => /thread=([\w-]+)/.exec(text)?.[1] ?? '';

async function manualMode(alice: Actor, bob: Actor): Promise<void> {
  await heading('alice mentions bob, with a file. It waits for bob, and his agent cannot read it');
  writeFileSync(join(alice.cwd, 'auth.ts'), SOURCE);
  const threadId = threadIn(await alice.type('say', '@bob', '--file=auth.ts', 'please review'));
  check(!(await bob.tool('nexscope_poll')).includes('please review'), 'a held message is hidden from the agent');
  await bob.type('inbox');

  await heading('bob accepts. His agent gets the task and the file, and answers on the thread');
  await bob.type('accept', threadId, 'keep it short');
  const path = /\) at (.+)$/m.exec(await bob.tool('nexscope_poll'))?.[1] ?? '';
  check(path !== '' && readFileSync(path, 'utf8') === SOURCE, 'the file arrives unchanged');
  await bob.tool('nexscope_say', { threadId, text: 'Use === instead of ==.' });

  await heading("The answer waits at alice's gate in turn");
  await alice.type('accept');
  check((await alice.tool('nexscope_poll')).includes('Use ==='), "the answer reaches alice's agent");
}

async function autoMode(alice: Actor, bob: Actor): Promise<void> {
  await heading('In auto mode, two agents that always reply are stopped by the hop limit');
  for (const actor of [alice, bob]) await actor.type('mode', 'auto');
  const threadId = threadIn(await alice.type('say', '@bob', 'tabs or spaces?'));
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const actor = round % 2 === 0 ? bob : alice;
    if (!(await actor.tool('nexscope_poll', {}, false)).includes(', from auto mode')) {
      check((await actor.type('inbox')).includes('hop limit'), 'the last message is held at the hop limit');
      return;
    }
    await actor.tool('nexscope_say', { threadId, text: actor === bob ? 'Tabs.' : 'Spaces.' });
  }
  check(false, 'the exchange stops');
}

export async function playDemo(): Promise<void> {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'nexscope-demo-')));
  const env: Env = {
    HOME: root,
    USERPROFILE: root,
    PATH: process.env.PATH ?? '',
    NEXSCOPE_TOKEN: randomBytes(16).toString('hex'),
  };
  const args = [LAUNCHER, 'relay', '--port', '0', '--host', '127.0.0.1'];
  const relay = spawn(process.execPath, args, { cwd: root, env, stdio: ['ignore', 'pipe', 'inherit'] });
  const ended = once(relay, 'exit');
  const [alice, bob] = [new Actor('alice', root, env), new Actor('bob', root, env)];
  // The daemons leave by themselves once their folders are gone.
  process.once('SIGINT', () => {
    relay.kill();
    rmSync(root, { recursive: true, force: true, maxRetries: 5 });
    process.exit(130);
  });
  try {
    env.NEXSCOPE_RELAY_URL = await relayUrl(relay);
    relay.stdout?.resume();
    await heading(
      `Two projects join a relay at ${env.NEXSCOPE_RELAY_URL}. No model runs: the agents' calls are scripted`,
    );
    for (const actor of [alice, bob]) await actor.type('start', '-n', actor.name);
    await Promise.all([alice.openAgent(), bob.openAgent()]);
    await manualMode(alice, bob);
    await autoMode(alice, bob);
  } finally {
    await Promise.all([alice.leave(), bob.leave()]).finally(() => relay.kill());
    await ended;
    rmSync(root, { recursive: true, force: true, maxRetries: 5 });
  }
  await heading('Done, and cleaned up. To try it yourself, run "nexscope start" in two projects');
}
