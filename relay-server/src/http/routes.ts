// All that the relay serves over plain HTTP.
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Registry } from 'prom-client';
import type { Denial, Doorman } from '../auth/connection-limiter.ts';
import { readAddress, readBearer, requestTarget } from '../auth/handshake.ts';
import { Secret } from '../auth/hashed-secret.ts';
import type { TrustedProxies } from '../util/client-address.ts';

export interface MetricsPage {
  token: Secret;
  registry: Registry;
  doorman: Doorman;
  trustedProxies: TrustedProxies | undefined;
}

export const retryAfter = ({ waitMs }: Denial): string => String(Math.ceil(waitMs / 1000));

function reply(response: ServerResponse, status: number, body: object, headers?: Record<string, string>): void {
  response.writeHead(status, { 'content-type': 'application/json', 'cache-control': 'no-store', ...headers });
  response.end(`${JSON.stringify(body)}\n`);
}

async function serveMetrics(request: IncomingMessage, response: ServerResponse, page: MetricsPage): Promise<void> {
  const bearer = readBearer(request);
  const right = page.token.equals(new Secret(bearer ?? ''));
  const denial = page.doorman.judgeGuess(readAddress(request, page.trustedProxies), bearer, right);
  if (denial) reply(response, denial.status, { error: denial.message }, { 'retry-after': retryAfter(denial) });
  else if (right) {
    const text = await page.registry.metrics();
    response.writeHead(200, { 'content-type': page.registry.contentType, 'cache-control': 'no-store' }).end(text);
  } else {
    const error = 'Send NEXSCOPE_METRICS_TOKEN as "Authorization: Bearer TOKEN".';
    reply(response, 401, { error }, { 'www-authenticate': 'Bearer' });
  }
}

export async function servePage(
  request: IncomingMessage,
  response: ServerResponse,
  trouble: string | undefined,
  metrics?: MetricsPage,
): Promise<void> {
  const { path } = requestTarget(request);
  const page = path === '/metrics' ? metrics : undefined;
  if (path === '/ws') reply(response, 426, { error: 'Connect with a WebSocket client.' }, { upgrade: 'websocket' });
  else if (path !== '/health' && !page) {
    reply(response, 404, { error: 'This is a nexscope relay. It serves /ws and /health.' });
  } else if (request.method !== 'GET' && request.method !== 'HEAD') {
    reply(response, 405, { error: 'Use GET.' }, { allow: 'GET, HEAD' });
  } else if (page) await serveMetrics(request, response, page);
  else if (trouble) reply(response, 503, { status: 'unavailable', error: trouble });
  else reply(response, 200, { status: 'ok' });
}
