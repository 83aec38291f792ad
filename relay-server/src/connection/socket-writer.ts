import { KIB } from '@nexscope/protocol/limits';
import type { Settings } from '../config/options.ts';
import { Queue } from '../util/queue.ts';
import type { Packet } from './packet.ts';
import type { RelaySocket } from './relay-socket.ts';
import type { Inlet } from './socket-reader.ts';
import { flushAfterTick, frameBatch, MAX_BATCHED_BYTES } from './write-batch.ts';

/**
 * The most that the socket is given at once. Node reports a batch of writes only when all of it has gone, so with
 * the whole backlog in the socket a slow link would look like a dead one, and pings would wait behind it.
 */
const WINDOW_BYTES: number = 128 * KIB;
/** Roughly what a packet costs beyond its bytes, so that a backlog of tiny ones is bounded too. */
const PACKET_OVERHEAD_BYTES = 256;

/** A sender of text waits only once it has added this part of the high-water mark: others' floods do not hold it. */
const FREE_SHARE: number = 1 / 16;

type Source = Pick<Inlet, 'hold'>;

const costOf = (packet: Packet): number => packet.data.length + PACKET_OVERHEAD_BYTES;

/** The writing side of a connection. All that a member is sent passes through here, and its backlog is bounded. */
export class Outlet {
  private readonly waiting: Queue<Packet> = new Queue();
  private readonly fileSenders: (() => void)[] = [];
  private readonly textSenders: (() => void)[] = [];
  /** The bytes of text that each sender has added since the backlog passed the high-water mark. */
  private readonly shares: Map<Source, number> = new Map();
  /** What goes to the socket at the end of this tick. It counts as in the socket already. */
  private batch: Packet[] = [];
  private batchCost = 0;
  private backlog = 0;
  private inSocket = 0;
  private progressAt = 0;
  private watch: NodeJS.Timeout | undefined;
  private ended = false;

  constructor(
    private readonly socket: RelaySocket,
    private readonly settings: Settings,
    private readonly onTooSlow: () => void,
  ) {}

  /** True from when the backlog passes the high-water mark until it is down to half of that. */
  get congested(): boolean {
    return this.watch !== undefined;
  }

  get backlogBytes(): number {
    return this.backlog;
  }

  /** Returns whether the packet was taken. `source` is held if it must wait for this reader to catch up. */
  send(packet: Packet, source?: Source): boolean {
    if (this.ended || this.socket.readyState !== this.socket.OPEN) return false;
    if (this.backlog > this.settings.maxBacklogBytes) {
      this.giveUp();
      return false;
    }
    this.backlog += costOf(packet);
    // Packets wait only while the window is full, so this one overtakes none.
    if (this.inSocket < WINDOW_BYTES) this.write(packet);
    else this.waiting.push(packet);
    if (this.backlog > this.settings.highWaterBytes) this.pushBack(packet, source);
    return true;
  }

  /** Writes the batch now. A control frame that must not overtake it calls this first. */
  flush(): void {
    const { batch, batchCost } = this;
    if (batch.length === 0) return;
    this.batch = [];
    this.batchCost = 0;
    if (this.socket.readyState !== this.socket.OPEN) this.written(batchCost);
    else this.socket.sendFramed(frameBatch(batch), () => this.written(batchCost));
  }

  /** Drops what the socket has not been given yet. */
  discard(): void {
    this.waiting.clear();
    this.backlog = this.inSocket;
  }

  /** Hands the socket all that waits, so that it goes out ahead of a close, and takes no more. */
  end(): void {
    this.ended = true;
    this.pump(Number.POSITIVE_INFINITY);
    this.waiting.clear();
    this.relieve();
  }

  private pump(window: number): void {
    while (this.inSocket < window && this.socket.readyState === this.socket.OPEN) {
      const packet = this.waiting.shift();
      if (!packet) return;
      this.write(packet);
    }
  }

  /** A failed write also closes the socket, and the member deals with it there. */
  private write(packet: Packet): void {
    const cost = costOf(packet);
    this.inSocket += cost;
    // The end hands over the whole backlog, which is too much to copy.
    if (packet.data.length > MAX_BATCHED_BYTES || this.ended) this.writeAlone(packet, cost);
    else {
      this.batchCost += cost;
      if (this.batch.push(packet) === 1) flushAfterTick(this);
    }
  }

  private writeAlone({ data, binary }: Packet, cost: number): void {
    this.flush();
    this.socket.send(data, { binary }, () => this.written(cost));
  }

  private written(cost: number): void {
    this.inSocket -= cost;
    this.backlog -= cost;
    this.pump(WINDOW_BYTES);
    if (!this.congested) return;
    this.progressAt = performance.now();
    if (this.backlog <= this.settings.highWaterBytes / 2) this.relieve();
  }

  private pushBack(packet: Packet, source: Source | undefined): void {
    const { highWaterBytes, maxBacklogBytes, textPatienceMs, slowReaderMs } = this.settings;
    if (!this.congested) {
      this.progressAt = performance.now();
      this.watch = setInterval(() => this.checkProgress(), Math.min(textPatienceMs, slowReaderMs) / 4);
    }
    if (!source) return;
    if (packet.binary) {
      this.fileSenders.push(source.hold());
      return;
    }
    const share = (this.shares.get(source) ?? 0) + costOf(packet);
    this.shares.set(source, share);
    if (share <= highWaterBytes * FREE_SHARE) return;
    // A burst of text must not cost a working reader its connection, nor a frozen reader silence the room.
    if (this.backlog > maxBacklogBytes / 2 && performance.now() - this.progressAt < textPatienceMs) {
      this.textSenders.push(source.hold());
    }
  }

  private checkProgress(): void {
    const idleMs = performance.now() - this.progressAt;
    if (idleMs >= this.settings.slowReaderMs) this.giveUp();
    else if (idleMs >= this.settings.textPatienceMs) this.release(this.textSenders);
  }

  private relieve(): void {
    clearInterval(this.watch);
    this.watch = undefined;
    this.shares.clear();
    this.release(this.textSenders);
    this.release(this.fileSenders);
  }

  /** Deferred, because a released sender routes frames at once, and the caller may be halfway through a change. */
  private release(senders: (() => void)[]): void {
    for (const resume of senders.splice(0)) queueMicrotask(resume);
  }

  /** Deferred, because leaving sends presence, which must not overtake the frame that is going round the room. */
  private giveUp(): void {
    this.waiting.clear();
    this.end();
    queueMicrotask(this.onTooSlow);
  }
}
