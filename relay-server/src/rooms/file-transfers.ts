// Binary frames carry no id, so a connection has at most one stream in each direction, and a chunk is forwarded
// only when it is certain which stream it belongs to.
import { CLOSE } from '@nexscope/protocol/errors';
import type { FileStartFrame } from '@nexscope/protocol/frames';
import { formatBytes } from '@nexscope/protocol/limits';
import type { Settings } from '../config/options.ts';
import type { Member, Recipients } from '../connection/member.ts';
import type { Packet } from '../connection/packet.ts';
import { chunkCost, frameCost } from '../connection/rate-costs.ts';
import { ackFrame } from './ack.ts';

/** How many refused or failed streams are remembered for each sender, so that their `file-end` gets no second error. */
const MAX_FAILED_IDS = 64;

/** The part of a stream that goes to other relays. */
export interface RemoteStream {
  /** How many recipients it has. */
  recipientCount: number;
  send(packet: Packet): void;
  /** Also sends the ack. `reached` are those on this relay. */
  end(stream: Stream, reached: Member[], packet: Packet): void;
  cancel(reason: string): void;
}

interface Stream {
  msgId: string;
  threadId: string;
  sender: Member;
  names: string[];
  recipients: Set<Member>;
  remote?: RemoteStream;
  remaining: number;
  /** The ids of refused streams that the sender began during this one and has not ended. A chunk could be theirs. */
  overlappingIds: Set<string>;
  progressAt: number;
  timer?: NodeJS.Timeout;
}

/** The file streams of one room. */
export class FileTransfers {
  protected readonly bySender: Map<Member, Stream> = new Map();
  protected readonly byRecipient: Map<Member, Pick<Stream, 'recipients'>> = new Map();
  private readonly failedIds: Map<Member, Set<string>> = new Map();

  constructor(private readonly settings: Settings) {}

  start(sender: Member, frame: FileStartFrame, packet: Packet, addressed: Recipients): void {
    const { msgId, threadId, attachment } = frame;
    const { maxFile, transferTimeoutMs } = this.settings;
    const offset = sender.supportsSignals ? (frame.offset ?? 0) : 0;
    const recipients = addressed.online.filter((member) => offset === 0 || member.supportsSignals);
    const busy = this.bySender.has(sender) ? sender : recipients.find((member) => this.byRecipient.has(member));
    if (attachment.size > maxFile) {
      sender.sendError('file_too_large', `a file may have at most ${formatBytes(maxFile)} (NEXSCOPE_MAX_FILE)`, {
        msgId,
      });
      this.refuse(sender, msgId);
    } else if (busy) this.refuseBusy(sender, msgId, busy.name);
    else {
      const stream: Stream = {
        msgId,
        threadId,
        sender,
        names: addressed.names,
        recipients: new Set(recipients.filter((member) => member.deliver(packet, sender))),
        remaining: attachment.size - offset,
        overlappingIds: new Set(),
        progressAt: performance.now(),
      };
      this.failedIds.get(sender)?.delete(msgId);
      this.bySender.set(sender, stream);
      for (const member of stream.recipients) this.byRecipient.set(member, stream);
      this.startTimeout(stream, transferTimeoutMs);
    }
  }

  /** Records a refused `file-start`. Senders do not wait for a confirmation, so its chunks may still arrive. */
  refuse(sender: Member, msgId: string): void {
    this.rememberFailed(sender, msgId);
    const stream = this.bySender.get(sender);
    if (stream && stream.overlappingIds.add(msgId).size > MAX_FAILED_IDS) this.fail(stream, 'too many files at once');
  }

