// Sends seeded frames and handshakes, mostly almost right, to a relay of its own on loopback. The relay is another
// process, so that an endless loop in it shows as a missed deadline here.
import { once } from 'node:events';
import { connect } from 'node:net';
import { join } from 'node:path';
import { parseRelayFrame } from '@nexscope/protocol/parse-frame';
import { roomSecret } from '@nexscope/protocol/room-token';
import fc, { type Arbitrary } from 'fast-check';
import { CompactSign } from 'jose';
import { WebSocket } from 'ws';
import { World } from '../testkit/world.ts';

const SECRET = 'the-secret-of-the-relay-that-is-fuzzed';
const SHARED = 'the-shared-token';
const ROOM = 'fuzz.0123456789abcdef';
const NAMES: string[] = ['owner', 'member', 'plain'];
const DEADLINE_MS = 30_000;
const BATCH = 500;

type Fields = Record<string, unknown>;
/** Where, as a part of the length; how many bytes go; and which come in their place. */
type Splice = [number, number, Uint8Array];
type Input =
  | { kind: 'frame'; by: string; type: string; changes: Fields; splices: Splice[] }
  | { kind: 'binary' | 'ping'; by: string; bytes: Uint8Array }
  | { kind: 'handshake'; claims: Fields; query: Fields; headers: Fields; splices: Splice[]; tail: Uint8Array };

const bytes = (maxLength: number): Arbitrary<Uint8Array> => fc.uint8Array({ maxLength });
const name: Arbitrary<string> = fc.constantFrom(...NAMES);
const odd: Arbitrary<unknown> = fc.oneof(
  fc.jsonValue({ maxDepth: 2 }),
  fc.constantFrom(undefined, null, '', '__proto__', '\ud800', -1, 0, 1, 2 ** 53, 'a', 'b', 'x'.repeat(1025), ROOM),
  fc.constantFrom('::ffff:1.2.3.4', '[::1]:80', 'fe80::1%eth0', '1.2.3.4, ::', 'Bearer a.b.c', 'signals'),
  fc.array(name),
  fc.dictionary(fc.oneof(name, fc.string()), fc.nat(3)),
  fc.record({ name: fc.string(), size: fc.integer({ min: -1, max: 9 }) }),
  fc.integer({ min: 60, max: 70 }).map((levels) => JSON.parse('['.repeat(levels) + ']'.repeat(levels))),
);
const changesTo = (keys: string): Arbitrary<Fields> =>
  fc.dictionary(fc.constantFrom(...keys.split(' ')), odd, { maxKeys: 2 });
const punctuation: Arbitrary<Uint8Array> = fc.constantFrom(...'"\\{}[],:%\r\n').map((char) => Buffer.from(char));
const splices: Arbitrary<Splice[]> = fc.oneof(
  { weight: 3, arbitrary: fc.constant<Splice[]>([]) },
  fc.array(fc.tuple(fc.nat(1000), fc.nat(4), fc.oneof(punctuation, bytes(3))), { minLength: 1, maxLength: 3 }),
);
const inputs: Arbitrary<Input> = fc.oneof(
  {
    weight: 7,
    arbitrary: fc.record({
      kind: fc.constant('frame' as const),
      by: name,
      type: fc.constantFrom('msg', 'file-start', 'file-end', 'file-abort', 'signal', 'info', 'revoke', 'ping', 'ack'),
      changes: changesTo('type msgId threadId from to role text ts hopCount nx attachment offset body info floors'),
      splices,
    }),
  },
  { weight: 2, arbitrary: fc.record({ kind: fc.constantFrom('binary', 'ping'), by: name, bytes: bytes(5) }) },
  fc.record({
    kind: fc.constant('handshake' as const),
    claims: changesTo('room sub gen key owner exp nbf iat'),
    query: changesTo('name token v'),
    headers: changesTo('authorization x-forwarded-for x-nexscope-caps x-nexscope-resume sec-websocket-protocol'),
    splices,
    tail: bytes(24),
  }),
);

function damage(text: string, cuts: Splice[]): Buffer {
  let data = Buffer.from(text);
  for (const [where, gone, added] of cuts) {
    const at = Math.floor((data.length * where) / 1000);
    data = Buffer.concat([data.subarray(0, at), added, data.subarray(at + gone)]);
  }
  return data;
}

/** Signs any claims, also those that a JWT library would refuse to write. */
function sign(claims: Fields): Promise<string> {
  const payload = { room: ROOM, gen: 0, key: 'k', ...claims };
  const key = roomSecret(SECRET, payload.room === 'apart.0123456789abcdef' ? payload.room : ROOM);
  return new CompactSign(Buffer.from(JSON.stringify(payload))).setProtectedHeader({ alg: 'HS256' }).sign(key);
}

async function inTime<T>(work: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`the relay did not answer within ${DEADLINE_MS} ms`)), DEADLINE_MS);
  });
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}

/** A member that can tell when the relay has dealt with all that it sent. */
class Probe {
  readonly heard: string[] = [];
  fault: string | undefined;
  readonly socket: WebSocket;
  private wake: (() => void) | undefined;

  constructor(
    url: string,
    private readonly name: string,
    jwt: string,
  ) {
    const caps = name === 'plain' ? '' : 'signals';
    const headers = { authorization: `Bearer ${jwt}`, 'x-nexscope-caps': caps, 'x-nexscope-resume': 'same' };
    this.socket = new WebSocket(`${url}?name=${name}`, { headers });
    this.socket.on('close', () => this.wake?.());
    this.socket.on('error', (error) => {
      this.fault = `${name}'s connection failed: ${error.message}`;
    });
    this.socket.on('message', (data: Buffer, binary: boolean) => {
      const parsed = binary ? undefined : parseRelayFrame(data.toString());
      if (parsed?.fault) this.fault = `${name} was sent a malformed frame: ${data}`;
      if (parsed?.frame?.type === 'ack' && parsed.frame.msgId === 'the fence') this.wake?.();
      else if (name === 'bystander') this.heard.push(parsed?.frame?.type ?? 'bytes');
    });
  }

