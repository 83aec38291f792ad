// One of a crowd. It connects as a daemon does: it shares an `info`, and backs off while the relay is away.
// It reads only the start of each frame, because 10,000 clients on `ws` would cost more than the relay.
import { connect, type Socket } from 'node:net';
import { buildFrame, OPCODE, upgradeRequest } from './connection.ts';

const INFO: string = 'i'.repeat(256);
const BACKOFF = { firstMs: 250, mostMs: 10_000 } as const;
const READ_BUFFER: Buffer = Buffer.alloc(256 * 1024);
const NOTHING: Buffer = Buffer.alloc(0);
/** An empty pong, and a close with no code. Each ends with its masking key. */
const PONG: Buffer = Buffer.from([0x8a, 0x80, 1, 2, 3, 4]);
const CLOSE: Buffer = Buffer.from([0x88, 0x80, 1, 2, 3, 4]);
const PRESENCE = '{"type":"presence","users":[';
/** Enough for the `users` of a room. */
const HEAD_BYTES = 512;

export class Idler {
  /** How many members the latest presence on this connection lists. */
  seen = 0;
  private socket: Socket | undefined;
  private retry: NodeJS.Timeout | undefined;
  private failures = 0;
  private upgraded = false;
  /** What the last read cut off before it could be used. */
  private cut: Buffer = NOTHING;
  /** How much is still to come of a frame whose start has been read. */
  private rest = 0;

  /** All names in the room must be as long as `name`. */
  constructor(
    private readonly port: number,
    private readonly name: string,
    private readonly headers: Record<string, string>,
    private readonly onPresence: (seen: number) => void,
  ) {}

  connect(): void {
    const { port, name } = this;
    const onread = { buffer: READ_BUFFER, callback: (size: number) => this.read(READ_BUFFER.subarray(0, size)) };
    const headers = Object.entries(this.headers).map((header) => header.join(': '));
    const socket = connect({ port, host: '127.0.0.1', noDelay: true, onread }, () =>
      socket.write(upgradeRequest(port, `/ws?name=${name}`, headers)),
    );
    this.socket = socket;
    // A close follows, and with it another try.
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      if (this.socket !== socket) return;
      [this.seen, this.rest, this.cut, this.upgraded] = [0, 0, NOTHING, false];
      const delay = Math.min(BACKOFF.mostMs, BACKOFF.firstMs * 2 ** this.failures++);
      this.retry = setTimeout(() => this.connect(), delay * (0.5 + Math.random() / 2));
    });
  }

  end(): void {
    clearTimeout(this.retry);
    this.socket?.destroy();
    this.socket = undefined;
  }

  private read(fresh: Buffer): boolean {
    const bytes = this.cut.length > 0 ? Buffer.concat([this.cut, fresh]) : fresh;
    let at = this.rest;
    if (!this.upgraded && bytes.includes('\r\n\r\n')) {
      // The relay closes after any other answer.
      this.upgraded = bytes.toString('latin1', 0, 12) === 'HTTP/1.1 101';
      at = bytes.indexOf('\r\n\r\n') + 4;
    }
    while (this.upgraded && at + 2 <= bytes.length) {
      const short = bytes.readUInt8(at + 1);
      const start = at + (short < 126 ? 2 : 4);
      if (start > bytes.length) break;
      const size = short < 126 ? short : bytes.readUInt16BE(at + 2);
      const headEnd = start + Math.min(size, HEAD_BYTES);
      if (headEnd > bytes.length) break;
      this.hear(bytes.readUInt8(at) & 15, bytes.toString('latin1', start, headEnd));
      at = start + size;
    }
    this.rest = Math.max(0, at - bytes.length);
    this.cut = at < bytes.length ? Buffer.from(bytes.subarray(at)) : NOTHING;
    return true;
  }

  private hear(opcode: number, head: string): void {
    if (opcode === OPCODE.ping) this.socket?.write(PONG);
    if (opcode === OPCODE.close) this.socket?.end(CLOSE);
    if (!head.startsWith(PRESENCE)) return;
    if (this.seen === 0) {
      this.socket?.write(buildFrame(JSON.stringify({ type: 'info', from: this.name, info: INFO }), false, true));
    }
    this.failures = 0;
    this.seen = (head.indexOf(']') + 1 - PRESENCE.length) / `"${this.name}",`.length;
    this.onPresence(this.seen);
  }
}
