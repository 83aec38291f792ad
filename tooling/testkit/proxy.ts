// A TCP proxy on loopback that stands for a bad network between one member and its relay.
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Server, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { World } from './world.ts';

/** `up` is toward the relay. */
export type Direction = 'up' | 'down';

interface Line {
  sockets: Socket[];
  stranded: boolean;
}

export class LinkProxy {
  /** What has been passed on, over all connections. */
  readonly bytes: Record<Direction, number> = { up: 0, down: 0 };
  connections = 0;
  /** How many of them have sent their request, be it passed on or not. */
  requests = 0;
  /** Runs after each block has been passed on. */
  onBytes: (() => void) | undefined;
  private readonly lines: Set<Line> = new Set();
  private readonly server: Server = createServer({ allowHalfOpen: true, noDelay: true }, (near) => this.accept(near));
  private frozen: Direction[] = [];
  private waiting: (() => void)[] = [];
  private bytesPerSecond = Number.POSITIVE_INFINITY;

  private constructor(private readonly relayPort: number) {}

  /** A proxy in front of the world's relay, which ends with the world. */
  static async start(world: World): Promise<LinkProxy> {
    if (!world.relay) throw new Error('Start a relay before its proxy.');
    const proxy = new LinkProxy(world.relay.port);
    await once(proxy.server.listen(0, '127.0.0.1'), 'listening');
    world.defer(() => {
      proxy.server.close();
      proxy.cut();
    });
    return proxy;
  }

  get url(): string {
    return `ws://127.0.0.1:${(this.server.address() as AddressInfo).port}/ws`;
  }

  /** Ends every connection, and drops what is on its way. */
  cut(): void {
    for (const { sockets } of this.lines) for (const socket of sockets) socket.destroy();
    this.lines.clear();
  }

  /** Holds all bytes and closes until `mend`, on new connections too. */
  freeze(directions: Direction[] = ['up', 'down']): void {
    this.frozen = directions;
  }

  /** As when a laptop sleeps: the open connections go silent, and neither end is told. New ones work. */
  strand(): void {
    for (const line of this.lines) line.stranded = true;
    this.frozen = [];
    this.wake();
  }

  slow(bytesPerSecond: number): void {
    this.bytesPerSecond = bytesPerSecond;
  }

  /** Undoes `freeze`, `strand` and `slow`. What was held arrives late. */
  mend(): void {
    for (const line of this.lines) line.stranded = false;
    this.frozen = [];
    this.bytesPerSecond = Number.POSITIVE_INFINITY;
    this.wake();
  }

  private wake(): void {
    for (const resume of this.waiting.splice(0)) resume();
  }

  private accept(near: Socket): void {
    const far = connect({ port: this.relayPort, host: '127.0.0.1', allowHalfOpen: true, noDelay: true });
    const line: Line = { sockets: [near, far], stranded: false };
    this.connections++;
    this.lines.add(line);
    near.once('readable', () => near.readableLength > 0 && this.requests++);
    // A socket's failure also ends the loop that reads it, which passes the failure on.
    for (const socket of line.sockets) socket.on('error', () => socket.destroy());
    void Promise.all([this.carry(line, near, far, 'up'), this.carry(line, far, near, 'down')]).then(() => {
      for (const socket of line.sockets) socket.destroy();
      this.lines.delete(line);
    });
  }

  private async passable(line: Line, direction: Direction): Promise<void> {
    while (line.stranded || this.frozen.includes(direction)) await new Promise<void>((go) => this.waiting.push(go));
  }

  private async carry(line: Line, from: Socket, to: Socket, direction: Direction): Promise<void> {
    try {
      for await (const block of from.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
        if (Number.isFinite(this.bytesPerSecond)) await sleep((block.length * 1000) / this.bytesPerSecond);
        await this.passable(line, direction);
        if (to.destroyed) continue;
        await new Promise((written) => to.write(block, written));
        this.bytes[direction] += block.length;
        this.onBytes?.();
      }
      await this.passable(line, direction);
      to.end();
    } catch {
      await this.passable(line, direction);
      to.destroy();
    }
  }
}
