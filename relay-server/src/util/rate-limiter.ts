/** A token bucket that holds one period's worth, and needs no timer to refill. */
export class RateLimiter {
  private tokens: number;
  private filledAt: number = performance.now();

  /** A rate of 0 is no limit. */
  constructor(
    private readonly rate: number,
    private readonly periodMs: number = 1000,
  ) {
    this.tokens = rate;
  }

  /** How many milliseconds until the bucket holds a token. */
  waitMs(): number {
    return this.spend(0);
  }

  /** Takes tokens, even below zero, and returns how many milliseconds until the bucket holds one again. */
  spend(cost: number): number {
    if (this.rate === 0) return 0;
    const now = performance.now();
    this.tokens = Math.min(this.rate, this.tokens + ((now - this.filledAt) * this.rate) / this.periodMs) - cost;
    this.filledAt = now;
    return this.tokens >= 1 ? 0 : ((1 - this.tokens) * this.periodMs) / this.rate;
  }

  /** Takes a token and returns 0, or takes none and returns how many milliseconds until there is one. */
  take(): number {
    const waitMs = this.waitMs();
    if (waitMs === 0) this.spend(1);
    return waitMs;
  }
}
