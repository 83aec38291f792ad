import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { ElicitRequestSchema, type ElicitResult } from '@modelcontextprotocol/sdk/types.js';
import type { Caller } from '@nexscope/client/api';
import { Connection } from '@nexscope/client/connection';
import { folderMarkerPath, readMarkers } from '@nexscope/project/markers';
import { projectFolder, publishedSocketPath } from '@nexscope/project/paths';
import { startTime } from '@nexscope/system/process-identity';
import type { Loose } from './bare-client.ts';
import { ClaudeWindow } from './claude-window.ts';
import { type Env, type Outcome, Program } from './program.ts';
import { until } from './until.ts';
import type { World } from './world.ts';

export interface AgentOptions {
  /** With `codex`, calls carry `thread` as Codex's do. */
  host?: string;
  thread?: string;
  env?: Env;
  /** Plays the human at the host's dialog. Without it the host cannot ask. */
  dialog?(message: string): ElicitResult | Promise<ElicitResult>;
}

export interface Agent {
  client: Client;
  pid: number;
  /** Calls `nexscope_NAME`, or the tool `hook`. */
  call(name: string, args?: Loose): Promise<{ text: string; isError: boolean }>;
}

/** One project folder, and the faces that a person or an agent uses in it. */
export class Project {
  /** A test that renames the folder sets this. */
  dir: string;

  constructor(
    readonly world: World,
    readonly name: string,
    readonly env: Env,
    readonly launcher: string = world.launcher,
  ) {
    this.dir = join(world.root, name);
    mkdirSync(this.dir, { recursive: true });
  }

  /** Our folder in the work tree. */
  get folder(): string {
    return projectFolder(this.dir);
  }

  /** The private folder, once the project has started. */
  get data(): string {
    const id = readMarkers(folderMarkerPath(this.dir))[0]?.id;
    if (id === undefined) throw new Error(`${this.dir} has no marker`);
    return join(this.env.NEXSCOPE_HOME ?? join(this.env.HOME ?? '', '.nexscope'), 'projects', id);
  }

  /** Returns the file's path. */
  write(path: string, content: string | Buffer): string {
    const full = join(this.dir, path);
    mkdirSync(dirname(full), { recursive: true });
    writeFileSync(full, content);
    return full;
  }

  configure(config: Record<string, unknown>): void {
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    writeFileSync(join(this.folder, 'config.json'), JSON.stringify(config), { mode: 0o600 });
  }

  spawn(
    args: string[],
    { env = {}, input, cwd = this.dir }: { env?: Env; input?: string | Buffer; cwd?: string } = {},
  ): Program {
    return new Program(args, { cwd, env: { ...this.env, ...env }, launcher: this.launcher }, input);
  }

  run(...args: string[]): Promise<Outcome> {
    return this.spawn(args).ended;
  }

  /** Runs a command that must succeed, and returns its standard output. */
  async ok(...args: string[]): Promise<string> {
    const { status, stdout, stderr } = await this.run(...args);
    if (status !== 0) throw new Error(`"nexscope ${args.join(' ')}" ended with ${status}:\n${stdout}${stderr}`);
    return stdout;
  }

  async json(...args: string[]): Promise<Loose> {
    return JSON.parse(await this.ok('--json', ...args));
  }

  /** A connection to the running daemon, which is far quicker than a command. */
  async connect(caller: Caller = { role: 'human', face: 'test' }): Promise<Connection> {
    const connection = await Connection.open(publishedSocketPath(this.dir));
    this.world.defer(() => connection.close());
    await connection.call('hello', { caller });
    return connection;
  }

  /** Waits until this many messages are held. It does not count as the human having seen them. */
  async holds(count: number): Promise<void> {
    const connection = await this.connect({ role: 'agent', face: 'test' });
    await until(`${count} held at ${this.name}`, async () => (await connection.call('status', {})).held === count);
    connection.close();
  }

  /** Returns the pid of the daemon that it ended. */
  async killDaemon(signal: NodeJS.Signals = 'SIGKILL'): Promise<number> {
    const { pid } = await this.json('status');
    process.kill(pid, signal);
    await until('the daemon to end', () => startTime(pid) === undefined);
    return pid;
  }

  /** Starts the MCP server, as a host would. */
  async agent({ host, thread, env = {}, dialog }: AgentOptions = {}): Promise<Agent> {
    const client = new Client({ name: 'test', version: '0' }, { capabilities: dialog ? { elicitation: {} } : {} });
    if (dialog) client.setRequestHandler(ElicitRequestSchema, ({ params }) => dialog(params.message));
    const args = [this.launcher, 'mcp', ...(host ? ['--host', host] : [])];
    const transport = new StdioClientTransport({
      command: process.execPath,
      args,
      cwd: this.dir,
      env: { ...this.env, ...env },
    });
    await client.connect(transport);
    this.world.defer(() => client.close());
    return {
      client,
      pid: transport.pid ?? 0,
      async call(name, input = {}) {
        const tool = name === 'hook' ? name : `nexscope_${name}`;
        const result = await client.callTool({
          name: tool,
          arguments: input,
          _meta: thread ? { threadId: thread } : undefined,
        });
        return { text: (result.content as { text: string }[])[0]?.text ?? '', isError: result.isError === true };
      },
    };
  }

  /** Stands for an open Claude Code window, whose hooks the test fires. */
  window(): ClaudeWindow {
    return new ClaudeWindow(this);
  }
}
