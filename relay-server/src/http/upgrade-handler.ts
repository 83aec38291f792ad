// Handles a WebSocket upgrade: verifies the credential, applies the connection limits, and passes the socket to the
// hub.
import { type IncomingMessage, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import { type Server, WebSocketServer } from 'ws';
import type { ConnectionLimiter, LimitExceeded } from '../auth/connection-limiter.ts';
import type { CredentialVerifier } from '../auth/credentials.ts';
import { readHandshake, requestTarget } from '../auth/handshake.ts';
import { RelaySocket } from '../connection/relay-socket.ts';
import type { InviteEnforcer } from '../rooms/invite-enforcer.ts';
import type { Counters } from '../routing/counters.ts';
import type { Hub } from '../routing/hub.ts';
import type { TrustedProxies } from '../util/client-address.ts';
import { RateLimiter } from '../util/rate-limiter.ts';
import type { Listener } from './listener.ts';
import { retryAfter } from './routes.ts';

/** Every refusal is counted in the metrics, but only this many are logged. */
const REFUSALS_LOGGED_PER_SECOND = 10;

interface Dependencies {
  verifyCredentials: CredentialVerifier;
  invites: InviteEnforcer;
  limiter: ConnectionLimiter;
  hub: Hub;
  listener: Listener;
  logger: Logger;
  counters: Counters;
  maxPayload: number;
  trustedProxies: TrustedProxies | undefined;
}

function rejectUpgrade(socket: Duplex, status: number, error: string, headers: string[] = []): void {
  const body = `${JSON.stringify({ error })}\n`;
  const head = [`HTTP/1.1 ${status} ${STATUS_CODES[status]}`, 'Connection: close', 'Content-Type: application/json'];
  const lines = [...head, ...headers, `Content-Length: ${Buffer.byteLength(body)}`, '', body];
  socket.end(lines.join('\r\n'), () => socket.destroy());
}

export class UpgradeHandler {
  private readonly webSocketServer: Server<typeof RelaySocket>;
  private readonly logLimiter: RateLimiter = new RateLimiter(REFUSALS_LOGGED_PER_SECOND);

  constructor(private readonly deps: Dependencies) {
    this.webSocketServer = new WebSocketServer({
      noServer: true,
      clientTracking: false,
      // `ws` would queue a pong for each ping, without bound, for a peer that reads none.
      autoPong: false,
      maxPayload: deps.maxPayload,
      WebSocket: RelaySocket,
    });
  }

  async handle(request: IncomingMessage, socket: Duplex, head: Buffer): Promise<void> {
    const { verifyCredentials, invites, limiter, hub, listener, trustedProxies } = this.deps;
    if (requestTarget(request).path !== '/ws') return rejectUpgrade(socket, 404, 'Connect to /ws.');
    const handshake = readHandshake(request, trustedProxies);
    const grant = await verifyCredentials(handshake);
    // There is no `await` from here on, so concurrent handshakes cannot all pass a limit before any is counted.
    const exceeded = limiter.checkHandshake(
      handshake,
      grant,
      grant !== undefined && invites.checkInvite(grant) !== undefined,
    );
    if (exceeded) return this.rejectOverLimit(socket, handshake.address, exceeded);
    // The wire format refuses with a close code, so the upgrade completes whatever the credential.
    this.webSocketServer.handleUpgrade(request, socket, head, (upgraded) => {
      if (!hub.connect(upgraded, handshake, grant)) return;
      listener.markJoined(request.socket);
      upgraded.once('close', limiter.trackConnection(handshake.address));
    });
  }

  private rejectOverLimit(socket: Duplex, address: string, exceeded: LimitExceeded): void {
    const { cause, status, message } = exceeded;
    this.deps.counters.refused(cause);
    if (this.logLimiter.take() === 0) this.deps.logger.warn({ address, cause }, 'refused');
    rejectUpgrade(socket, status, message, [`Retry-After: ${retryAfter(exceeded)}`]);
  }
}
