import { setImmediate as nextTick } from 'node:timers/promises';

/** A `Clock` whose time moves only in `advance`. */
export class FakeClock {
  time = Date.UTC(2030, 0, 1);
  timers = new Set();

  now() {
    return this.time;
  }

  monotonic() {
    return this.time;
  }

  setTimeout(action, ms) {
    return this.add({ action, due: this.time + Math.max(1, ms) });
  }

  setInterval(action, ms) {
    return this.add({ action, due: this.time + ms, every: ms });
  }

  /** Runs each timer that falls due, in order, and lets the flush that it schedules run before the next. */
  async advance(ms) {
    const end = this.time + ms;
    for (;;) {
      await nextTick();
      const [timer] = [...this.timers].filter(({ due }) => due <= end).sort((a, b) => a.due - b.due);
      if (!timer) break;
      this.time = timer.due;
      if (timer.every) timer.due += timer.every;
      else this.timers.delete(timer);
      timer.action();
    }
    this.time = end;
  }

  add(timer) {
    this.timers.add(timer);
    return { cancel: () => this.timers.delete(timer), unref() {} };
  }
}
