// One member and a bare peer on a relay, and seats that are driven over the daemon's socket.
import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import type { Briefing } from '@nexscope/client/api';
import type { Connection } from '@nexscope/client/connection';
import type { Params } from '@nexscope/client/operations';
import { BareClient } from './bare-client.ts';
import type { Env, Outcome } from './program.ts';
import type { Project } from './project.ts';
import { worldWithRelay } from './test-world.ts';
import { TOKEN, type World } from './world.ts';

export interface Room {
  world: World;
  bob: Project;
  eve: BareClient;
  /** Bob's human, on the socket. */
  human: Connection;
}

export async function joinBare(world: World, name: string): Promise<BareClient> {
  const client = await BareClient.join(world.relay?.url ?? '', name, TOKEN);
  world.defer(() => client.close());
  return client;
}

export async function room(config: Record<string, unknown> = {}): Promise<Room> {
  const world = await worldWithRelay();
  const eve = await joinBare(world, 'eve');
  const bob = await world.member('bob', config);
  return { world, bob, eve, human: await bob.connect() };
}

export function inAgentShell(project: Project, args: string[], env: Env = {}): Promise<Outcome> {
  return project.spawn(args, { env: { CLAUDECODE: '1', ...env } }).ended;
}

/** Runs the command that ends a refusal, in a human's terminal: another folder, with no nexscope on the PATH. */
export async function runPrinted({ world }: Project, refusal: string): Promise<string> {
  const command = /(?:of their own|they can run):\n(.+)$/s.exec(refusal)?.[1];
  if (!command) throw new Error(`No command in: ${refusal}`);
  const env = { HOME: world.home, PATH: '/usr/bin:/bin' };
  return (await promisify(execFile)('/bin/sh', ['-c', command], { cwd: world.home, env })).stdout;
}

export interface SocketSeat {
  connection: Connection;
  /** What a hook would pass on at this moment. Unlike a hook, it waits however busy the machine is. */
  turn(moment: Params<'turn'>['moment']): Promise<Briefing>;
}

export async function socketSeat(project: Project, id = 'one', pid = process.pid): Promise<SocketSeat> {
  const seat = { id: `claude:${id}`, host: 'claude', pid };
  const connection = await project.connect({ role: 'agent', face: 'test', seat });
  await connection.call('attach', {});
  return {
    connection,
    async turn(moment) {
      const briefing = await connection.call('turn', { moment });
      await connection.call('confirm', {});
      return briefing;
    },
  };
}
