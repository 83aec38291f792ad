// Opens the HTTP or HTTPS port, and bounds how long and how many sockets may stay open without joining a room.
import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo, Socket } from 'node:net';
import { errorCode, errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import type { Logger } from 'pino';
import type { TlsFiles } from '../config/tls-files.ts';

/** How long a connection may take over its TLS handshake, and again over its request. */
const HANDSHAKE_MS = 10_000;

/** With Node's default of 511, clients that reconnect at once would wait for TCP to retry. The system may cap it. */
const ACCEPT_BACKLOG = 8192;

export interface Listener {
  server: Server;
  port: number;
  /** Marks a socket as a member's, so that it no longer counts against `maxPendingSockets`. */
  markJoined(socket: Socket): void;
  /** Stops accepting, and resolves once every socket is gone. Those left after `graceMs` are destroyed. */
  close(graceMs: number): Promise<void>;
}

/** A key that is the same for a connection's TCP socket and for the TLS socket on top of it. */
const connectionKey = (socket: Socket): string => `${socket.remoteAddress} ${socket.remotePort} ${socket.localAddress}`;

function listenError(cause: unknown, host: string, port: number): NexscopeError {
  const code = errorCode(cause);
  if (code === 'EADDRINUSE') {
    const message = `Port ${port} on ${host} is in use. Stop what listens there, or choose another with PORT or --port.`;
    return new NexscopeError('port_in_use', message, { cause });
  }
  const next =
    code === 'EACCES'
      ? 'Choose a port above 1023 with PORT or --port.'
      : 'Set HOST or --host to an address of this machine, such as 127.0.0.1 or 0.0.0.0.';
  const message = `The relay cannot listen on ${host}, port ${port} (${code ?? errorMessage(cause)}). ${next}`;
  return new NexscopeError('cannot_listen', message, { cause });
}

/** Past `maxPendingSockets` sockets that have not joined, the oldest is destroyed, so idle ones block no new client. */
export async function listen(
  host: string,
  port: number,
  tls: TlsFiles | undefined,
  maxPendingSockets: number,
  logger: Logger,
): Promise<Listener> {
  // These end a request that arrives slowly, but often enough to avoid the idle timeout below.
  const deadlines = {
    headersTimeout: HANDSHAKE_MS,
    requestTimeout: HANDSHAKE_MS,
    connectionsCheckingInterval: HANDSHAKE_MS / 2,
  };
  const server: Server = tls
    ? createTlsServer({ ...deadlines, cert: tls.cert, key: tls.key, handshakeTimeout: HANDSHAKE_MS })
    : createServer(deadlines);
  // `ws` clears this idle timeout on the sockets that it upgrades.
  server.timeout = HANDSHAKE_MS;
  // The HTTP server's own list has neither upgraded sockets nor those still in their TLS handshake.
  const sockets = new Set<Socket>();
  const pending = new Map<string, Socket>();
  server.on('connection', (socket: Socket) => {
    const key = connectionKey(socket);
    sockets.add(socket);
    pending.set(key, socket);
    socket.once('close', () => {
      sockets.delete(socket);
      if (pending.get(key) === socket) pending.delete(key);
    });
    if (pending.size <= maxPendingSockets) return;
    const [oldest = key] = pending.keys();
    pending.get(oldest)?.destroy();
    pending.delete(oldest);
  });
  try {
    await once(server.listen(port, host, ACCEPT_BACKLOG), 'listening');
  } catch (cause) {
    throw listenError(cause, host, port);
  }
  server.on('error', (error) => logger.error({ err: error }, 'could not accept a connection'));

  async function close(graceMs: number): Promise<void> {
    const timer = setTimeout(() => {
      for (const socket of sockets) socket.destroy();
    }, graceMs);
    await once(server.close(), 'close');
    clearTimeout(timer);
  }

  return {
    server,
    port: (server.address() as AddressInfo).port,
    markJoined: (socket) => pending.delete(connectionKey(socket)),
    close,
  };
}
