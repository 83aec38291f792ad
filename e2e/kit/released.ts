// The release and the working tree, as a user meets them. The paths here are public, so none comes from the product.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createConnection, type Socket } from 'node:net';
import { join } from 'node:path';
import type { Loose } from '@nexscope/testkit/bare-client';
import { gitIn, origin } from '@nexscope/testkit/clones';
import { processesWithHome } from '@nexscope/testkit/processes';
import { CHECKOUT, type Env, LAUNCHER, type Outcome, type Program } from '@nexscope/testkit/program';
import { Project } from '@nexscope/testkit/project';
import { until } from '@nexscope/testkit/until';
import { World } from '@nexscope/testkit/world';
import { inject, onTestFinished } from 'vitest';
import type { Copy } from './released-setup.ts';

const DATA_FOLDER = '.claude/plugin-data/nexscope';
const STAND_IN_HOST = '#!/bin/sh\n[ "$1" = plugin ] && exit 0\necho "host started"\nexec sleep 600\n';

export const A2A_TOKEN = 'an-a2a-token-for-tests';
export const HUMAN: Loose = { role: 'human', face: 'test' };

export const readJson = (...path: string[]): Loose => JSON.parse(readFileSync(join(...path), 'utf8'));

export const RELEASED: Copy = inject('released');
export const CURRENT: Copy = {
  label: 'current',
  version: readJson(CHECKOUT, 'package.json').version,
  root: CHECKOUT,
  launcher: LAUNCHER,
};
export const COPIES: Copy[] = [RELEASED, CURRENT];

/** A world that runs this copy. Its PATH has a stand-in for Claude Code, and no tmux and no real host. */
export function newWorld(copy: Copy): World {
  const world = new World(copy.launcher);
  const bin = join(world.root, 'bin');
  mkdirSync(bin);
  const find = 'for name in node git sh cat sleep ps; do command -v $name || true; done';
  for (const path of execFileSync('sh', ['-c', find], { env: world.env, encoding: 'utf8' }).trim().split('\n'))
    symlinkSync(path, join(bin, path.slice(path.lastIndexOf('/'))));
  writeFileSync(join(bin, 'claude'), STAND_IN_HOST, { mode: 0o755 });
  world.env.PATH = bin;
  return world;
}

/** The same, ended with the current test. */
export function worldOf(copy: Copy): World {
  const world = newWorld(copy);
  onTestFinished(() => world.dispose());
  return world;
}

/** The same folder, used through another copy or with other variables. */
export function using(copy: Copy, project: Project, env: Env = project.env): Project {
  return new Project(project.world, project.name, env, copy.launcher);
}

/** Clones of one repository, which have joined nothing. */
export function clones(world: World, ...names: string[]): Project[] {
  const source = origin(world, 'origin');
  return names.map((name) => {
    const project = world.project(name);
    gitIn(source, 'clone', '.', project.dir);
    return project;
  });
}

export function writeConfig(project: Project, config: Loose): void {
  mkdirSync(join(project.dir, DATA_FOLDER), { recursive: true, mode: 0o700 });
  writeFileSync(join(project.dir, DATA_FOLDER, 'config.json'), JSON.stringify(config), { mode: 0o600 });
}

/** The code of a failed command, in either of its two forms. */
export function errorCodeIn(text: string): string | undefined {
  const json = text.split('\n').find((line) => line.startsWith('{"error"'));
  return json ? JSON.parse(json).error.code : /^error \((\w+)\)/m.exec(text)?.[1];
}

export const failureOf = ({ status, stderr }: Outcome): Loose => ({ status, code: errorCodeIn(stderr) });

/** A script on the daemon's socket. It never starts or replaces a daemon. */
export class SocketClient {
  readonly notifications: Loose[] = [];
  /** The daemon's answer to `hello`. */
  daemon: Loose = {};
  private readonly waiting: Map<number, (response: Loose) => void> = new Map();
  private lastId = 0;

