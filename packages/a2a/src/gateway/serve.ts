import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { outsideDir } from '@nexscope/client/outside-seats';
import { makePrivateDir, projectFolder } from '@nexscope/project/paths';
import { errorCode, listenError, NexscopeError } from '@nexscope/protocol/errors';
import { lockHolder, tryLock } from '@nexscope/system/process-lock';
import { gatewayApp } from './app.ts';
import { Handler } from './handler.ts';
import { Pusher } from './push.ts';
import { Room } from './room.ts';
import { TaskStore } from './task-store.ts';

const MAX_CONNECTIONS = 1024;

export interface GatewayOptions {
  project: string;
  host: string;
  port: number;
  /** Each is one caller. */
  tokens: string[];
  pushHosts: string[];
  warn(line: string): void;
}

/** Returns its address, and serves until the process ends. */
export async function serveGateway({ project, host, port, tokens, pushHosts, warn }: GatewayOptions): Promise<string> {
  // A gateway of version 1 has its lock in the project.
  const older = lockHolder(join(projectFolder(project), 'a2a', 'gateway.lock'));
  if (older !== undefined || !tryLock(join(makePrivateDir(outsideDir(project)), 'gateway.lock')))
    throw new NexscopeError('seat_taken', 'This project has an A2A gateway running. Use that one, or end it first.');
  const store = new TaskStore(project);
  const pusher = new Pusher(pushHosts, warn);
  store.on('change', (task) => void pusher.notify(task));
  const room = new Room(store, warn);
  const handler = new Handler(store, room, pusher);
  const server = createServer(gatewayApp({ handler, room, tokens, pushes: pusher.enabled, warn }));
  server.maxConnections = MAX_CONNECTIONS;
  const leave = await room.join(project);
  try {
    await once(server.listen(port, host), 'listening');
  } catch (cause) {
    leave();
    const message = `Cannot listen on ${host}, port ${port} (${errorCode(cause)}). Choose another --port or --host.`;
    throw listenError(message, cause);
  }
  return `http://${host.includes(':') ? `[${host}]` : host}:${(server.address() as AddressInfo).port}`;
}
