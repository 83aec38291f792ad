// The load generator. Frames are built before the clock starts, and what arrived is checked after it stops.
import { median } from '../report.ts';
import { buildFrame, Connection, within } from './connection.ts';
import { DIALECTS, type Dialect, EVERYONE, type Exchange, type Route, roomId } from './dialects.ts';
import type { Server } from './servers.ts';

const BODY_BYTES = 256;
const LOG_BYTES: number = 384 * 1024 * 1024;
/** A run ends after this long, or when its messages are used up. */
const RUN_MS = 400;
const SENDER = 'm000';
const ROUND_TRIPS = 1500;

const digitsOf = (index: number): string => String(index).padStart(8, '0');
/** Shaped as the UUIDs that clients send. */
const idOf = (index: number): string => `${digitsOf(index)}-0000-4000-8000-000000000000`;
const bodyOf = (index: number): string => `<${digitsOf(index)}>`.padEnd(BODY_BYTES, 'x');
const nameOf = (index: number): string => `m${String(index).padStart(3, '0')}`;
const BODIES = new RegExp(`<(\\d{8})>x{${BODY_BYTES - 10}}`, 'g');

let logs: Buffer | undefined;
let rooms = 0;

/** Connects `size` members to a new room. The first is the sender. */
async function seat({ name, port }: Server, size: number, broadcast: boolean): Promise<[Connection, ...Connection[]]> {
  const dialect = DIALECTS[name];
  const room = roomId(rooms++);
  // Filled, so that no run pays for the first touch of a page.
  logs ??= Buffer.allocUnsafe(LOG_BYTES).fill(1);
  const space = logs;
  // The sender has a quarter, for its acks.
  const share = Math.floor((LOG_BYTES * 0.75) / (size - 1));
  const exchange = (connection: Connection, [say, hear]: Exchange): Promise<void> => {
    if (say) connection.write(buildFrame(say, dialect.binary, dialect.masked));
    return connection.hear(hear);
  };
  const join = async (index: number): Promise<Connection> => {
    const member = nameOf(index);
    const { path, headers } = await dialect.request(member, room);
    const log = index === 0 ? space.subarray(LOG_BYTES * 0.75) : space.subarray((index - 1) * share, index * share);
    const connection = new Connection(port, path, headers, log);
    await connection.until('the upgrade', () => connection.upgraded);
    for (const step of dialect.greet(member, broadcast && index > 0 ? EVERYONE : member))
      await exchange(connection, step);
    return connection;
  };
  const joins: Promise<Connection>[] = [];
  for (let index = 0; index < size; index++) {
    joins.push(join(index));
    // An ack lists the members in the order of their joining. Others join at once: mosquitto takes 0.2 s over each.
    if (dialect.ack) await joins[index];
  }
  const members = await Promise.all(joins);
  await Promise.all(members.map((connection) => exchange(connection, dialect.sync)));
  for (const connection of members) connection.record();
  return members as [Connection, ...Connection[]];
}

function buildMessages(dialect: Dialect, route: Route, first: number, count: number): Buffer[] {
  return Array.from({ length: count }, (_, offset) =>
    buildFrame(dialect.publish(route, idOf(first + offset), bodyOf(first + offset)), dialect.binary, dialect.masked),
  );
}

function checkBodies({ name }: Server, connection: Connection, count: number): void {
  let next = 0;
  for (const [, id] of connection.transcript().matchAll(BODIES)) {
    if (Number(id) !== next++) throw new Error(`${name} delivered message ${id} in place of ${next - 1}.`);
  }
  if (next !== count) throw new Error(`${name} delivered ${next} of ${count} messages.`);
}

async function checkAcks({ name }: Server, sender: Connection, count: number, recipients: string[]): Promise<void> {
  const { ack } = DIALECTS[name];
  if (!ack) return;
  const expected = Array.from({ length: count }, (_, index) => ack(idOf(index), recipients)).join('');
  await sender.until('the acks', () => sender.payloadBytes >= expected.length);
  if (sender.transcript() !== expected) throw new Error(`${name} did not acknowledge each message, in order.`);
}

