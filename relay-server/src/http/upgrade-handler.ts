import { type IncomingMessage, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import { type Server, WebSocketServer } from 'ws';
import type { Denial, Doorman } from '../auth/connection-limiter.ts';
import type { Authenticator } from '../auth/credentials.ts';
import { readHandshake, requestTarget } from '../auth/handshake.ts';
import { RelaySocket } from '../connection/relay-socket.ts';
import type { Access } from '../rooms/invite-enforcer.ts';
import type { Tally } from '../routing/counters.ts';
import type { Hub } from '../routing/hub.ts';
import type { TrustedProxies } from '../util/client-address.ts';
import { RateLimiter } from '../util/rate-limiter.ts';
import type { Listener } from './listener.ts';
import { retryAfter } from './routes.ts';

/** A flood is counted in the metrics, and only sampled in the log. */
const DENIALS_LOGGED_PER_SECOND = 10;

interface Parts {
  authenticate: Authenticator;
  access: Access;
  doorman: Doorman;
  hub: Hub;
  listener: Listener;
  logger: Logger;
  tally: Tally;
  maxPayload: number;
  trustedProxies: TrustedProxies | undefined;
}

function decline(socket: Duplex, status: number, error: string, headers: string[] = []): void {
  const body = `${JSON.stringify({ error })}\n`;
  const head = [`HTTP/1.1 ${status} ${STATUS_CODES[status]}`, 'Connection: close', 'Content-Type: application/json'];
  const lines = [...head, ...headers, `Content-Length: ${Buffer.byteLength(body)}`, '', body];
  socket.end(lines.join('\r\n'), () => socket.destroy());
}

/** Takes a request for an upgrade through the credential check and the limits, to the hub. */
export class Entrance {
  private readonly upgrader: Server<typeof RelaySocket>;
  private readonly logBudget: RateLimiter = new RateLimiter(DENIALS_LOGGED_PER_SECOND);

  constructor(private readonly parts: Parts) {
    this.upgrader = new WebSocketServer({
      noServer: true,
      clientTracking: false,
      // `ws` would queue a pong for each ping, without bound, for a peer that reads none.
      autoPong: false,
      maxPayload: parts.maxPayload,
      WebSocket: RelaySocket,
    });
  }

  async upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    const { authenticate, access, doorman, hub, listener, trustedProxies } = this.parts;
    if (requestTarget(request).path !== '/ws') return decline(socket, 404, 'Connect to /ws.');
    const handshake = readHandshake(request, trustedProxies);
    const grant = await authenticate(handshake);
    // Nothing below waits, so handshakes that arrive together cannot all slip under one limit.
    const denial = doorman.judge(handshake, grant, grant !== undefined && access.findLapse(grant) !== undefined);
    if (denial) return this.deny(socket, handshake.address, denial);
    // The wire format refuses with a close code, so the upgrade completes whatever the credential.
    this.upgrader.handleUpgrade(request, socket, head, (upgraded) => {
      if (!hub.connect(upgraded, handshake, grant)) return;
      listener.settle(request.socket);
      upgraded.once('close', doorman.seat(handshake.address));
    });
  }

  private deny(socket: Duplex, address: string, denial: Denial): void {
    const { cause, status, message } = denial;
    this.parts.tally.refused(cause);
    if (this.logBudget.take() === 0) this.parts.logger.warn({ address, cause }, 'refused');
    decline(socket, status, message, [`Retry-After: ${retryAfter(denial)}`]);
  }
}
