import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import type { AddressInfo, Socket } from 'node:net';
import { errorCode, errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import type { Logger } from 'pino';
import { requestTarget } from './handshake.ts';

/** How long a connection may take over its TLS handshake, and again over its request. */
const HANDSHAKE_MS = 10_000;

/** PEM text. */
export interface TlsFiles {
  cert: string | Buffer;
  key: string | Buffer;
}

export interface Listener {
  server: Server;
  port: number;
  /** Stops accepting, and resolves once every socket is gone. Those left after `graceMs` are destroyed. */
  close(graceMs: number): Promise<void>;
}

function answer(request: IncomingMessage, response: ServerResponse): void {
  const { path } = requestTarget(request);
  const reply = (status: number, body: object, headers?: Record<string, string>): void => {
    response.writeHead(status, { 'content-type': 'application/json', 'cache-control': 'no-store', ...headers });
    response.end(`${JSON.stringify(body)}\n`);
  };
  if (path === '/ws') reply(426, { error: 'Connect with a WebSocket client.' }, { upgrade: 'websocket' });
  else if (path !== '/health') reply(404, { error: 'This is a nexscope relay. It serves /ws and /health.' });
  else if (request.method === 'GET' || request.method === 'HEAD') reply(200, { status: 'ok' });
  else reply(405, { error: 'Use GET.' }, { allow: 'GET, HEAD' });
}

function explain(cause: unknown, host: string, port: number): NexscopeError {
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

/** Opens the port, and serves all that is not a WebSocket. */
export async function listen(host: string, port: number, tls: TlsFiles | undefined, logger: Logger): Promise<Listener> {
  const server: Server = tls
    ? createTlsServer({ ...tls, handshakeTimeout: HANDSHAKE_MS }, answer)
    : createServer(answer);
  // `ws` lifts this time-out from the sockets that it takes over.
  server.timeout = HANDSHAKE_MS;
  // The HTTP server's own list has neither upgraded sockets nor those still in their TLS handshake.
  const sockets = new Set<Socket>();
  server.on('connection', (socket: Socket) => {
    sockets.add(socket);
    socket.once('close', () => sockets.delete(socket));
  });
  try {
    await once(server.listen(port, host), 'listening');
  } catch (cause) {
    throw explain(cause, host, port);
  }
  server.on('error', (error) => logger.error({ err: error }, 'could not accept a connection'));

  async function close(graceMs: number): Promise<void> {
    const timer = setTimeout(() => {
      for (const socket of sockets) socket.destroy();
    }, graceMs);
    await once(server.close(), 'close');
    clearTimeout(timer);
  }

  return { server, port: (server.address() as AddressInfo).port, close };
}