export interface Load {
  /** One is addressed by name. More get a broadcast. */
  recipients: number;
  inFlight: number;
  maxMessages: number;
}

export interface Run {
  perSecond: number;
  /** The server's, for each delivery. */
  cpuMicros: number;
}

/** Builds the frames of a load, and returns what runs it once. Two bursts are in flight at any time. */
export function pipeline(server: Server, { recipients, inFlight, maxMessages }: Load): () => Promise<Run> {
  const dialect = DIALECTS[server.name];
  const route: Route = { from: SENDER, to: recipients === 1 ? nameOf(1) : undefined };
  const burst = inFlight / 2;
  const burstBytes = burst * dialect.deliveredBytes(route, idOf(0), bodyOf(0));
  const bursts = Array.from({ length: Math.floor(maxMessages / burst) }, (_, index) =>
    Buffer.concat(buildMessages(dialect, route, index * burst, burst)),
  );
  return async () => {
    const [sender, ...readers] = await seat(server, recipients + 1, recipients > 1);
    const arrivals = new Uint32Array(bursts.length);
    let sent = 0;
    const cpuBefore = server.cpuMicros();
    const start = performance.now();
    const sendNext = (): void => {
      const frames = bursts[sent];
      if (!frames || performance.now() - start > RUN_MS) return;
      sent++;
      sender.write(frames);
    };
    const finished = new Promise<number>((resolve) => {
      for (const reader of readers) {
        let whole = 0;
        reader.onRead = () => {
          for (; reader.payloadBytes >= (whole + 1) * burstBytes; whole++) {
            arrivals[whole] = (arrivals[whole] ?? 0) + 1;
            if (arrivals[whole] !== recipients) continue;
            sendNext();
            if (whole + 1 === sent) resolve(performance.now());
          }
        };
      }
      sendNext();
      sendNext();
    });
    const seconds = ((await within(`${server.name} to deliver`, finished)) - start) / 1000;
    const cpu = server.cpuMicros() - cpuBefore;
    const count = sent * burst;
    await checkAcks(
      server,
      sender,
      count,
      readers.map((_, index) => nameOf(index + 1)),
    );
    for (const connection of [sender, ...readers]) connection.close();
    for (const reader of readers) checkBodies(server, reader, count);
    return { perSecond: (count * recipients) / seconds, cpuMicros: cpu / (count * recipients) };
  };
}

/** Returns what measures the median of A to B to A, in microseconds, with one message in flight. */
export function roundTrip(server: Server): () => Promise<number> {
  const dialect = DIALECTS[server.name];
  const out: Route = { from: SENDER, to: nameOf(1) };
  const questions = buildMessages(dialect, out, 0, ROUND_TRIPS);
  const answers = buildMessages(dialect, { from: nameOf(1), to: SENDER }, 0, ROUND_TRIPS);
  const messageBytes = dialect.deliveredBytes(out, idOf(0), bodyOf(0));
  const ackBytes = dialect.ack?.(idOf(0), [SENDER]).length ?? 0;
  return async () => {
    const [asker, answerer = asker] = await seat(server, 2, false);
    const times: number[] = [];
    let answered = 0;
    let askedAt = 0;
    const finished = new Promise<void>((resolve) => {
      const ask = (): void => {
        const question = questions[times.length];
        askedAt = performance.now();
        if (question) asker.write(question);
        else resolve();
      };
      answerer.onRead = () => {
        const answer = answers[answered];
        if (!answer || answerer.payloadBytes < answered * (messageBytes + ackBytes) + messageBytes) return;
        answered++;
        answerer.write(answer);
      };
      asker.onRead = () => {
        if (asker.payloadBytes < (times.length + 1) * (messageBytes + ackBytes)) return;
        times.push((performance.now() - askedAt) * 1000);
        ask();
      };
      ask();
    });
    await within(`${server.name} to answer`, finished);
    for (const connection of [asker, answerer]) {
      connection.close();
      checkBodies(server, connection, ROUND_TRIPS);
    }
    return median(times);
  };
}