  chunk(sender: Member, packet: Packet): void {
    const stream = this.bySender.get(sender);
    const bytes = packet.data.length;
    if (!stream || stream.overlappingIds.size > 0 || bytes === 0) {
      // Charge a refused file's chunks at the chunk rate: they were already sent, and the sender's text is behind
      // them.
      if (bytes > 0 && this.failedIds.get(sender)?.size) sender.reader.chargeChunks(frameCost(bytes));
      else sender.reader.charge(frameCost(bytes));
      return;
    }
    sender.reader.chargeChunks(chunkCost(bytes, stream.recipients.size + (stream.remote?.recipientCount ?? 0)));
    stream.remaining -= bytes;
    stream.progressAt = performance.now();
    if (stream.remaining < 0) this.fail(stream, 'the stream was longer than its size');
    else {
      for (const member of stream.recipients) member.deliver(packet, sender);
      stream.remote?.send(packet);
    }
  }

  end(sender: Member, msgId: string, packet: Packet): void {
    const stream = this.bySender.get(sender);
    if (stream?.msgId !== msgId) {
      if (!this.forgetFailed(sender, msgId))
        sender.sendError('bad_file_end', 'no stream with this msgId is open', { msgId });
    } else if (stream.remaining > 0) this.fail(stream, 'the stream was shorter than its size');
    else {
      this.unlock(stream);
      const reached = [...stream.recipients].filter((member) => member.deliver(packet, sender));
      if (stream.remote) stream.remote.end(stream, reached, packet);
      else sender.send(ackFrame(stream, stream.names, reached));
    }
  }

  abort(sender: Member, msgId: string): void {
    const stream = this.bySender.get(sender);
    if (stream?.msgId === msgId) this.cancel(stream, 'the sender gave up');
    else this.forgetFailed(sender, msgId);
  }

  /** Cancels the stream that a departed member was sending, and removes it from the one that it was receiving. */
  removeMember(member: Member): void {
    this.byRecipient.get(member)?.recipients.delete(member);
    this.byRecipient.delete(member);
    const stream = this.bySender.get(member);
    if (stream) this.cancel(stream, 'the sender left');
    this.failedIds.delete(member);
  }

  protected refuseBusy(sender: Member, msgId: string, name: string): void {
    const { retryAfterMs } = this.settings;
    sender.sendError('transfer_busy', `${name} is busy with another file`, { msgId, retryAfterMs });
    this.refuse(sender, msgId);
  }

  private startTimeout(stream: Stream, delayMs: number): void {
    stream.timer = setTimeout(() => {
      const quietSince = Math.max(stream.progressAt, stream.sender.reader.lastPausedAt);
      const leftMs = quietSince + this.settings.transferTimeoutMs - performance.now();
      if (leftMs > 0) this.startTimeout(stream, leftMs);
      else stream.sender.close(CLOSE.transferTimeout, 'the file made no progress');
    }, delayMs);
  }

  /** Cancels a stream, and sends the error to its sender as well as its recipients. */
  private fail(stream: Stream, reason: string): void {
    const { sender, msgId } = stream;
    this.cancel(stream, reason);
    if (!stream.recipients.has(sender)) sender.sendError('transfer_incomplete', reason, { msgId });
  }

  private cancel(stream: Stream, reason: string): void {
    const { sender, msgId } = stream;
    this.unlock(stream);
    this.rememberFailed(sender, msgId);
    stream.remote?.cancel(reason);
    for (const member of stream.recipients) member.sendError('transfer_incomplete', reason, { msgId });
  }

  private unlock(stream: Stream): void {
    clearTimeout(stream.timer);
    this.bySender.delete(stream.sender);
    for (const member of stream.recipients) this.byRecipient.delete(member);
  }

  private rememberFailed(sender: Member, msgId: string): void {
    const ids = this.failedIds.get(sender) ?? new Set<string>();
    this.failedIds.set(sender, ids.add(msgId));
    const [oldest] = ids;
    if (ids.size > MAX_FAILED_IDS && oldest !== undefined) ids.delete(oldest);
  }

  /** Returns whether the id was that of a refused or failed stream. */
  private forgetFailed(sender: Member, msgId: string): boolean {
    this.bySender.get(sender)?.overlappingIds.delete(msgId);
    return this.failedIds.get(sender)?.delete(msgId) ?? false;
  }
}
