// Finds out from the journal what became of messages that the state has forgotten. One scan runs at a time, for all ids
// that wait, and scans get a fixed share of the time, so that no peer can keep the daemon scanning.
import { setImmediate as yieldToEventLoop } from 'node:timers/promises';
import type { Core } from '../core/core.ts';
import { prunedOutcomes } from '../journal/pruned-ids.ts';
import { scanBackward } from '../journal/reader.ts';
import { roomAt } from '../state/rooms.ts';
import type { Outcome } from '../state/state.ts';
import { sleep } from '../util/clock.ts';

const IDS_PER_SCAN = 2048;
const MAX_NEEDLES = 4;
/** After `burstMs` of scanning, one part of the time in `share` is spent on it. A scan counts as at least `leastMs`. */
const BUDGET = { burstMs: 1000, share: 20, leastMs: 20 } as const;

export interface MessageId {
  room: string | undefined;
  from: string;
  seq: number;
  msgId: string;
}

/** `absent`: it was neither stored nor refused. `unknown`: the journal could not be read. */
export type Finding = Outcome | 'absent' | 'unknown';

interface Request {
  id: MessageId;
  finding: Promise<Finding>;
  resolve(finding: Finding): void;
}

export const keyOfId = ({ room, from, seq, msgId }: MessageId): string => JSON.stringify([room, from, seq, msgId]);

export class IdLookup {
  private readonly requests: Map<string, Request> = new Map();
  private running = false;
  /** The monotonic time at which the scans so far will have been paid for. */
  private paidAt = 0;

  constructor(private readonly core: Pick<Core, 'store' | 'clock' | 'log'>) {}

  /** Never rejects. The caller limits how many ids it has waiting. */
  find(id: MessageId): Promise<Finding> {
    const key = keyOfId(id);
    const known = this.requests.get(key);
    if (known) return known.finding;
    let resolve: Request['resolve'] = () => {};
    const finding = new Promise<Finding>((settle) => {
      resolve = settle;
    });
    this.requests.set(key, { id, finding, resolve });
    if (!this.running) void this.run();
    return finding;
  }

  private async run(): Promise<void> {
    const { clock, log } = this.core;
    this.running = true;
    while (this.requests.size > 0) {
      const restMs = this.paidAt - clock.monotonic() - BUDGET.burstMs * BUDGET.share;
      // Yielding lets the frames that came in the same read join this scan.
      await (restMs > 0 ? sleep(clock, restMs) : yieldToEventLoop());
      const batch = [...this.requests].slice(0, IDS_PER_SCAN);
      const began = clock.monotonic();
      const found = await this.scan(new Map(batch.map(([key, { id }]) => [key, id]))).catch((error: unknown) => {
        log.error({ err: error }, 'could not look for messages in the journal');
        return undefined;
      });
      this.paidAt = Math.max(this.paidAt, began) + Math.max(clock.monotonic() - began, BUDGET.leastMs) * BUDGET.share;
      for (const [key, { resolve }] of batch) {
        this.requests.delete(key);
        resolve(found ? (found.get(key) ?? 'absent') : 'unknown');
      }
    }
    this.running = false;
  }

  private async scan(missing: Map<string, MessageId>): Promise<Map<string, Outcome>> {
    const { store } = this.core;
    const { folder } = store.journal;
    const found = new Map<string, Outcome>();
    const seqs = [...new Set([...missing.values()].map(({ seq }) => seq))];
    const pattern = new RegExp(`"seq":(?:${seqs.join('|')})[,}]`, 'g');
    const needles = seqs.length <= MAX_NEEDLES ? seqs.map((seq) => `"seq":${seq}`) : [];
    for await (const event of scanBackward(folder, () => pattern, needles)) {
      if ((event.t !== 'received' && event.t !== 'refused') || !('seq' in event.origin)) continue;
      const { from, msgId } = event.t === 'received' ? event.message : event;
      const { seq } = event.origin;
      const key = keyOfId({ room: roomAt(store.state, event.n), from, seq, msgId });
      if (!missing.delete(key)) continue;
      if (event.t === 'refused') found.set(key, [seq, 'rejected', event.reason]);
      else found.set(key, [seq, store.state.inbox.has(event.n) ? 'held' : 'delivered']);
      if (missing.size === 0) return found;
    }
    // Pruning records an id before it removes the event, so in this order an id cannot be missed in both places.
    const pruned = await prunedOutcomes(
      folder,
      [...missing.values()].map(({ from, seq, msgId }) => ({ from, seq, msgId })),
    );
    for (const [index, [key, { seq }]] of [...missing].entries()) {
      if (pruned[index]) found.set(key, [seq, pruned[index] === 'stored' ? 'delivered' : 'rejected']);
    }
    return found;
  }
}
