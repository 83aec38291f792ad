import { connect, type Socket } from 'node:net';
import { NexscopeError } from '@nexscope/protocol/errors';
import { LineSplitter } from '@nexscope/system/line-splitter';
import type { Consent, Notifications } from './api.ts';
import type { Operation, Params, Results } from './operations.ts';

export type Listeners = { [Name in keyof Notifications]?: (params: Notifications[Name]) => void };

interface Incoming {
  id?: number | null;
  method?: keyof Notifications;
  params?: never;
  result?: never;
  error?: { message: string; data?: { code?: string; reason?: string; consent?: Consent } };
}

export class NeedsHuman extends NexscopeError {
  static override [Symbol.hasInstance](value: unknown): boolean {
    return value instanceof NexscopeError && 'consent' in value;
  }

  constructor(
    message: string,
    readonly consent: Consent,
  ) {
    super('needs_human', message);
  }
}

function toError({ message, data }: NonNullable<Incoming['error']>): NexscopeError {
  return data?.consent
    ? new NeedsHuman(message, data.consent)
    : new NexscopeError(data?.code ?? 'daemon_error', message, { reason: data?.reason });
}

/** One JSON-RPC connection to a daemon. */
export class Connection {
  listeners: Listeners = {};
  readonly closed: Promise<void>;
  private readonly waiting = new Map<number, { resolve(result: never): void; reject(error: Error): void }>();
  private lastId = 0;
  private failure: unknown;

  private constructor(private readonly socket: Socket) {
    const splitter = new LineSplitter();
    socket.on('data', (chunk: Buffer) => {
      for (const line of splitter.push(chunk)) this.receive(line);
    });
    socket.on('error', (error) => {
      this.failure = error;
    });
    this.closed = new Promise((resolve) => {
      socket.on('close', () => {
        for (const call of this.waiting.values()) call.reject(this.lost());
        resolve();
      });
    });
  }

  static open(path: string): Promise<Connection> {
    return new Promise((resolve, reject) => {
      const socket: Socket = connect(path, () => resolve(new Connection(socket))).once('error', reject);
    });
  }

  call<Op extends Operation>(method: Op, params: Params<Op>): Promise<Results[Op]> {
    return new Promise((resolve, reject) => {
      if (this.socket.destroyed) return reject(this.lost());
      const id = ++this.lastId;
      this.waiting.set(id, { resolve, reject });
      this.socket.write(`${JSON.stringify({ jsonrpc: '2.0', id, method, params })}\n`);
    });
  }

  close(): void {
    this.socket.destroy();
  }

  private lost(): NexscopeError {
    const message = 'The daemon went away before it answered. Try again; if it recurs, run "nexscope doctor".';
    return new NexscopeError('daemon_lost', message, { cause: this.failure });
  }

  private receive(line: string): void {
    let incoming: Incoming;
    try {
      incoming = JSON.parse(line) ?? {};
    } catch (error) {
      this.socket.destroy(error as Error);
      return;
    }
    if (incoming.method) {
      this.listeners[incoming.method]?.(incoming.params as never);
      return;
    }
    // An error with no id answers a line that the daemon could not read, so it fails every open call.
    for (const id of typeof incoming.id === 'number' ? [incoming.id] : [...this.waiting.keys()]) {
      const call = this.waiting.get(id);
      this.waiting.delete(id);
      if (incoming.error) call?.reject(toError(incoming.error));
      else call?.resolve(incoming.result as never);
    }
  }
}
