// Runs each contender as a process of its own, on loopback, with a throwaway HOME.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { until } from '@nexscope/testkit/until';
import { type Contender, SECRET } from './dialects.ts';

export interface Server {
  name: Contender;
  port: number;
  /** The processor time of all its threads so far. */
  cpuMicros(): number;
  residentKib(): number;
  stop(): Promise<void>;
}

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

async function freePort(): Promise<number> {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

function installed(program: string): string {
  const folders = [...(process.env.PATH ?? '').split(delimiter), '/usr/sbin'];
  const path = folders.map((folder) => join(folder, program)).find((candidate) => existsSync(candidate));
  if (path) return path;
  throw new Error(`${program} is not installed, and the relay is measured beside it. Run "apt install ${program}".`);
}

/** Builds the relay as the Dockerfile and docs/deploy.md do. */
function deployedRelay(folder: string): string {
  const bundle = join(folder, 'relay.mjs');
  execFileSync('sh', ['relay-server/deploy/bundle.sh', bundle], { cwd: here('../..') });
  return bundle;
}

async function commandOf(name: Contender, port: number, home: string): Promise<[string, ...string[]]> {
  const configure = (...lines: string[]): string[] => {
    writeFileSync(join(home, 'server.conf'), `${lines.join('\n')}\n`);
    return ['-c', join(home, 'server.conf')];
  };
  switch (name) {
    case 'nexscope':
      return [process.execPath, deployedRelay(home), '--host', '127.0.0.1', '--port', `${port}`];
    case 'socket.io':
      return [process.execPath, here('socket-io-server.mjs'), `${port}`];
    case 'no-work relay':
      return [process.execPath, here('no-work-server.mjs'), `${port}`];
    case 'nats-server':
      return [
        installed(name),
        ...configure('listen: "127.0.0.1:-1"', `websocket { listen: "127.0.0.1:${port}", no_tls: true }`),
      ];
    case 'mosquitto': {
      // It does not start with a WebSocket listener alone.
      const plain = `listener ${await freePort()} 127.0.0.1`;
      const webSocket = [`listener ${port} 127.0.0.1`, 'protocol websockets', 'socket_domain ipv4'];
      return [installed(name), ...configure('allow_anonymous true', 'set_tcp_nodelay true', plain, ...webSocket)];
    }
  }
}

function accepts(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(port, '127.0.0.1', () => socket.destroy());
    socket.on('error', () => resolve(false)).on('close', () => resolve(true));
  });
}

export async function startServer(name: Contender, wantedPort?: number): Promise<Server> {
  if (process.platform !== 'linux') throw new Error('The relay benchmarks read /proc. Run them on Linux.');
  if (name === 'nats-server' || name === 'mosquitto') installed(name);
  const port = wantedPort ?? (await freePort());
  const home = mkdtempSync(join(tmpdir(), 'nexscope-bench-'));
  const [program, ...args] = await commandOf(name, port, home);
  const env = { HOME: home, NEXSCOPE_SECRET: SECRET, NEXSCOPE_MAX_RATE: '0', NEXSCOPE_MAX_USERS: '501' };
  const child = spawn(program, args, { cwd: home, env, stdio: ['ignore', 'ignore', 'pipe'] });
  let complaints = '';
  child.stderr.on('data', (text: Buffer) => {
    complaints = `${complaints}${text}`.slice(-2000);
  });
  const closed = once(child, 'close');
  const abandon = (): void => {
    child.kill('SIGKILL');
    rmSync(home, { recursive: true, force: true });
  };
  process.once('exit', abandon);
  await until(`${name} to listen`, () => {
    if (child.exitCode !== null) throw new Error(`${name} did not start: ${complaints}`);
    return accepts(port);
  });
  const read = (file: string): string => readFileSync(`/proc/${child.pid}/${file}`, 'utf8');
  return {
    name,
    port,
    cpuMicros: () =>
      readdirSync(`/proc/${child.pid}/task`).reduce(
        (sum, task) => sum + Number.parseInt(read(`task/${task}/schedstat`), 10) / 1000,
        0,
      ),
    residentKib: () => Number(/VmRSS:\s*(\d+)/.exec(read('status'))?.[1]),
    async stop(): Promise<void> {
      child.kill('SIGTERM');
      await closed;
      process.off('exit', abandon);
      abandon();
    },
  };
}
