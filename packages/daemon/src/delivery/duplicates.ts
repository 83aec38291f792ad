// Decides whether a frame is the next one to store, and answers a second copy with what became of the first.
import type { Core } from '../core/core.ts';
import type { NumberedOrigin, Receipt, StoredMessage } from '../state/events.ts';
import { highestSeqOf, recall } from '../state/peers.ts';
import { laneKey, type Outcome, STATE_LIMITS, trimOldest } from '../state/state.ts';
import type { Ordering } from './envelope.ts';
import { IdLookup, keyOfId, type MessageId } from './id-lookup.ts';
import { sameConnection, sameRoom } from './room-guard.ts';
import { sendSignal } from './signals.ts';

/** More than the frames that can wait for a lookup at one time. */
const MAX_FINDINGS = 8192;

export type Named = Pick<StoredMessage, 'from' | 'msgId'>;

/** `skip` is a duplicate, or an early frame, which its sender sends again. `uncertain` needs `lookUp` first. */
export type Verdict = 'next' | 'skip' | 'uncertain';

export class Duplicates {
  private readonly lookup: IdLookup;
  private readonly findings: Map<string, Outcome | 'absent'> = new Map();
  /** For each sender and lane, the last `seq` that was answered without an event. The frame after it is not early. */
  private readonly answered: Map<string, number> = new Map();

  constructor(private readonly core: Core) {
    this.lookup = new IdLookup(core);
  }

  /** A duplicate is answered if `mayAnswer` holds, which it must not for a frame of an earlier connection. */
  judge(message: Named, { origin, after }: Ordering, mayAnswer = true): Verdict {
    const { state } = this.core.store;
    const { from, msgId } = message;
    if ('digest' in origin) return state.peers.get(from)?.digests.has(origin.digest) ? 'skip' : 'next';
    // Our own journal numbered a local message, so its mark is exact.
    if (from === this.core.name) return origin.seq > highestSeqOf(state, from, origin) ? 'next' : 'skip';
    const known = this.recall(message, origin);
    if (typeof known === 'string') {
      if (after > highestSeqOf(state, from, origin) && after !== this.answered.get(laneKey(from, origin.lane)))
        return 'skip';
      return known === 'new' ? 'next' : 'uncertain';
    }
    this.markAnswered(from, origin);
    // The receipt was noted, but by a clone of the sender, or before the sender was restored from a backup.
    if (origin.receipts && mayAnswer && !state.peers.get(from)?.owed.has(msgId)) {
      const [, outcome, reason] = known;
      this.answerOnceDurable(from, reason ? [msgId, outcome, reason] : [msgId, outcome]);
    }
    return 'skip';
  }

  /** Once this resolves, `judge` is certain of the message, unless the journal could not be read. */
  async lookUp(message: Named, { origin }: Ordering): Promise<void> {
    if ('digest' in origin) return;
    const id = this.idOf(message, origin);
    const known = this.recall(message, origin);
    if (known !== 'uncertain') {
      // The state may forget this while the message waits for those before it.
      this.keepFinding(id, known === 'new' ? 'absent' : known);
      return;
    }
    const inRoom = sameRoom(this.core);
    const finding = await this.lookup.find(id);
    // If the message was stored meanwhile, `absent` is out of date.
    if (finding !== 'unknown' && inRoom() && this.recall(message, origin) === 'uncertain')
      this.keepFinding(id, finding);
  }

  /** Call it when an event has recorded the message. */
  forgetFinding(message: Named, { origin }: Ordering): void {
    if (this.findings.size > 0 && 'seq' in origin) this.findings.delete(keyOfId(this.idOf(message, origin)));
  }

  markAnswered(from: string, { lane, seq }: NumberedOrigin): void {
    trimOldest(this.answered.set(laneKey(from, lane), seq), STATE_LIMITS.peers);
  }

  private keepFinding(id: MessageId, finding: Outcome | 'absent'): void {
    trimOldest(this.findings.set(keyOfId(id), finding), MAX_FINDINGS);
  }

  private idOf({ from, msgId }: Named, { seq }: NumberedOrigin): MessageId {
    return { room: this.core.store.state.room, from, seq, msgId };
  }

  private recall(message: Named, origin: NumberedOrigin): ReturnType<typeof recall> {
    const known = recall(this.core.store.state, message.from, message.msgId, origin);
    if (known !== 'uncertain') return known;
    const finding = this.findings.get(keyOfId(this.idOf(message, origin))) ?? 'uncertain';
    return finding === 'absent' ? 'new' : finding;
  }

  private answerOnceDurable(to: string, receipt: Receipt): void {
    const { core } = this;
    const connected = sameConnection(core);
    void Promise.resolve(core.store.durable()).then(() =>
      core.store.tryOrLog('answer a second copy', () => {
        if (connected()) sendSignal(core, to, { kind: 'receipts', since: 0, upTo: 0, receipts: [receipt as string[]] });
      }),
    );
  }
}
