// A WebSocket proxy in front of a world's relay. It records all that passes, and can play a relay that cheats.
import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { WebSocket, WebSocketServer } from 'ws';
import type { Loose } from './bare-client.ts';
import type { World } from './world.ts';

/** Close codes that only report, and cannot be sent. */
const UNSENDABLE: number[] = [1005, 1006];

export class Tap {
  /** Each handshake and each frame, in both directions. */
  readonly bytes: Buffer[] = [];
  /** The text frames that the relay sent, before any rewriting. */
  readonly frames: { to: string; frame: Loose }[] = [];
  /** What a member gets in place of a frame, and of a chunk. */
  rewrite: (frame: Loose, to: string) => Loose[] = (frame) => [frame];
  rewriteChunk: (chunk: Buffer) => Buffer = (chunk) => chunk;
  private readonly members: Map<string, WebSocket> = new Map();

  private constructor(
    readonly url: string,
    private readonly world: World,
  ) {}

  static async start(world: World): Promise<Tap> {
    const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
    await once(server, 'listening');
    const tap = new Tap(`ws://127.0.0.1:${(server.address() as AddressInfo).port}/ws`, world);
    server.on('connection', (member, request) => tap.bridge(member, request));
    world.defer(() => {
      for (const member of server.clients) member.terminate();
      server.close();
    });
    return tap;
  }

  inject(to: string, frame: Loose): void {
    const member = this.members.get(to);
    if (member?.readyState !== WebSocket.OPEN) throw new Error(`${to} is not connected to the tap`);
    member.send(JSON.stringify(frame));
  }

  private bridge(member: WebSocket, { url = '', headers }: IncomingMessage): void {
    const { search, searchParams } = new URL(url, this.url);
    const name = searchParams.get('name') ?? '';
    const ours = Object.entries(headers).filter(([key]) => /^(authorization|x-nexscope-)/.test(key));
    const relay = new WebSocket(`${this.world.relay?.url}${search}`, { headers: Object.fromEntries(ours) });
    this.members.set(name, member);
    this.bytes.push(Buffer.from(url + JSON.stringify(headers)));
    member.on('message', (data: Buffer, binary) => {
      this.bytes.push(data);
      if (relay.readyState === WebSocket.OPEN) relay.send(data, { binary });
    });
    relay.on('message', (data: Buffer, binary) => {
      this.bytes.push(data);
      if (binary) return member.send(this.rewriteChunk(data));
      this.frames.push({ to: name, frame: JSON.parse(String(data)) });
      for (const frame of this.rewrite(JSON.parse(String(data)), name)) member.send(JSON.stringify(frame));
    });
    for (const [one, other] of [
      [member, relay],
      [relay, member],
    ] as const) {
      one.on('error', () => other.terminate());
      one.on('close', (code) => (UNSENDABLE.includes(code) ? other.terminate() : other.close(code)));
    }
  }
}
