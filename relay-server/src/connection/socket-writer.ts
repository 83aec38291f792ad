import { KIB } from '@nexscope/protocol/limits';
import type { Settings } from '../config/options.ts';
import { Queue } from '../util/queue.ts';
import type { Packet } from './packet.ts';
import type { RelaySocket } from './relay-socket.ts';
import type { SocketReader } from './socket-reader.ts';
import { flushAfterTick, frameBatch, MAX_BATCHED_BYTES } from './write-batch.ts';

/**
 * The most bytes that are written to the socket at once. Node calls back for a batch of writes only when all of it has
 * been sent, so with the whole backlog in the socket a slow link would show no progress, and pings would wait behind
 * it.
 */
const WINDOW_BYTES: number = 128 * KIB;
/** Roughly what a packet costs beyond its bytes, so that a backlog of tiny ones is bounded too. */
const PACKET_OVERHEAD_BYTES = 256;

/**
 * A sender of text is paused only after it has itself added this fraction of the high-water mark, so that another
 * sender's flood does not pause it.
 */
const UNPAUSED_TEXT_FRACTION: number = 1 / 16;

type Pausable = Pick<SocketReader, 'pause'>;

const sizeOf = (packet: Packet): number => packet.data.length + PACKET_OVERHEAD_BYTES;

/**
 * The writing side of a connection. It queues all that a member is sent, bounds that backlog by pausing senders, and
 * drops a member that reads too slowly.
 */
export class SocketWriter {
  private readonly queue: Queue<Packet> = new Queue();
  private readonly pausedFileSenders: (() => void)[] = [];
  private readonly pausedTextSenders: (() => void)[] = [];
  /** The bytes of text that each sender has added since the backlog passed the high-water mark. */
  private readonly textBytesBySender: Map<Pausable, number> = new Map();
  /** The packets to write at the end of this tick. `inSocket` already includes them. */
  private batch: Packet[] = [];
  private batchBytes = 0;
  private backlog = 0;
  private inSocket = 0;
  private progressAt = 0;
  private congestionTimer: NodeJS.Timeout | undefined;
  private ended = false;

  constructor(
    private readonly socket: RelaySocket,
    private readonly settings: Settings,
    private readonly onTooSlow: () => void,
  ) {}

  /** True from when the backlog passes the high-water mark until it is down to half of that. */
  get congested(): boolean {
    return this.congestionTimer !== undefined;
  }

  get backlogBytes(): number {
    return this.backlog;
  }

  /** Returns whether the packet was queued. `source` is paused if it must wait for this member to catch up. */
  send(packet: Packet, source?: Pausable): boolean {
    if (this.ended || this.socket.readyState !== this.socket.OPEN) return false;
    if (this.backlog > this.settings.maxBacklogBytes) {
      this.dropSlowReader();
      return false;
    }
    this.backlog += sizeOf(packet);
    // The queue is empty unless the window is full, so writing directly keeps the order.
    if (this.inSocket < WINDOW_BYTES) this.write(packet);
    else this.queue.push(packet);
    if (this.backlog > this.settings.highWaterBytes) this.applyBackPressure(packet, source);
    return true;
  }

  /** Writes the batch now. Call it before sending a control frame that must come after the batch. */
  flush(): void {
    const { batch, batchBytes } = this;
    if (batch.length === 0) return;
    this.batch = [];
    this.batchBytes = 0;
    if (this.socket.readyState !== this.socket.OPEN) this.onWritten(batchBytes);
    else this.socket.sendFramed(frameBatch(batch), () => this.onWritten(batchBytes));
  }

  /** Drops the packets that have not been written to the socket yet. */
  discard(): void {
    this.queue.clear();
    this.backlog = this.inSocket;
  }

  /** Writes the whole queue to the socket, so that it is sent before the close frame, and accepts no more. */
  end(): void {
    this.ended = true;
    this.drainQueue(Number.POSITIVE_INFINITY);
    this.queue.clear();
    this.endCongestion();
  }

  private drainQueue(window: number): void {
    while (this.inSocket < window && this.socket.readyState === this.socket.OPEN) {
      const packet = this.queue.shift();
      if (!packet) return;
      this.write(packet);
    }
  }

  /** Write errors are ignored here: they also close the socket, and Member handles the `close` event. */
  private write(packet: Packet): void {
    const bytes = sizeOf(packet);
    this.inSocket += bytes;
    // `end` writes the whole backlog at once, which is too much to copy into a batch.
    if (packet.data.length > MAX_BATCHED_BYTES || this.ended) this.writeUnbatched(packet, bytes);
    else {
      this.batchBytes += bytes;
      if (this.batch.push(packet) === 1) flushAfterTick(this);
    }
  }

  private writeUnbatched({ data, binary }: Packet, bytes: number): void {
    this.flush();
    this.socket.send(data, { binary }, () => this.onWritten(bytes));
  }

  private onWritten(bytes: number): void {
    this.inSocket -= bytes;
    this.backlog -= bytes;
    this.drainQueue(WINDOW_BYTES);
    if (!this.congested) return;
    this.progressAt = performance.now();
    if (this.backlog <= this.settings.highWaterBytes / 2) this.endCongestion();
  }

  private applyBackPressure(packet: Packet, source: Pausable | undefined): void {
    const { highWaterBytes, maxBacklogBytes, textPauseMs, slowReaderMs } = this.settings;
    if (!this.congested) {
      this.progressAt = performance.now();
      this.congestionTimer = setInterval(() => this.checkProgress(), Math.min(textPauseMs, slowReaderMs) / 4);
    }
    if (!source) return;
    if (packet.binary) {
      this.pausedFileSenders.push(source.pause());
      return;
    }
    const textBytes = (this.textBytesBySender.get(source) ?? 0) + sizeOf(packet);
    this.textBytesBySender.set(source, textBytes);
    if (textBytes <= highWaterBytes * UNPAUSED_TEXT_FRACTION) return;
    // Pause the sender, so that a burst of text does not get a working reader dropped. But not if the reader has made
    // no progress for `textPauseMs`, or one frozen reader would block the room's senders.
    if (this.backlog > maxBacklogBytes / 2 && performance.now() - this.progressAt < textPauseMs) {
      this.pausedTextSenders.push(source.pause());
    }
  }

  private checkProgress(): void {
    const idleMs = performance.now() - this.progressAt;
    if (idleMs >= this.settings.slowReaderMs) this.dropSlowReader();
    else if (idleMs >= this.settings.textPauseMs) this.resumeSenders(this.pausedTextSenders);
  }

  private endCongestion(): void {
    clearInterval(this.congestionTimer);
    this.congestionTimer = undefined;
    this.textBytesBySender.clear();
    this.resumeSenders(this.pausedTextSenders);
    this.resumeSenders(this.pausedFileSenders);
  }

  /** Deferred, because a resumed sender routes frames synchronously, and the caller may be halfway through a change. */
  private resumeSenders(senders: (() => void)[]): void {
    for (const resume of senders.splice(0)) queueMicrotask(resume);
  }

  /** Deferred, because leaving sends presence, which must not arrive before the frame that is being delivered. */
  private dropSlowReader(): void {
    this.queue.clear();
    this.end();
    queueMicrotask(this.onTooSlow);
  }
}
