import { createHash, randomUUID } from 'node:crypto';
import { WebSocket } from 'ws';
import { until } from './until.ts';

// biome-ignore lint/suspicious/noExplicitAny: tests look at whatever came over the wire.
export type Loose = Record<string, any>;

/** A client that shares no code with the product. Without headers it is plain version 1. */
export class BareClient {
  readonly frames: Loose[] = [];
  readonly chunks: Buffer[] = [];
  readonly socket: WebSocket;
  readonly closed: Promise<number>;
  error: Error | undefined;

  constructor(
    url: string,
    readonly name: string,
    token: string,
    headers: Record<string, string> = {},
  ) {
    this.socket = new WebSocket(`${url}?${new URLSearchParams({ name, token, v: '1' })}`, { headers });
    this.socket.on('message', (data: Buffer, binary: boolean) => {
      if (binary) this.chunks.push(data);
      else this.frames.push(JSON.parse(data.toString()));
    });
    this.socket.on('error', (error) => {
      this.error = error;
    });
    this.closed = new Promise((resolve) => this.socket.on('close', resolve));
  }

  static async join(url: string, name: string, token: string, headers?: Record<string, string>): Promise<BareClient> {
    const client = new BareClient(url, name, token, headers);
    await client.next('presence');
    return client;
  }

  all(type: string): Loose[] {
    return this.frames.filter((frame) => frame.type === type);
  }

  /** The first frame of this type that matches, be it here already or still to come. */
  next(type: string, matches: (frame: Loose) => boolean = () => true): Promise<Loose> {
    const what = (): string =>
      `a ${type} frame at ${this.name} (${this.error ?? JSON.stringify(this.frames.slice(-5))})`;
    return until(what, () => this.all(type).find(matches));
  }

  send(frame: Loose): void {
    this.socket.send(JSON.stringify(frame));
  }

  private envelope(to: string[], fields: Loose): Loose {
    return { msgId: randomUUID(), from: this.name, to, role: 'user', threadId: randomUUID(), ...fields };
  }

  say(to: string[], text: string, fields: Loose = {}): Loose {
    const frame = this.envelope(to, { type: 'msg', text, ...fields });
    this.send(frame);
    return frame;
  }

  sendFile(to: string[], name: string, bytes: Buffer, fields: Loose = {}): Loose {
    const sha256 = createHash('sha256').update(bytes).digest('hex');
    const attachment = { name, size: bytes.length, mime: 'application/octet-stream', sha256, chunkSize: 65536 };
    const frame = this.envelope(to, { type: 'file-start', attachment, ...fields });
    this.send(frame);
    for (let at = 0; at < bytes.length; at += 65536) this.socket.send(bytes.subarray(at, at + 65536));
    this.send({ type: 'file-end', msgId: frame.msgId, from: this.name });
    return frame;
  }

  async close(): Promise<void> {
    this.socket.terminate();
    await this.closed;
  }
}
