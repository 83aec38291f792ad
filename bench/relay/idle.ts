// What a crowd of members costs while it says nothing, and how soon it is back after a restart.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { CAP, CAPS_HEADER, RESUME_HEADER } from '@nexscope/protocol/frames';
import { until } from '@nexscope/testkit/until';
import type { Row } from '../report.ts';
import { mint, roomId } from './dialects.ts';
import { Idler } from './idler.ts';
import { startServer } from './servers.ts';

const ROOMS = 200;
const ROOM_SIZE = 50;
const CROWD: number = ROOMS * ROOM_SIZE;
const SETTLE_MS = 1500;
const TIMEOUT_MS = 60_000;

function checkRooms(crowd: Idler[]): void {
  const short = crowd.filter(({ seen }) => seen !== ROOM_SIZE);
  if (short.length > 0) throw new Error(`${short.length} members do not see their whole room.`);
}

export async function idleMembers(): Promise<Row[]> {
  let server = await startServer('nexscope');
  const crowd: Idler[] = [];
  let whole = 0;
  const seated = (count: number): Promise<boolean> =>
    until(
      () => `${count} members (there are ${whole}). "ulimit -n" must be above that.`,
      () => whole >= count,
      TIMEOUT_MS,
    );
  try {
    const emptyKib = server.residentKib();
    for (let index = 0; index < CROWD; index++) {
      const name = `m${String(index % ROOM_SIZE).padStart(3, '0')}`;
      const authorization = `Bearer ${await mint(name, roomId(Math.floor(index / ROOM_SIZE)))}`;
      const headers = { authorization, [CAPS_HEADER]: `${CAP.signals},${CAP.receipts}`, [RESUME_HEADER]: randomUUID() };
      const idler = new Idler(server.port, name, headers, (seen) => {
        if (seen === ROOM_SIZE) whole++;
      });
      crowd.push(idler);
      idler.connect();
      if (crowd.length % (10 * ROOM_SIZE) === 0) await seated(crowd.length);
    }
    await sleep(SETTLE_MS);
    const fullKib = server.residentKib();
    checkRooms(crowd);

    whole = 0;
    const start = performance.now();
    const generatorBefore = process.cpuUsage();
    await server.stop();
    server = await startServer('nexscope', server.port);
    await seated(CROWD);
    const seconds = (performance.now() - start) / 1000;
    const { user, system } = process.cpuUsage(generatorBefore);
    const cpu = `${(server.cpuMicros() / 1e6).toFixed(1)} s in the relay, ${((user + system) / 1e6).toFixed(1)} s in the members`;
    await sleep(SETTLE_MS);
    const againKib = server.residentKib();
    checkRooms(crowd);

    const [each = 0, eachAgain = 0] = [fullKib, againKib].map((kib) => (kib - emptyKib) / CROWD);
    const mib = (kib: number): string => `${Math.round(kib / 1024)} MiB`;
    return [
      {
        what: '10,000 idle members in 200 rooms: memory',
        measured: `${mib(emptyKib)} empty, ${mib(fullKib)} full, ${mib(againKib)} just after all came back at once`,
        result: `${each.toFixed(1)} KiB each, and ${eachAgain.toFixed(1)} KiB`,
        target: 'at most 20 KiB each',
        met: Math.max(each, eachAgain) <= 20,
      },
      {
        what: '10,000 idle members in 200 rooms: all back after a restart',
        measured: `from SIGTERM until each sees its whole room; CPU ${cpu}`,
        result: `${seconds.toFixed(1)} s`,
        target: 'at most 15 s',
        met: seconds <= 15,
      },
    ];
  } finally {
    await server.stop();
    for (const idler of crowd) idler.end();
  }
}
