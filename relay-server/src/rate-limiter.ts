/** A token bucket that holds one second's worth, and needs no timer to refill. */
export class RateLimiter {
  private tokens: number;
  private filledAt: number = performance.now();

  /** A rate of 0 is no limit. */
  constructor(private readonly perSecond: number) {
    this.tokens = perSecond;
  }

  /** Counts one frame, and returns how many milliseconds the next must wait. */
  spend(): number {
    if (this.perSecond === 0) return 0;
    const now = performance.now();
    this.tokens = Math.min(this.perSecond, this.tokens + ((now - this.filledAt) * this.perSecond) / 1000) - 1;
    this.filledAt = now;
    return this.tokens >= 1 ? 0 : ((1 - this.tokens) * 1000) / this.perSecond;
  }
}
