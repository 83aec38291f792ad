// The load generator's WebSocket client. While the clock runs it only steps over frame headers: the system reads
// straight into a log, which is checked afterwards.
import { randomBytes, randomInt } from 'node:crypto';
import { connect, type Socket } from 'node:net';

export const OPCODE = { text: 1, binary: 2, close: 8, ping: 9 } as const;
const TIMEOUT_MS = 20_000;

/** One frame of under 64 KiB. */
export function buildFrame(payload: string, binary: boolean, masked: boolean): Buffer {
  const { length } = payload;
  const head = length < 126 ? [length] : [126, length >> 8, length & 255];
  const start = 1 + head.length + (masked ? 4 : 0);
  const frame = Buffer.allocUnsafe(start + length);
  frame.set([0x80 | (binary ? OPCODE.binary : OPCODE.text), ...head]);
  frame.write(payload, start, 'latin1');
  if (!masked) return frame;
  frame.writeUInt8(frame.readUInt8(1) | 0x80, 1);
  frame.writeUInt32BE(randomInt(2 ** 32), start - 4);
  for (let at = 0; at < length; at++) frame[start + at] = (frame[start + at] ?? 0) ^ (frame[start - 4 + (at & 3)] ?? 0);
  return frame;
}

export function upgradeRequest(port: number, path: string, headers: string[]): string {
  const key = `Sec-WebSocket-Key: ${randomBytes(16).toString('base64')}`;
  const upgrade = ['Connection: Upgrade', 'Upgrade: websocket', 'Sec-WebSocket-Version: 13', key];
  return [`GET ${path} HTTP/1.1`, `Host: 127.0.0.1:${port}`, ...upgrade, ...headers, '', ''].join('\r\n');
}

/** Fails if `work` takes so long that something must have been lost. */
export function within<Value>(what: string, work: Promise<Value>): Promise<Value> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => reject(new Error(`Timed out waiting for ${what}.`)), TIMEOUT_MS);
    work.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}

export class Connection {
  /** The bytes of whole data frames since `record`, without their headers. */
  payloadBytes = 0;
  upgraded = false;
  onRead: () => void = () => undefined;
  private readonly socket: Socket;

  private recording = false;
  /** The end of what came before `record`. */
  private heard = '';
  private parsed = 0;
  private end = 0;

  constructor(
    port: number,
    path: string,
    headers: string[],
    private readonly log: Buffer,
  ) {
    const onread = { buffer: () => log.subarray(this.end), callback: (bytes: number) => this.read(bytes) };
    this.socket = connect({ port, host: '127.0.0.1', noDelay: true, onread });
    this.socket.write(upgradeRequest(port, path, headers));
  }

  write(frames: Buffer): void {
    this.socket.write(frames);
  }

  until(what: string, done: () => boolean): Promise<void> {
    return within(
      what,
      new Promise((resolve) => {
        this.onRead = () => done() && resolve();
        this.onRead();
      }),
    );
  }

  async hear(text: string): Promise<void> {
    await this.until(JSON.stringify(text), () => this.upgraded && this.heard.includes(text));
    this.heard = '';
  }

  /** Keeps all that comes from now on. */
  record(): void {
    this.recording = true;
    this.payloadBytes = 0;
  }

  /** The recorded payloads, joined. It can be called once, because it joins them in place. */
  transcript(): string {
    let length = 0;
    this.walk(0, (start, end) => {
      this.log.copyWithin(length, start, end);
      length += end - start;
    });
    return this.log.toString('latin1', 0, length);
  }

  close(): void {
    this.socket.destroy();
  }

  private read(bytes: number): boolean {
    this.end += bytes;
    if (this.end === this.log.length) throw new Error('A connection got more than its log can hold.');
    if (!this.upgraded && !this.readUpgrade()) return true;
    this.parsed = this.walk(this.parsed, this.count);
    if (!this.recording) {
      this.log.copyWithin(0, this.parsed, this.end);
      this.end -= this.parsed;
      this.parsed = 0;
    }
    this.onRead();
    return true;
  }

  private readonly count = (start: number, end: number): void => {
    this.payloadBytes += end - start;
    if (!this.recording)
      this.heard = this.heard.slice(-1024) + this.log.toString('latin1', start, Math.min(end, start + 512));
  };

  private readUpgrade(): boolean {
    const text = this.log.toString('latin1', 0, this.end);
    if (!text.includes('\r\n\r\n')) return false;
    if (!text.startsWith('HTTP/1.1 101')) throw new Error(`The upgrade was refused: ${text}`);
    this.parsed = text.indexOf('\r\n\r\n') + 4;
    this.upgraded = true;
    return true;
  }

  /** Visits the payload of each whole data frame, and returns where the last whole frame ends. */
  private walk(from: number, visit: (start: number, end: number) => void): number {
    const { log } = this;
    let at = from;
    while (at + 2 <= this.end) {
      const opcode = (log[at] ?? 0) & 15;
      const short = log[at + 1] ?? 0;
      const start = at + (short < 126 ? 2 : short === 126 ? 4 : 10);
      if (start > this.end) break;
      const end = start + (short < 126 ? short : short === 126 ? log.readUInt16BE(at + 2) : log.readUInt32BE(at + 6));
      if (end > this.end) break;
      if (opcode === OPCODE.close) throw new Error(`The server closed: ${log.toString('latin1', start + 2, end)}`);
      if (opcode < OPCODE.close) visit(start, end);
      at = end;
    }
    return at;
  }
}
