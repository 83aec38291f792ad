// The daemon's socket: JSON-RPC 2.0, one object a line.
import { setMaxListeners } from 'node:events';
import type { Socket } from 'node:net';
import { NeedsHuman } from '@nexscope/client/connection';
import { NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes, MIB } from '@nexscope/protocol/limits';
import { isRecord } from '@nexscope/protocol/parse-frame';
import { LineSplitter } from '@nexscope/system/line-splitter';
import type { Logger } from 'pino';
import type { Session } from './core.ts';

const MAX_LINE_BYTES: number = 4 * MIB;
const MAX_UNREAD_BYTES: number = 32 * MIB;
const MAX_OPEN_CALLS = 2000;

const RPC_CODES: Record<string, number> = {
  bad_json: -32700,
  bad_request: -32600,
  unknown_method: -32601,
  bad_params: -32602,
  internal: -32603,
};

export type Dispatch = (session: Session, method: string, params: unknown) => Promise<unknown>;

function describe(error: unknown, log: Logger): object {
  if (!(error instanceof NexscopeError)) {
    log.error({ err: error }, 'a call failed');
    return describe(
      new NexscopeError('internal', 'The daemon met a fault of its own. daemon.log has the details.'),
      log,
    );
  }
  const consent = error instanceof NeedsHuman ? error.consent : undefined;
  return {
    code: RPC_CODES[error.code] ?? -32000,
    message: error.message,
    data: { code: error.code, reason: error.reason, consent },
  };
}

function parseRequest(line: string): Record<string, unknown> {
  let request: unknown;
  try {
    request = JSON.parse(line);
  } catch {
    // The message of `JSON.parse` would quote the line.
    throw new NexscopeError('bad_json', 'That line is not JSON. Send one JSON-RPC 2.0 object on each line.');
  }
  if (isRecord(request)) return request;
  throw new NexscopeError('bad_request', 'A request is one JSON object. Batches are not supported.');
}

export function serve(socket: Socket, dispatch: Dispatch, log: Logger): void {
  const closer = new AbortController();
  const splitter = new LineSplitter();
  let open = 0;
  let ended = false;
  setMaxListeners(0, closer.signal);

  function write(body: object): void {
    if (!socket.writable) return;
    if (socket.writableCorked === 0) {
      socket.cork();
      process.nextTick(() => socket.uncork());
    }
    socket.write(`${JSON.stringify({ jsonrpc: '2.0', ...body })}\n`);
  }

  const session: Session = {
    // Until a caller says otherwise, it has an agent's rights.
    caller: { role: 'agent', face: 'socket' },
    closed: closer.signal,
    unconfirmed: [],
    notify(method, params) {
      if (socket.writableLength <= MAX_UNREAD_BYTES) write({ method, params });
      else socket.destroy(new Error(`a subscriber fell more than ${formatBytes(MAX_UNREAD_BYTES)} behind`));
    },
  };

  function applyBackpressure(): void {
    if (open >= MAX_OPEN_CALLS || socket.writableLength > MAX_UNREAD_BYTES) socket.pause();
    else if (socket.isPaused()) socket.resume();
    if (ended && open === 0) socket.end();
  }

  async function answer(line: string): Promise<void> {
    let id: unknown = null;
    let answered = true;
    open++;
    try {
      const request = parseRequest(line);
      if (typeof request.id === 'string' || typeof request.id === 'number') id = request.id;
      if (typeof request.method !== 'string') throw new NexscopeError('bad_request', 'A request needs a "method".');
      // A notification gets no answer, not even an error, because the caller would take it for an open call's.
      answered = 'id' in request;
      const result = await dispatch(session, request.method, request.params ?? {});
      if (answered) write({ id, result });
    } catch (error) {
      const described = describe(error, log);
      if (answered) write({ id, error: described });
    } finally {
      open--;
      applyBackpressure();
    }
  }

  socket.on('data', (chunk: Buffer) => {
    if (ended) return;
    for (const line of splitter.push(chunk)) if (line.trim() !== '') void answer(line);
    if (splitter.pendingBytes > MAX_LINE_BYTES) {
      const message = `A request may have at most ${formatBytes(MAX_LINE_BYTES)}. Send long content as a file.`;
      write({ id: null, error: describe(new NexscopeError('too_large', message), log) });
      ended = true;
    }
    applyBackpressure();
  });
  socket.on('drain', applyBackpressure);
  // After a half-close the caller may still be reading, or may be dead. Open calls stop waiting, and then answer.
  socket.on('end', () => {
    ended = true;
    closer.abort();
    applyBackpressure();
  });
  socket.on('error', (error) => log.debug({ cause: error.message }, 'a connection failed'));
  socket.on('close', () => {
    closer.abort();
    for (const unconfirmed of session.unconfirmed.splice(0)) unconfirmed.abandon();
  });
}
