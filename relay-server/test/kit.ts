// Every test gets its relay from `openRelay`, so that the whole suite runs on both room registries: on a single process in
// `npm test`, and in `npm run e2e` on two relays and a nats-server, with each client on the other relay than the last.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { basename } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { type RoomClaims, roomSecret } from '@nexscope/protocol/room-token';
import { BareClient } from '@nexscope/testkit/bare-client';
import { until } from '@nexscope/testkit/until';
import { SignJWT } from 'jose';
import { pino } from 'pino';
import { expect, onTestFinished } from 'vitest';
import type { RelayOptions } from '../src/config/options.ts';
import { startRelay } from '../src/relay.ts';
import { startNats } from './nats.ts';
import { scratchFolder } from './scratch.ts';

export const TOKEN = 'token-of-the-test-room';
export const SECRET = 'the-secret-of-the-relay-in-the-tests';
export const ROOM = 'team.0123456789abcdef';

/** Set by e2e/vitest.config.ts. */
export const ON_NATS: boolean = process.env.RELAY_BACKING === 'nats';

/**
 * The tests that cannot apply to two relays, by "FILE > TITLE". They still run: on one relay that uses NATS, or with 0
 * on a single process. read-options.test.ts starts no relay, and the fuzzer starts a single process of its own.
 */
const EXCEPTIONS: { tests: RegExp; relays: 0 | 1; why: string }[] = [
  {
    tests: /^connection-limiter\.test\.ts > (?!by default)/,
    relays: 1,
    why: 'each process counts its own handshakes and sockets',
  },
  { tests: /^metrics\.test|hears the number of members/, relays: 1, why: 'each process reports its own members' },
  { tests: /^tls\.test/, relays: 1, why: "a certificate belongs to one process's port" },
  { tests: /^shutdown\.test/, relays: 1, why: 'members of a relay that stays do see the others leave' },
  {
    tests: /outlast a killed|cannot be stored|damaged list|state folder/,
    relays: 0,
    why: 'NATS replaces the state folder',
  },
];

function relaysOnNats(): number {
  if (!ON_NATS) return 0;
  const { testPath = '', currentTestName } = expect.getState();
  const title = `${basename(testPath)} > ${currentTestName}`;
  const exception = EXCEPTIONS.find(({ tests }) => tests.test(title));
  if (exception) console.info(`Not on two relays: ${exception.why}.`);
  return exception?.relays ?? 2;
}

/** A member's token, signed as the owner of its room would sign it, unless another key is given. */
export function mint(name: string, claims: Partial<RoomClaims> = {}, key?: Uint8Array): Promise<string> {
  const payload = { room: ROOM, sub: name, gen: 0, key: 'k1', ...claims };
  return new SignJWT(payload).setProtectedHeader({ alg: 'HS256' }).sign(key ?? roomSecret(SECRET, payload.room));
}

/** How to run the relay as `npm start` does. */
export interface Program {
  args?: string[];
  /** By default, the token and a free port on loopback. */
  env?: Record<string, string>;
  /** The working folder, and HOME. */
  folder?: string;
}

interface Running {
  url: string;
  /** All that the relay has logged. */
  log(): string;
  /** As SIGHUP does. */
  reloadTls(): void;
  /** Shuts down. A program is sent the signal, and gives its exit status. */
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}

export interface TestRelay extends Running {
  port: number;
  /** Connects, without waiting for the relay's verdict. */
  connect(name: string, headers?: Record<string, string>, token?: string): BareClient;
  join(name: string, headers?: Record<string, string>): Promise<BareClient>;
  /** Connects with a room token, without waiting for the verdict. */
  present(name: string, jwt: string): BareClient;
  /** Joins with a token for `ROOM`, or with these claims in place of the usual ones. */
  enter(name: string, claims?: Partial<RoomClaims>): Promise<BareClient>;
  /** Joins version 1 clients, and waits until each sees all the others. */
  seat<Names extends string[]>(...names: Names): Promise<{ [Index in keyof Names]: BareClient }>;
}

