import type { IncomingMessage } from 'node:http';
import { isIPv6 } from 'node:net';
import type { Duplex } from 'node:stream';
import { errorMessage } from '@nexscope/protocol/errors';
import { type Logger, pino } from 'pino';
import { WebSocketServer } from 'ws';
import { Access } from './access.ts';
import { type Credentials, createAuthenticator } from './authenticator.ts';
import { readHandshake, requestTarget } from './handshake.ts';
import { Hub } from './hub.ts';
import { listen, type TlsFiles } from './listener.ts';
import { RelaySocket } from './relay-socket.ts';
import { FileRevocations } from './revocation-files.ts';
import { MemoryRevocations, type RevocationStore } from './revocations.ts';
import { resolveSettings, type Settings } from './settings.ts';

export interface RelayOptions extends Partial<Settings>, Credentials {
  /** Keeps the revoked invites. Without it they are forgotten at a restart. */
  stateDir?: string;
  /** A free one by default. */
  port?: number;
  /** Loopback by default. */
  host?: string;
  tls?: TlsFiles;
  /** Without one the relay is silent. */
  logger?: Logger;
  /** Hears the number of members whenever it changes, until `close`. It starts at 0, which is not reported. */
  onOccupancy?: (members: number) => void;
}

export interface Relay {
  /** `ws://HOST:PORT/ws`, or `wss://` with TLS. */
  url: string;
  port: number;
  /** Closes every member with 1001, and resolves once the port is free. It may be called again. */
  close(): Promise<void>;
}

/** Resolves once the relay listens. Throws a NexscopeError if it has no credential, cannot read its state, or cannot have the port. */
export async function startRelay(options: RelayOptions): Promise<Relay> {
  const { host = '127.0.0.1', tls, logger = pino({ enabled: false }, { write: () => undefined }) } = options;
  const settings = resolveSettings(options);
  const authenticate = createAuthenticator(options);
  const store: RevocationStore = options.stateDir ? new FileRevocations(options.stateDir) : new MemoryRevocations();
  const listener = await listen(host, options.port ?? 0, tls, logger);
  const hub = new Hub(settings, new Access(store, logger), logger, options.onOccupancy);
  const upgrader = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: settings.maxPayload,
    WebSocket: RelaySocket,
  });

  async function upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    if (requestTarget(request).path !== '/ws') {
      socket.end('HTTP/1.1 404 Not Found\r\nConnection: close\r\nContent-Length: 0\r\n\r\n', () => socket.destroy());
      return;
    }
    const handshake = readHandshake(request);
    const grant = await authenticate(handshake);
    // The wire format refuses with a close code, so the upgrade completes whatever the credential.
    upgrader.handleUpgrade(request, socket, head, (upgraded) => hub.connect(upgraded, handshake, grant));
  }

  listener.server.on('upgrade', (request: IncomingMessage, socket: Duplex, head: Buffer) => {
    socket.on('error', (error) => logger.debug({ cause: errorMessage(error) }, 'socket failed'));
    upgrade(request, socket, head).catch((error: unknown) => {
      logger.error({ err: error }, 'could not admit a connection');
      socket.destroy();
    });
  });

  let closing: Promise<void> | undefined;
  return {
    url: `${tls ? 'wss' : 'ws'}://${isIPv6(host) ? `[${host}]` : host}:${listener.port}/ws`,
    port: listener.port,
    close(): Promise<void> {
      hub.close();
      closing ??= listener.close(settings.closeGraceMs).then(() => store.close());
      return closing;
    },
  };
}
