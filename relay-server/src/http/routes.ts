// Answers plain HTTP requests: `/health`, `/metrics`, and errors for the rest.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Registry } from 'prom-client';
import type { ConnectionLimiter, LimitExceeded } from '../auth/connection-limiter.ts';
import { readAddress, readBearer, requestTarget } from '../auth/handshake.ts';
import { HashedSecret } from '../auth/hashed-secret.ts';
import type { TrustedProxies } from '../util/client-address.ts';

export interface MetricsRoute {
  token: HashedSecret;
  registry: Registry;
  limiter: ConnectionLimiter;
  trustedProxies: TrustedProxies | undefined;
}

export const retryAfter = ({ waitMs }: LimitExceeded): string => String(Math.ceil(waitMs / 1000));

function reply(response: ServerResponse, status: number, body: object, headers?: Record<string, string>): void {
  response.writeHead(status, { 'content-type': 'application/json', 'cache-control': 'no-store', ...headers });
  response.end(`${JSON.stringify(body)}\n`);
}

async function serveMetrics(request: IncomingMessage, response: ServerResponse, route: MetricsRoute): Promise<void> {
  const bearer = readBearer(request);
  const correct = route.token.equals(new HashedSecret(bearer ?? ''));
  const exceeded = route.limiter.checkTokenAttempt(readAddress(request, route.trustedProxies), bearer, correct);
  if (exceeded) reply(response, exceeded.status, { error: exceeded.message }, { 'retry-after': retryAfter(exceeded) });
  else if (correct) {
    const text = await route.registry.metrics();
    response.writeHead(200, { 'content-type': route.registry.contentType, 'cache-control': 'no-store' }).end(text);
  } else {
    const error = 'Send NEXSCOPE_METRICS_TOKEN as "Authorization: Bearer TOKEN".';
    reply(response, 401, { error }, { 'www-authenticate': 'Bearer' });
  }
}

export async function handleRequest(
  request: IncomingMessage,
  response: ServerResponse,
  unavailableReason: string | undefined,
  metrics?: MetricsRoute,
): Promise<void> {
  const { path } = requestTarget(request);
  const route = path === '/metrics' ? metrics : undefined;
  if (path === '/ws') reply(response, 426, { error: 'Connect with a WebSocket client.' }, { upgrade: 'websocket' });
  else if (path !== '/health' && !route) {
    reply(response, 404, { error: 'This is a nexscope relay. It serves /ws and /health.' });
  } else if (request.method !== 'GET' && request.method !== 'HEAD') {
    reply(response, 405, { error: 'Use GET.' }, { allow: 'GET, HEAD' });
  } else if (route) await serveMetrics(request, response, route);
  else if (unavailableReason) reply(response, 503, { status: 'unavailable', error: unavailableReason });
  else reply(response, 200, { status: 'ok' });
}
