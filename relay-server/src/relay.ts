// `startRelay` builds the parts of a relay and connects them. It reads no environment and handles no signals.
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Server as TlsServer } from 'node:https';
import { isIPv6 } from 'node:net';
import type { Duplex } from 'node:stream';
import { errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { type Logger, pino } from 'pino';
import { ConnectionLimiter } from './auth/connection-limiter.ts';
import { createCredentialVerifier } from './auth/credentials.ts';
import { HashedSecret } from './auth/hashed-secret.ts';
import { FileRevocations, MemoryRevocations } from './auth/revocation-store.ts';
import { type RelayOptions, resolveSettings, type Settings } from './config/options.ts';
import { listen } from './http/listener.ts';
import { handleRequest, type MetricsRoute } from './http/routes.ts';
import { TlsReloader } from './http/tls-reloader.ts';
import { UpgradeHandler } from './http/upgrade-handler.ts';
import { InviteEnforcer } from './rooms/invite-enforcer.ts';
import { LocalRoomRegistry, type RoomRegistry } from './rooms/room-registry.ts';
import { Counters } from './routing/counters.ts';
import { Hub } from './routing/hub.ts';

export interface Relay {
  /** `ws://HOST:PORT/ws`, or `wss://` with TLS. */
  url: string;
  port: number;
  /** Reads the certificate's files again, and logs the outcome. A bad pair leaves the old one in use. */
  reloadTls(): void;
  /** Closes every member with 1001, and resolves once the port is free. It may be called again. */
  close(): Promise<void>;
}

async function openRoomRegistry(
  { natsUrl, stateDir }: RelayOptions,
  settings: Settings,
  logger: Logger,
): Promise<RoomRegistry> {
  if (!natsUrl)
    return new LocalRoomRegistry(settings, stateDir ? new FileRevocations(stateDir) : new MemoryRevocations());
  if (stateDir) logger.warn('NEXSCOPE_STATE_DIR is not used: with NEXSCOPE_NATS_URL, NATS keeps the revoked invites.');
  const { joinCluster } = await import('./cluster/cluster.ts');
  return joinCluster(natsUrl, settings, logger);
}

/**
 * Resolves once the relay listens. Throws a NexscopeError if it has no credential, cannot read its state, or cannot
 * open the port.
 */
export async function startRelay(options: RelayOptions): Promise<Relay> {
  const {
    host = '127.0.0.1',
    tls,
    metricsToken,
    trustedProxies,
    logger = pino({ enabled: false }, { write: () => undefined }),
  } = options;
  const settings = resolveSettings(options);
  const verifyCredentials = createCredentialVerifier(options);
  if (metricsToken && [options.token, options.secret].includes(metricsToken)) {
    const problem = 'NEXSCOPE_METRICS_TOKEN equals NEXSCOPE_TOKEN or NEXSCOPE_SECRET, so a scraper could join.';
    throw new NexscopeError('bad_setting', `${problem} Give it a value of its own.`);
  }
  // Loaded on demand, so that a relay without metrics starts sooner.
  const exporter = metricsToken
    ? { token: new HashedSecret(metricsToken), ...(await import('./http/metrics.ts')) }
    : undefined;
  const registry = await openRoomRegistry(options, settings, logger);
  const listener = await listen(host, options.port ?? 0, tls, settings.maxPendingSockets, logger).catch(
    async (error: unknown) => {
      await registry.close();
      throw error;
    },
  );
  const { server } = listener;
  const counters = new Counters();
  const invites = new InviteEnforcer(registry.revocations, logger);
  const limiter = new ConnectionLimiter(settings);
  const hub = new Hub(settings, registry, invites, counters, logger, options.onOccupancy);
  const { maxPayload, tlsPollMs } = settings;
  const upgrades = new UpgradeHandler({
    verifyCredentials,
    invites,
    limiter,
    hub,
    listener,
    logger,
    counters,
    maxPayload,
    trustedProxies,
  });
  const metrics: MetricsRoute | undefined = exporter && {
    token: exporter.token,
    registry: exporter.createMetrics(hub, counters),
    limiter,
    trustedProxies,
  };
  const tlsReloader =
    tls?.reread && server instanceof TlsServer
      ? new TlsReloader(server, tls, tls.reread, tlsPollMs, logger)
      : undefined;

  server.on('request', (request: IncomingMessage, response: ServerResponse) => {
    handleRequest(request, response, registry.unavailableReason, metrics).catch((error: unknown) => {
      logger.error({ err: error }, 'could not answer a request');
      response.destroy();
    });
  });

  server.on('upgrade', (request: IncomingMessage, socket: Duplex, head: Buffer) => {
    socket.on('error', (error) => logger.debug({ cause: errorMessage(error) }, 'socket failed'));
    upgrades.handle(request, socket, head).catch((error: unknown) => {
      logger.error({ err: error }, 'could not admit a connection');
      socket.destroy();
    });
  });

  let closing: Promise<void> | undefined;
  return {
    url: `${tls ? 'wss' : 'ws'}://${isIPv6(host) ? `[${host}]` : host}:${listener.port}/ws`,
    port: listener.port,
    reloadTls: () => tlsReloader?.reload(true),
    close(): Promise<void> {
      tlsReloader?.close();
      hub.close();
      closing ??= listener.close(settings.closeGraceMs).then(() => registry.close());
      return closing;
    },
  };
}
