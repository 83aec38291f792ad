// All time in the daemon comes from a `Clock`, so that tests can advance it without sleeping.
// `setImmediate` is not part of it: it measures no time, and only yields to the event loop.

export interface Timer {
  cancel(): void;
  /** Lets the process exit while the timer is pending. */
  unref(): void;
}

export interface Clock {
  /** Milliseconds since the epoch. */
  now(): number;
  /** Milliseconds from an arbitrary start. Setting the system's time does not change it. */
  monotonic(): number;
  setTimeout(action: () => void, ms: number): Timer;
  setInterval(action: () => void, ms: number): Timer;
}

const timerOf = (timeout: NodeJS.Timeout): Timer => ({
  cancel: () => clearTimeout(timeout),
  unref: () => void timeout.unref(),
});

/** Only an entry point may use this. Everything else is given a clock. */
export const systemClock: Clock = {
  now: () => Date.now(),
  monotonic: () => performance.now(),
  setTimeout: (action, ms) => timerOf(setTimeout(action, ms)),
  setInterval: (action, ms) => timerOf(setInterval(action, ms)),
};

export const sleep = (clock: Clock, ms: number): Promise<void> =>
  new Promise((resolve) => clock.setTimeout(resolve, ms));

/** Runs `action` at once, and then at most once in each interval. The last request is never dropped. */
export function throttle(clock: Clock, intervalMs: number, action: () => void): () => void {
  let timer: Timer | undefined;
  let wanted = false;
  function run(): void {
    wanted = timer !== undefined;
    if (wanted) return;
    timer = clock.setTimeout(() => {
      timer = undefined;
      if (wanted) run();
    }, intervalMs);
    action();
  }
  return run;
}

/** Waits for `work`, but no longer than this. */
export async function within(clock: Clock, ms: number, work: Promise<unknown>): Promise<void> {
  let timer: Timer | undefined;
  const late = new Promise<void>((resolve) => {
    timer = clock.setTimeout(resolve, ms);
  });
  await Promise.race([work, late]).finally(() => timer?.cancel());
}