  private constructor(private readonly socket: Socket) {
    let rest = '';
    socket.setEncoding('utf8').on('data', (text: string) => {
      const lines = (rest + text).split('\n');
      rest = lines.pop() ?? '';
      for (const line of lines) {
        const message: Loose = JSON.parse(line);
        if (message.id === undefined) this.notifications.push(message);
        else this.waiting.get(message.id)?.(message);
      }
    });
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      for (const settle of this.waiting.values()) settle({ error: { message: 'The daemon closed the socket.' } });
    });
  }

  static async open(project: Project, caller: Loose = HUMAN): Promise<SocketClient> {
    const socket = createConnection(join(project.dir, DATA_FOLDER, 'daemon.sock'));
    await once(socket, 'connect');
    project.world.defer(() => socket.destroy());
    const client = new SocketClient(socket);
    client.daemon = await client.call('hello', { api: 1, caller });
    return client;
  }

  /** Gives the whole response, be it a result or an error. */
  request(method: string, params: Loose = {}): Promise<Loose> {
    if (this.socket.destroyed) throw new Error(`The daemon closed the socket before ${method}.`);
    const id = ++this.lastId;
    this.socket.write(`${JSON.stringify({ jsonrpc: '2.0', id, method, params })}\n`);
    return new Promise((resolve) => this.waiting.set(id, resolve));
  }

  async call(method: string, params: Loose = {}): Promise<Loose> {
    const { result, error } = await this.request(method, params);
    if (error) throw new Error(`${method} failed at version ${this.daemon.version}: ${JSON.stringify(error)}`);
    return result;
  }

  /** Repeats a call until `pick` finds something in its result. */
  until<T>(method: string, pick: (result: Loose) => T | false | undefined, params: Loose = {}): Promise<T> {
    let last: Loose = {};
    return until(
      () => `${pick} at version ${this.daemon.version}, where ${method} gives ${JSON.stringify(last)}`,
      async () => {
        last = await this.call(method, params);
        return pick(last);
      },
    );
  }

  /** Waits for a held message whose text has these words. */
  held(words: string): Promise<Loose> {
    return this.until('inbox', ({ pending }) => pending.find(({ text }: Loose) => text.includes(words)));
  }

  /** Waits until a sent message has this state at a member. */
  receipt(msgId: string, name: string, state: string): Promise<Loose> {
    const matches = (message: Loose): boolean => message.msgId === msgId && message.status?.[name] === state;
    return this.until('history', ({ messages }) => messages.find(matches));
  }

  /** Waits until a member is online, and has told its mode. */
  sees(name: string): Promise<Loose> {
    return this.until('who', ({ members }) => members.find((member: Loose) => member.name === name && member.mode));
  }
}

/** Joins under the folder's name, and gives its human's connection. */
export async function start(project: Project): Promise<SocketClient> {
  await project.ok('start', '-n', project.name);
  return SocketClient.open(project);
}

export const seatCaller = (id: string): Loose => ({
  role: 'agent',
  face: 'test',
  seat: { id: `claude:${id}`, host: 'claude', pid: process.pid },
});

export async function daemonEnds({ world }: Project, pid: number): Promise<void> {
  await until(`the daemon ${pid} to end`, () => !processesWithHome(world.home).includes(pid));
}

export interface Gateway {
  url: string;
  program: Program;
  /** A JSON-RPC call to a member's agent. It throws unless there is a result. */
  call(member: string, method: string, params: Loose): Promise<Loose>;
  /** Opens a task, and does not wait for the answer. */
  send(member: string, text: string): Promise<Loose>;
  reaches(member: string, id: string, state: string): Promise<Loose>;
}

export async function gatewayOf(program: Program): Promise<Gateway> {
  const [url] = await program.prints(/http:\/\/127\.0\.0\.1:\d+/);
  const headers = { authorization: `Bearer ${A2A_TOKEN}`, 'content-type': 'application/json', 'a2a-version': '1.0' };
  async function call(member: string, method: string, params: Loose): Promise<Loose> {
    const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method, params });
    const response = await fetch(`${url}/agents/${member}`, { method: 'POST', headers, body });
    const { result, error } = (await response.json()) as Loose;
    if (!result) throw new Error(`${method} failed: ${JSON.stringify(error)}`);
    return result;
  }
  return {
    url,
    program,
    call,
    async send(member, text) {
      const message = { messageId: text.replaceAll(' ', '-'), role: 'ROLE_USER', parts: [{ text }] };
      return (await call(member, 'SendMessage', { message, configuration: { returnImmediately: true } })).task;
    },
    reaches: (member, id, state) =>
      until(`the task to be ${state}`, async () => {
        const task = await call(member, 'GetTask', { id });
        return task.status.state === `TASK_STATE_${state}` && task;
      }),
  };
}

export function serveGateway(project: Project, port = '0'): Promise<Gateway> {
  return gatewayOf(project.spawn(['a2a', 'serve', '--port', port], { env: { NEXSCOPE_A2A_TOKEN: A2A_TOKEN } }));
}
