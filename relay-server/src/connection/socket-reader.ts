import type { WebSocket } from 'ws';
import { Queue } from '../util/queue.ts';
import { RateLimiter } from '../util/rate-limiter.ts';
import type { Packet } from './packet.ts';
import { CHUNKS_PER_SECOND } from './rate-costs.ts';

/**
 * The reading side of a connection, which can be held without dropping or reordering anything.
 * A paused socket still yields the frames of its last read, so those wait here; TCP holds back the rest.
 */
export class Inlet {
  private readonly waiting: Queue<Packet> = new Queue();
  private readonly frames: RateLimiter;
  private readonly chunks: RateLimiter;
  private rateTimer: NodeJS.Timeout | undefined;
  private holds = 0;
  private releasedAt = 0;
  private ended = false;

  constructor(
    private readonly socket: WebSocket,
    maxRate: number,
    private readonly handle: (packet: Packet) => void,
  ) {
    this.frames = new RateLimiter(maxRate);
    this.chunks = new RateLimiter(maxRate === 0 ? 0 : CHUNKS_PER_SECOND);
  }

  get held(): boolean {
    return this.holds > 0;
  }

  /** The last moment at which the peer's silence was our doing, on the clock of `performance.now`. */
  get lastHeldAt(): number {
    return this.held ? performance.now() : this.releasedAt;
  }

  receive(packet: Packet): void {
    if (this.ended) return;
    if (this.held) this.waiting.push(packet);
    else this.handle(packet);
  }

  /** Counts against the rate, and stops reading for as long as the member is over it. */
  charge(frames: number): void {
    this.slow(this.frames.spend(frames));
  }

  chargeChunks(chunks: number): void {
    this.slow(this.chunks.spend(chunks));
  }

  /** Stops reading until the returned function is called. */
  hold(): () => void {
    // A closing socket must be read to its end, or it never reports the close.
    if (this.holds++ === 0 && this.socket.readyState === this.socket.OPEN) this.socket.pause();
    return () => this.release();
  }

  /** Handles all that waits, held or not: what a member said before it left still counts. */
  flush(): void {
    for (let packet = this.waiting.shift(); packet; packet = this.waiting.shift()) this.handle(packet);
  }

  /** Discards what waits and all that follows. */
  end(): void {
    this.ended = true;
    this.waiting.clear();
    clearTimeout(this.rateTimer);
    this.socket.resume();
  }

  private slow(waitMs: number): void {
    if (waitMs === 0 || this.rateTimer || this.ended) return;
    const release = this.hold();
    this.rateTimer = setTimeout(() => {
      this.rateTimer = undefined;
      // More may have been charged meanwhile.
      this.charge(0);
      release();
    }, waitMs);
  }

  private release(): void {
    this.holds--;
    this.releasedAt = performance.now();
    while (!this.held) {
      const packet = this.waiting.shift();
      if (!packet) {
        this.socket.resume();
        return;
      }
      this.handle(packet);
    }
  }
}