  get open(): boolean {
    return this.socket.readyState === WebSocket.OPEN;
  }

  /** Resolves on an ack, or on a close, which is a fair answer to some frames. */
  fence(): Promise<void> {
    const frame = { type: 'msg', msgId: 'the fence', threadId: '', role: 'user', text: '', to: ['nobody'] };
    return new Promise((resolve) => {
      this.wake = resolve;
      if (this.open) this.socket.send(JSON.stringify({ ...frame, from: this.name }));
      else resolve();
    });
  }
}

async function knock(port: number, input: Extract<Input, { kind: 'handshake' }>): Promise<void> {
  const textOf = (value: unknown): string => (typeof value === 'string' ? value : (JSON.stringify(value) ?? ''));
  const query = Object.entries({ name: 'guest', token: SHARED, v: '1', ...input.query });
  const headers = Object.entries({
    host: 'relay',
    connection: 'Upgrade',
    upgrade: 'websocket',
    'sec-websocket-version': '13',
    'sec-websocket-key': Buffer.alloc(16).toString('base64'),
    authorization: `Bearer ${await sign({ sub: 'guest', ...input.claims })}`,
    ...input.headers,
  });
  const target = `/ws?${new URLSearchParams(query.map(([key, value]): [string, string] => [key, textOf(value)]))}`;
  const lines = [`GET ${target} HTTP/1.1`, ...headers.map(([key, value]) => `${key}: ${textOf(value)}`), '', ''];
  const request = damage(lines.join('\r\n'), input.splices);
  const socket = connect(port, '127.0.0.1');
  // Only a whole request draws an answer. After it, the tail is read as raw WebSocket frames.
  if (request.includes('\r\n\r\n') && !/^[\r\n]/.test(request.toString())) socket.write(request);
  else socket.end(request);
  socket.once('data', () => socket.writableEnded || socket.end(input.tail));
  await new Promise<void>((resolve, reject) => {
    socket.on('close', () => resolve());
    // The relay may hang up on what it cannot read.
    socket.on(
      'error',
      (error: NodeJS.ErrnoException) => /^(ECONNRESET|EPIPE)$/.test(error.code ?? '') || reject(error),
    );
  });
}

/** Throws if the relay crashes, hangs, logs an error, sends a malformed frame, or lets anything into another room. */
export async function fuzzRelay({ seed, count }: { seed: number; count: number }): Promise<void> {
  const world = new World();
  const probes = new Map<string, Probe>();
  let current = 'the start';
  let log = (): string => '';
  try {
    const { url, port, program } = await world.startRelay({
      NEXSCOPE_TOKEN: SHARED,
      NEXSCOPE_SECRET: SECRET,
      NEXSCOPE_STATE_DIR: join(world.root, 'state'),
      NEXSCOPE_TRUSTED_PROXIES: '127.0.0.1',
      NEXSCOPE_MAX_RATE: '0',
      NEXSCOPE_MAX_HANDSHAKES: '0',
    });
    log = () => `${program.stderr}${program.stdout.slice(-1000)}`;

    async function probeOf(sub: string, room: string = ROOM): Promise<Probe> {
      const known = probes.get(sub);
      if (known?.fault) throw new Error(known.fault);
      if (known?.open) return known;
      // Above any floor that the owner's frames can set.
      const probe = new Probe(
        url,
        sub,
        await sign({ sub, room, gen: Number.MAX_SAFE_INTEGER, owner: sub === 'owner' }),
      );
      probes.set(sub, probe);
      await once(probe.socket, 'message');
      return probe;
    }

    async function apply(input: Input): Promise<void> {
      if (input.kind === 'handshake') return knock(port, input);
      const probe = await probeOf(input.by);
      if (input.kind === 'frame') {
        const envelope = { type: input.type, msgId: 'a', threadId: 't', from: input.by, to: [], role: 'user' };
        const body = { text: 'hi', attachment: { name: 'f', size: 4 }, floors: { guest: 0 }, ...input.changes };
        probe.socket.send(damage(JSON.stringify({ ...envelope, ...body }), input.splices), { binary: false });
      } else if (input.kind === 'ping') probe.socket.ping(input.bytes);
      else probe.socket.send(input.bytes);
      await probe.fence();
    }

    const bystander = await inTime(probeOf('bystander', 'apart.0123456789abcdef'));
    for (let done = 0; done < count; done += BATCH) {
      const batch = fc.sample(inputs, {
        seed: Math.imul(seed, 1_000_003) + done,
        numRuns: Math.min(BATCH, count - done),
      });
      for (const [index, input] of batch.entries()) {
        current = `input ${done + index}, ${fc.stringify(input).slice(0, 2000)}`;
        await inTime(apply(input));
      }
      await inTime(bystander.fence());
      const fault =
        [...probes.values()].find((probe) => probe.fault)?.fault ?? /.*"level":[56]0.*/.exec(program.stdout)?.[0];
      if (fault) throw new Error(fault);
      if (!bystander.open) throw new Error('a member of another room lost its connection');
      if (String(bystander.heard) !== 'presence') throw new Error(`another room heard ${bystander.heard}`);
      program.stdout = program.stdout.slice(-1000);
    }
  } catch (cause) {
    throw new Error(`Fuzzing the relay with seed ${seed} failed at or before ${current}: ${cause}\n${log()}`, {
      cause,
    });
  } finally {
    for (const probe of probes.values()) probe.socket.terminate();
    await world.dispose();
  }
}
