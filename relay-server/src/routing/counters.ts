import { CLOSE } from '@nexscope/protocol/errors';

/** Other close codes are counted as `other`: a client may send thousands, and each would be a Prometheus series. */
const KNOWN_CLOSES: ReadonlySet<number> = new Set([...Object.values(CLOSE), 1005, 1006, 1011]);

function increment(counts: Map<string, number>, label: string): void {
  counts.set(label, (counts.get(label) ?? 0) + 1);
}

/** The totals behind the metrics. They are plain numbers, which are read only when `/metrics` is scraped. */
export class Counters {
  textFrames = 0;
  binaryFrames = 0;
  bytes = 0;
  joins = 0;
  readonly refusals: Map<string, number> = new Map();
  readonly leaves: Map<string, number> = new Map();

  received(bytes: number, binary: boolean): void {
    this.bytes += bytes;
    if (binary) this.binaryFrames++;
    else this.textFrames++;
  }

  refused(cause: string): void {
    increment(this.refusals, cause);
  }

  left(code: number): void {
    increment(this.leaves, KNOWN_CLOSES.has(code) ? String(code) : 'other');
  }
}
