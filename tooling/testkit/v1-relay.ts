// A relay that offers version 1 of the wire and nothing more. It shares no code with the product.
import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { type WebSocket, WebSocketServer } from 'ws';
import type { Loose } from './bare-client.ts';
import { TOKEN, type World } from './world.ts';

export class V1Relay {
  readonly members: Map<string, WebSocket> = new Map();
  /** The code of every error frame that it has sent. */
  readonly errors: string[] = [];
  /** Runs before each text frame is routed. */
  onFrame: ((frame: Loose) => void) | undefined;
  /** The one stream that the whole room may have. */
  private stream: { sender: string; start: Loose; recipients: string[] } | undefined;
  private readonly server: WebSocketServer = new WebSocketServer({ host: '127.0.0.1', port: 0, path: '/ws' });

  static async start(world: World): Promise<V1Relay> {
    const relay = new V1Relay();
    relay.server.on('connection', (socket, { url = '' }) =>
      relay.admit(socket, new URL(url, 'ws://relay').searchParams),
    );
    await once(relay.server, 'listening');
    world.defer(() => {
      for (const socket of relay.server.clients) socket.terminate();
      relay.server.close();
    });
    return relay;
  }

  get url(): string {
    return `ws://127.0.0.1:${(this.server.address() as AddressInfo).port}/ws`;
  }

  /** What points a project at this relay. */
  get env(): Record<string, string> {
    return { NEXSCOPE_RELAY_URL: this.url, NEXSCOPE_TOKEN: TOKEN };
  }

  private admit(socket: WebSocket, query: URLSearchParams): void {
    const name = query.get('name') ?? '';
    const refuse = (code: string, closeCode: number): void => {
      socket.send(JSON.stringify({ type: 'error', code }));
      socket.close(closeCode);
    };
    socket.on('error', () => socket.terminate());
    if (query.get('token') !== TOKEN) socket.close(1008);
    else if ((query.get('v') ?? '1') !== '1') refuse('version_mismatch', 1008);
    else if (!/^[a-zA-Z0-9_-]{1,32}$/.test(name)) refuse('invalid_name', 4012);
    else if (this.members.has(name)) refuse('name_taken', 4009);
    else {
      this.members.set(name, socket);
      socket.on('message', (data: Buffer, binary) => (binary ? this.chunk(name, data) : this.route(name, data)));
      socket.on('close', () => this.leave(name));
      this.announce();
    }
  }

  private leave(name: string): void {
    this.members.delete(name);
    if (this.stream?.sender === name) {
      this.error(this.stream.recipients, 'transfer_incomplete', { msgId: this.stream.start.msgId });
      this.stream = undefined;
    }
    this.announce();
  }

  private announce(): void {
    const users = [...this.members.keys()].sort();
    this.send(users, { type: 'presence', users, ts: Date.now() });
  }

  private send(names: string[], frame: Loose): void {
    for (const name of names) this.members.get(name)?.send(JSON.stringify(frame));
  }

  private error(names: string[], code: string, fields: Loose = {}): void {
    this.errors.push(code);
    this.send(names, { type: 'error', code, ...fields });
  }

  private chunk(sender: string, data: Buffer): void {
    if (this.stream?.sender === sender) for (const name of this.stream.recipients) this.members.get(name)?.send(data);
  }

  private acknowledge(sender: string, { msgId, threadId, to }: Loose, recipients: string[]): void {
    const delivered = recipients.filter((name) => this.members.has(name));
    const offline = (to as string[]).filter((name) => !delivered.includes(name));
    this.send([sender], { type: 'ack', msgId, threadId, delivered, offline });
  }

  private route(sender: string, data: Buffer): void {
    let frame: Loose;
    try {
      frame = { ...JSON.parse(data.toString()), ts: Date.now() };
    } catch {
      this.error([sender], 'bad_json');
      return;
    }
    this.onFrame?.(frame);
    if (frame.type === 'ping') this.send([sender], { type: 'pong', ts: frame.ts });
    else if (!['msg', 'file-start', 'file-end'].includes(frame.type)) this.error([sender], 'unknown_type');
    else if (frame.from !== sender) this.error([sender], frame.from ? 'from_mismatch' : 'missing_from');
    else if (frame.type === 'file-end') this.end(sender, frame);
    else if (!Array.isArray(frame.to)) this.error([sender], 'missing_to');
    else if (frame.type === 'file-start' && this.stream) this.error([sender], 'transfer_busy', { retryAfterMs: 2000 });
    else {
      const recipients = [...this.members.keys()].filter((name) =>
        frame.to.length > 0 ? frame.to.includes(name) : name !== sender,
      );
      this.send(recipients, frame);
      if (frame.type === 'msg') this.acknowledge(sender, frame, recipients);
      else this.stream = { sender, start: frame, recipients };
    }
  }

  private end(sender: string, frame: Loose): void {
    const { stream } = this;
    if (stream?.sender !== sender || stream.start.msgId !== frame.msgId) {
      this.error([sender], 'bad_file_end');
      return;
    }
    this.stream = undefined;
    this.send(stream.recipients, frame);
    this.acknowledge(sender, stream.start, stream.recipients);
  }
}