async function runHere(options: Partial<RelayOptions>): Promise<Running> {
  const lines: string[] = [];
  const logger = pino({ level: 'trace' }, { write: (line: string) => lines.push(line) });
  const relay = await startRelay({ token: TOKEN, secret: SECRET, host: '127.0.0.1', port: 0, logger, ...options });
  onTestFinished(() => relay.close());
  return {
    url: relay.url,
    log: () => lines.join(''),
    reloadTls: relay.reloadTls,
    stop: () => relay.close().then(() => 0),
  };
}

async function runProgram({ args = [], env, folder = scratchFolder() }: Program, natsUrl?: string): Promise<Running> {
  const pathOf = (file: string): string => fileURLToPath(new URL(`../${file}`, import.meta.url));
  const tsx = pathToFileURL(createRequire(import.meta.url).resolve('tsx')).href;
  const child = spawn(process.execPath, ['--import', tsx, pathOf('src/main.ts'), ...args], {
    cwd: folder,
    env: {
      HOME: folder,
      TMPDIR: folder,
      TSX_TSCONFIG_PATH: pathOf('tsconfig.json'),
      NEXSCOPE_NATS_URL: natsUrl,
      ...(env ?? { NEXSCOPE_TOKEN: TOKEN, HOST: '127.0.0.1', PORT: '0' }),
    },
  });
  const output = { stdout: '', stderr: '' };
  for (const stream of ['stdout', 'stderr'] as const) {
    child[stream].setEncoding('utf8').on('data', (text: string) => {
      output[stream] += text;
    });
  }
  const closed = once(child, 'close');
  const log = (): string => output.stdout + output.stderr;
  async function stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<number | null> {
    child.kill(signal);
    await closed;
    return child.exitCode;
  }
  onTestFinished(async () => {
    await stop('SIGKILL');
  });

  const findUrl = (): string | undefined => /listening on (wss?:[^"]+)"/.exec(output.stdout)?.[1];
  await until(
    () => `the relay to listen (${log()})`,
    () => findUrl() || child.exitCode !== null,
  );
  const url = findUrl();
  if (url) return { url, log, stop, reloadTls: () => child.kill('SIGHUP') };
  await closed;
  throw Object.assign(new Error(log()), { status: child.exitCode, ...output });
}

/**
 * Starts a relay on loopback, in this process or as a program. It ends with the test, and so do its clients.
 * A program that does not start rejects with its `status`, `stdout` and `stderr`.
 */
export async function openRelay(setup: Partial<RelayOptions> | { program: Program } = {}): Promise<TestRelay> {
  const count = relaysOnNats();
  const natsUrl = count > 0 ? (await startNats()).url : undefined;
  const run = (): Promise<Running> =>
    'program' in setup ? runProgram(setup.program, natsUrl) : runHere({ natsUrl, ...setup });
  const first = await run();
  const relays = count === 2 ? [first, await run()] : [first];
  const running: Running = {
    ...first,
    log: () => relays.map((relay) => relay.log()).join(''),
    stop: async (signal) =>
      (await Promise.all(relays.map((relay) => relay.stop(signal)))).reduce((all, status) =>
        all === 0 ? status : all,
      ),
  };
  let turn = 0;

  function connect(name: string, headers?: Record<string, string>, token: string = TOKEN): BareClient {
    const client = new BareClient((relays[turn++ % relays.length] ?? first).url, name, token, headers);
    onTestFinished(() => client.close());
    return client;
  }

  async function join(name: string, headers?: Record<string, string>): Promise<BareClient> {
    const client = connect(name, headers);
    await client.next('presence');
    return client;
  }

  const present = (name: string, jwt: string): BareClient => connect(name, { authorization: `Bearer ${jwt}` }, '');

  async function enter(name: string, claims?: Partial<RoomClaims>): Promise<BareClient> {
    const client = present(name, await mint(name, claims));
    await client.next('presence');
    return client;
  }

  async function seat<Names extends string[]>(...names: Names): Promise<{ [Index in keyof Names]: BareClient }> {
    const clients = names.map((name) => connect(name));
    for (const client of clients) {
      await client.next('presence', ({ users }) => names.every((name) => users.includes(name)));
    }
    return clients as { [Index in keyof Names]: BareClient };
  }

  return { ...running, port: Number(new URL(running.url).port), connect, join, present, enter, seat };
}
