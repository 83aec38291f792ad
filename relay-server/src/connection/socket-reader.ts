import type { WebSocket } from 'ws';
import { Queue } from '../util/queue.ts';
import { RateLimiter } from '../util/rate-limiter.ts';
import type { Packet } from './packet.ts';
import { CHUNKS_PER_SECOND } from './rate-costs.ts';

/**
 * The reading side of a connection. It applies the rate limit, and can be paused without dropping or reordering
 * frames. After `socket.pause()`, `ws` still emits the frames of its last read, so those are queued here; TCP holds
 * back the rest.
 */
export class SocketReader {
  private readonly queue: Queue<Packet> = new Queue();
  private readonly frameLimiter: RateLimiter;
  private readonly chunkLimiter: RateLimiter;
  private rateTimer: NodeJS.Timeout | undefined;
  private pauses = 0;
  private resumedAt = 0;
  private ended = false;

  constructor(
    private readonly socket: WebSocket,
    maxRate: number,
    private readonly handle: (packet: Packet) => void,
  ) {
    this.frameLimiter = new RateLimiter(maxRate);
    this.chunkLimiter = new RateLimiter(maxRate === 0 ? 0 : CHUNKS_PER_SECOND);
  }

  get paused(): boolean {
    return this.pauses > 0;
  }

  /** When the last pause ended (now, while paused), by `performance.now`. Idle timeouts count from here. */
  get lastPausedAt(): number {
    return this.paused ? performance.now() : this.resumedAt;
  }

  receive(packet: Packet): void {
    if (this.ended) return;
    if (this.paused) this.queue.push(packet);
    else this.handle(packet);
  }

  /** Counts against the rate limit, and pauses for as long as the member is over it. */
  charge(frames: number): void {
    this.throttle(this.frameLimiter.spend(frames));
  }

  chargeChunks(chunks: number): void {
    this.throttle(this.chunkLimiter.spend(chunks));
  }

  /** Stops reading until the returned function is called. */
  pause(): () => void {
    // A closing socket must be read to its end, or it never reports the close.
    if (this.pauses++ === 0 && this.socket.readyState === this.socket.OPEN) this.socket.pause();
    return () => this.resume();
  }

  /** Handles all queued frames, even while paused, so that what a member sent before it left is still routed. */
  flush(): void {
    for (let packet = this.queue.shift(); packet; packet = this.queue.shift()) this.handle(packet);
  }

  /** Discards the queued frames and all later ones. */
  end(): void {
    this.ended = true;
    this.queue.clear();
    clearTimeout(this.rateTimer);
    this.socket.resume();
  }

  private throttle(waitMs: number): void {
    if (waitMs === 0 || this.rateTimer || this.ended) return;
    const resume = this.pause();
    this.rateTimer = setTimeout(() => {
      this.rateTimer = undefined;
      // More may have been charged meanwhile.
      this.charge(0);
      resume();
    }, waitMs);
  }

  private resume(): void {
    this.pauses--;
    this.resumedAt = performance.now();
    while (!this.paused) {
      const packet = this.queue.shift();
      if (!packet) {
        this.socket.resume();
        return;
      }
      this.handle(packet);
    }
  }
}
