// The console's HTTP server. The page's own files are open to any local reader; all else needs the secret.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Requester } from '@nexscope/client/find-daemon';
import { errorCode, listenError, NexscopeError } from '@nexscope/protocol/errors';
import { failureOf, forward, MAX_JSON_BYTES, parseObject, streamEvents } from './calls.ts';
import { download, upload } from './files.ts';
import { checkAddress, Guard, SAFETY_HEADERS } from './guard.ts';
import { makeScratch } from './scratch.ts';

export interface PageAssets {
  script: string;
  style: string;
}

export interface RunningConsole {
  origin: string;
  guard: Guard;
  scratch: string;
  close(): void;
}

const HTML = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>nexscope</title>
<link rel="icon" href="/icon.svg">
<link rel="stylesheet" href="/style.css">
<script type="module" src="/main.js"></script>
<noscript>The console needs JavaScript.</noscript>
</html>`;
const ICON =
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16" fill="#3b6fe0">' +
  '<circle cx="8" cy="8" r="6.5" fill="none" stroke="#3b6fe0" stroke-width="2"/><circle cx="8" cy="8" r="2.5"/></svg>';
const STATUS: Record<string, number> = { locked: 401, forbidden: 403, not_found: 404, unexpected: 500 };

async function readParams(request: IncomingMessage): Promise<Record<string, unknown>> {
  if (!(Number(request.headers['content-length']) <= MAX_JSON_BYTES))
    throw new NexscopeError('text_too_large', 'The text is too large. Send it as a file.');
  return parseObject(Buffer.concat(await request.toArray()));
}

function sendJson(response: ServerResponse, status: number, value: unknown): void {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(value));
}

export async function serveConsole(project: string, page: PageAssets, port: number): Promise<RunningConsole> {
  const requester: Requester = { project, caller: { role: 'human', face: 'console' } };
  const guard = new Guard();
  const scratch = makeScratch();
  const assets = new Map([
    ['/', ['text/html', HTML]],
    ['/main.js', ['text/javascript', page.script]],
    ['/style.css', ['text/css', page.style]],
    ['/icon.svg', ['image/svg+xml', ICON]],
  ]);

  async function route(request: IncomingMessage, response: ServerResponse): Promise<void> {
    checkAddress(request);
    const { pathname, searchParams } = new URL(request.url ?? '/', 'http://localhost');
    const [type, body] = assets.get(pathname) ?? [];
    if (type && request.method === 'GET')
      return void response.writeHead(200, { 'content-type': `${type}; charset=utf-8` }).end(body);
    if (request.method !== 'POST' || !pathname.startsWith('/api/'))
      throw new NexscopeError('not_found', 'There is no such page. Open the address that the console printed.');
    const name = pathname.slice('/api/'.length);
    if (name === 'session') return sendJson(response, 200, { secret: guard.exchange(request) });
    guard.check(request);
    if (name === 'events') return streamEvents(requester, response);
    if (name === 'upload') return upload(requester, scratch, searchParams, request, response);
    const params = await readParams(request);
    if (name === 'download') return download(requester, params.position, response);
    sendJson(response, 200, await forward(requester, name, params));
  }

  const server = createServer((request, response) => {
    response.setHeaders(new Map(Object.entries(SAFETY_HEADERS)));
    route(request, response).catch((error) => {
      const failure = failureOf(error);
      if (response.headersSent) response.destroy(error);
      else sendJson(response, STATUS[failure.error.code] ?? 400, failure);
    });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening').catch((cause) => {
    const message = `Port ${port} cannot be used (${errorCode(cause)}). Choose another, or leave --port out.`;
    throw listenError(message, cause);
  });
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { origin, guard, scratch, close: () => server.close().closeAllConnections() };
}
