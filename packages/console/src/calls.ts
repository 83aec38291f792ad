// Passes the page's calls on to the daemon, and the daemon's events back.
import type { ServerResponse } from 'node:http';
import { callDaemon } from '@nexscope/client/call-daemon';
import type { Requester } from '@nexscope/client/find-daemon';
import type { Results } from '@nexscope/client/operations';
import { stayConnected } from '@nexscope/client/stay-connected';
import { errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { MIB } from '@nexscope/protocol/limits';
import { isRecord } from '@nexscope/protocol/parse-frame';
import { ALLOWED, type Failure, type PageOperation, type StreamLine } from './contract.ts';

export const MAX_JSON_BYTES: number = 2 * MIB;
const MAX_UNREAD_BYTES: number = 16 * MIB;

export const failureOf = (error: unknown): Failure => ({
  error: { code: error instanceof NexscopeError ? error.code : 'unexpected', message: errorMessage(error) },
});

export function parseObject(bytes: Buffer): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(bytes.toString());
    if (isRecord(value)) return value;
    throw new TypeError('It is another kind of value.');
  } catch (cause) {
    throw new NexscopeError('bad_params', 'The request is not a JSON object. Reload the page.', { cause });
  }
}

/** The values are left to the daemon. */
export function checkCall(operation: string, params: Record<string, unknown>): asserts operation is PageOperation {
  const allowed: readonly string[] | undefined = Object.hasOwn(ALLOWED, operation)
    ? ALLOWED[operation as PageOperation]
    : undefined;
  if (!allowed || Object.keys(params).some((key) => !allowed.includes(key)))
    throw new NexscopeError('forbidden', 'The console may not make that call. Use the nexscope command.');
  if (allowed.includes('only') && params.only === undefined)
    throw new NexscopeError('bad_params', 'A decision must name the messages that were shown. Give "only".');
}

export async function forward(
  requester: Requester,
  operation: string,
  params: Record<string, unknown>,
): Promise<unknown> {
  checkCall(operation, params);
  const result = await callDaemon(requester, operation, params);
  if (operation !== 'inbox') return result;
  // The daemon lists every held thread, and the page needs only those that it shows.
  const inbox = result as Results['inbox'];
  const shown = new Set(inbox.pending.map(({ handle }) => handle));
  return { ...inbox, threads: inbox.threads.filter(({ handle }) => shown.has(handle)) };
}

export function streamEvents(requester: Requester, response: ServerResponse): void {
  function send(line: StreamLine): void {
    // A page that has stopped reading connects again, and loads afresh.
    if (response.writableLength > MAX_UNREAD_BYTES) response.destroy();
    else response.write(`${JSON.stringify(line)}\n`);
  }
  response.writeHead(200, { 'content-type': 'application/x-ndjson' }).flushHeaders();
  const end = stayConnected({
    requester: () => requester,
    async onConnect(connection) {
      connection.listeners = { event: send };
      await connection.call('subscribe', {});
      send({ type: 'ready' });
    },
    onDisconnect: (error) => send({ type: 'away', problem: error === undefined ? undefined : errorMessage(error) }),
  });
  response.on('close', end);
}
