import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { BareClient } from '@nexscope/testkit/bare-client';
import { until } from '@nexscope/testkit/until';
import { TOKEN, World } from '@nexscope/testkit/world';
import { afterAll, beforeAll } from 'vitest';

export const AUTO = { mode: 'auto', maxAutoPerHour: 1000 };

/** One relay for a file's tests. Each test makes members of its own. */
export function sharedRoom() {
  const world = new World();
  let count = 0;
  beforeAll(() => world.startRelay({ NEXSCOPE_MAX_USERS: '200' }));
  afterAll(() => world.dispose());
  return {
    world,
    async member(config = {}) {
      const project = await world.member(`m${++count}`, config);
      return Object.assign(project, { human: await project.connect() });
    },
    async peer() {
      const client = await BareClient.join(world.relay.url, `p${++count}`, TOKEN);
      world.defer(() => client.close());
      return client;
    },
  };
}

let seats = 0;

/** A seat that speaks to the daemon as a host's hooks and server do, and records each wake-up and notice. */
export async function openSeat(project, host = 'claude', { wakes = true, tells = true, pid = process.pid } = {}) {
  const caller = { role: 'agent', face: 'test', seat: { id: `${host}:${++seats}`, host, pid } };
  const anchor = await project.connect(caller);
  const seat = {
    caller,
    anchor,
    name: '',
    wakeUps: [],
    notices: [],
    async call(operation, params = {}, listeners = {}) {
      const connection = await project.connect(caller);
      connection.listeners = listeners;
      const result = await connection.call(operation, params);
      if (result.needsConfirm) await connection.call('confirm', {});
      connection.close();
      return result;
    },
    turn: (moment, origin) => seat.call('turn', { moment, origin }),
    woken: (times = 1) => until(`wake-up ${times}`, () => seat.wakeUps.length >= times),
    /** The second answer follows a flush that began after the first, so all that was due has been sent. */
    async settled() {
      await anchor.call('status', {});
      await anchor.call('status', {});
    },
    async view() {
      const { members } = await anchor.call('who', {});
      return members.find(({ self }) => self).seats.find(({ name }) => name === seat.name);
    },
    /** Makes the file that Claude Code watches, and gives a way to read it. */
    hangBell() {
      const folder = join(project.world.home, '.nexscope', 'wake');
      const bell = join(folder, caller.seat.id.replace(':', '-'));
      mkdirSync(folder, { recursive: true });
      writeFileSync(bell, '');
      return () => readFileSync(bell, 'utf8');
    },
  };
  anchor.listeners = { wake: ({ line }) => seat.wakeUps.push(line), tell: ({ line }) => seat.notices.push(line) };
  seat.name = (await anchor.call('attach', { wakes, tells })).seat;
  return seat;
}

export const hasTasks = (project, count) =>
  until(`${count} tasks`, async () => (await project.human.call('status', {})).tasks === count);

export const threadIn = (text) => /threadId "([^"]+)"/.exec(text)[1];

/** The URL of an outside agent that never answers. */
export async function silentServer(world) {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  world.defer(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}
