import type { Clock } from './clock.ts';
/** Lets code wait for a condition without polling. The owner calls `check` whenever something has changed. */
export class Waits {
  private readonly waiting: Set<() => void> = new Set();

  constructor(private readonly clock: Clock) {}

  /** Resolves with whether the condition came to hold before the time ran out or the signal fired. */
  until(holds: () => unknown, timeoutMs: number, signal?: AbortSignal): Promise<boolean> {
    if (holds()) return Promise.resolve(true);
    if (signal?.aborted || timeoutMs <= 0) return Promise.resolve(false);
    return new Promise((resolve) => {
      const end = (result: boolean): void => {
        timer?.cancel();
        signal?.removeEventListener('abort', giveUp);
        this.waiting.delete(check);
        resolve(result);
      };
      const check = (): void => {
        if (holds()) end(true);
      };
      const giveUp = (): void => end(false);
      const timer = Number.isFinite(timeoutMs) ? this.clock.setTimeout(giveUp, timeoutMs) : undefined;
      signal?.addEventListener('abort', giveUp);
      this.waiting.add(check);
    });
  }

  readonly check = (): void => {
    for (const check of this.waiting) check();
  };
}
