// Sends the outbox's files, one at a time, because a binary frame does not say which file it belongs to.
import { existsSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import type { DeliveryState, StopReason } from '@nexscope/client/api';
import type { AckFrame, ErrorFrame, RelayFrame } from '@nexscope/protocol/frames';
import { KIB, LIMITS } from '@nexscope/protocol/limits';
import { isName } from '@nexscope/protocol/names';
import type { Core } from '../core/core.ts';
import { toEnvelope } from '../delivery/envelope.ts';
import { recordTried } from '../delivery/outbox.ts';
import { sameConnection, sameRoom } from '../delivery/room-guard.ts';
import { type SignalOf, sendSignal } from '../delivery/signals.ts';
import type { StoredFile } from '../state/events.ts';
import { EVERYONE, laneKey, type Outgoing } from '../state/state.ts';
import type { Timer } from '../util/clock.ts';
import { Waits } from '../util/waits.ts';

const ANSWER_MS = 20_000;
/** The recipient flushes and may hash the whole file before it confirms. */
const CONFIRM_MS = 60_000;
const BACKOFF_MS = 2000;
const MIN_WINDOW: number = 256 * KIB;
/** Texts queue behind the chunks in flight, so the window is about this many seconds of the link's throughput. */
const WINDOW_SECONDS = 0.3;

function backoffAfter(error: ErrorFrame | undefined): number {
  const asked = Number(error?.retryAfterMs);
  return Math.min(asked > 0 ? asked : BACKOFF_MS, 30_000) * (0.25 + Math.random() / 2);
}

/** One attempt to send one file to one recipient, or to everyone online. */
class Upload {
  private readonly waits: Waits;
  private readonly file: StoredFile;
  private readonly msgId: string;
  private readonly sessions: string;
  private readonly receipts: boolean;
  private readonly inRoom: () => boolean;
  private readonly connected: () => boolean;
  private replies: {
    offset?: number;
    confirmed: number;
    pong?: true;
    again?: true;
    ack?: AckFrame;
    error?: ErrorFrame;
  } = {
    confirmed: 0,
  };
  private reconnected = false;
  /** The last byte has gone out. A version 1 relay also acks a stream that was cut short, which delivers nothing. */
  private sentAll = false;

  constructor(
    private readonly core: Core,
    private readonly outgoing: Outgoing,
    private readonly to: string,
  ) {
    this.waits = new Waits(core.clock);
    this.file = outgoing.message.file as StoredFile;
    this.msgId = outgoing.message.msgId;
    this.receipts = core.link.roster.members.get(to)?.receipts ?? false;
    this.sessions = this.currentSessions();
    this.inRoom = sameRoom(core);
    this.connected = sameConnection(core);
  }

  onFrame(frame: RelayFrame): void {
    if (!this.connected()) return;
    if (frame.type === 'pong') this.replies.pong = true;
    else if (frame.type === 'ack' && this.sentAll && frame.msgId === this.msgId) this.replies.ack = frame;
    else if (frame.type === 'error') {
      // A version 1 relay need not say which stream it refused.
      const unnamed = frame.msgId === undefined && (frame.code === 'transfer_busy' || frame.code === 'file_too_large');
      if (unnamed || frame.msgId === this.msgId) this.replies.error ??= frame;
    } else return;
    this.check();
  }

  onSignal(from: string, signal: SignalOf<'want' | 'progress' | 'again'>): void {
    if (from !== this.to || signal.msgId !== this.msgId) return;
    if (signal.kind === 'want') this.replies.offset ??= Math.min(signal.offset, this.file.size);
    else if (signal.kind === 'progress') this.replies.confirmed = signal.bytes;
    else this.replies.again = true;
    this.check();
  }

  check(): void {
    if (this.currentSessions() !== this.sessions) this.reconnected = true;
    this.waits.check();
  }

  /** Resolves with the backoff, in milliseconds, before the next attempt to this recipient. */
  async run(): Promise<number> {
    const { core, file, msgId } = this;
    const path = core.files.outgoingPath(msgId);
    if (!existsSync(path)) return this.commitStatus('expired', 'file_missing');
    if (file.size > (core.link.roster.relay?.maxFile ?? file.size))
      return this.commitStatus('rejected', 'relay_refused');
    const source = await open(path, 'r');
    try {
      core.link.unwindowedUpload = !this.receipts;
      await this.send(source);
    } finally {
      core.link.unwindowedUpload = false;
      core.transfer = undefined;
      await source.close();
    }
    const { ack, error } = this.replies;
    if (!this.inRoom() || !this.outgoing.pending.has(this.to)) return 0;
    if (error?.code === 'file_too_large') return this.commitStatus('rejected', 'relay_refused');
    if (ack && this.to === EVERYONE) core.store.commit({ t: 'spread', msgId, names: ack.delivered.filter(isName) });
    else if (!this.receipts && ack?.delivered.includes(this.to)) this.commitStatus('delivered');
    else return this.reconnected ? 0 : backoffAfter(error);
    return 0;
  }

  private currentSessions(): string {
    const { link, name } = this.core;
    return [name, this.to].map((member) => link.roster.members.get(member)?.session).join();
  }

  private get stopped(): boolean {
    return (
      this.reconnected ||
      !this.connected() ||
      this.replies.error !== undefined ||
      this.replies.again === true ||
      !this.outgoing.pending.has(this.to)
    );
  }

  private async waitFor(holds: () => unknown, timeoutMs: number = ANSWER_MS): Promise<boolean> {
    return (await this.waits.until(() => this.stopped || holds(), timeoutMs)) && !this.stopped;
  }

  private commitStatus(state: DeliveryState, reason?: StopReason): 0 {
    const { msgId } = this;
    if (!this.inRoom()) return 0;
    this.core.store.commit({
      t: 'status',
      name: this.to,
      receipts: [reason ? [msgId, state, reason] : [msgId, state]],
    });
    return 0;
  }

  private async send(source: FileHandle): Promise<void> {
    const { core, msgId, to, receipts } = this;
    const { link, name: from } = core;
    const { name, size, sha256 } = this.file;
    // The link may have moved to another room while the file was opened.
    if (this.stopped) return;
    const envelope = toEnvelope(this.outgoing, from, to === EVERYONE ? [] : [to], receipts ? [[to, 0]] : []);
    if (receipts) {
      sendSignal(core, to, { kind: 'offer', msgId, nx: envelope.nx, size, sha256 });
      if (!(await this.waitFor(() => this.replies.offset !== undefined))) return;
    }
    const offset = this.replies.offset ?? 0;
    const chunkSize = Math.min(LIMITS.chunkBytes, link.roster.relay?.maxPayload ?? LIMITS.chunkBytes);
    const attachment = { name, size, mime: 'application/octet-stream', sha256, chunkSize };
    this.replies.pong = undefined;
    link.send({ type: 'file-start', ...envelope, attachment, ...(offset > 0 && { offset }) });
    // Nothing confirms a file-start, but a refusal would come before this pong.
    link.send({ type: 'ping' });
    this.sentAll = (await this.waitFor(() => this.replies.pong)) && (await this.stream(source, offset, chunkSize));
    if (!this.connected()) return;
    if (!this.sentAll) {
      if (link.roster.relay) link.send({ type: 'file-abort', msgId, from });
      else if (!this.replies.error) link.send({ type: 'file-end', msgId, from });
      return;
    }
    recordTried(core, to, this.outgoing.seq);
    link.send({ type: 'file-end', msgId, from });
    if (receipts) await this.waitFor(() => this.replies.ack?.offline.includes(to), CONFIRM_MS);
    // The ack is final even if the recipient leaves at once, so only the loss of our own link ends this wait.
    else await this.waits.until(() => this.replies.ack ?? this.replies.error ?? !this.connected(), CONFIRM_MS);
  }

  private async stream(source: FileHandle, offset: number, chunkSize: number): Promise<boolean> {
    const { core, replies, msgId, to } = this;
    const { size } = this.file;
    const buffer = Buffer.allocUnsafe(16 * chunkSize);
    const began = this.core.clock.monotonic();
    replies.confirmed = offset;
    for (let at = offset; at < size; ) {
      const bytesPerSecond = ((replies.confirmed - offset) * 1000) / (this.core.clock.monotonic() - began + 1);
      const window = Math.min(LIMITS.fileWindowBytes, Math.max(MIN_WINDOW, bytesPerSecond * WINDOW_SECONDS));
      if (!(await this.waitFor(() => !this.receipts || at - replies.confirmed < window))) return false;
      // A read has a fixed cost, so each takes what the window has room for.
      const chunks = Math.max(4, Math.floor((window - (at - replies.confirmed)) / chunkSize));
      const { bytesRead } = await source.read(buffer, 0, Math.min(chunks * chunkSize, buffer.length, size - at), at);
      if (bytesRead === 0) this.commitStatus('expired', 'file_missing');
      if (this.stopped) return false;
      const writes: Promise<void>[] = [];
      core.link.batch(() => {
        for (let start = 0; start < bytesRead; start += chunkSize) {
          writes.push(core.link.sendChunk(buffer.subarray(start, Math.min(bytesRead, start + chunkSize))));
        }
      });
      await Promise.all(writes);
      at += bytesRead;
      core.transfer = { msgId, to, bytes: at, size };
      core.waits.check();
    }
    return !this.stopped;
  }
}

export class FileSender {
  private upload: Upload | undefined;
  /** Recipients whose last attempt failed, each with the timer of its backoff. Others are served meanwhile. */
  private readonly backoffs: Map<string, Timer> = new Map();

  constructor(private readonly core: Core) {}

  /** Starts the next upload, or lets the current one check whether it should go on. */
  readonly sendFiles = (): void => {
    if (this.upload) this.upload.check();
    else this.startNext();
  };

  onFrame(frame: RelayFrame): void {
    this.upload?.onFrame(frame);
  }

  onSignal(from: string, signal: SignalOf<'want' | 'progress' | 'again'>): void {
    this.upload?.onSignal(from, signal);
  }

  onDisconnect(): void {
    this.upload?.check();
  }

  onRosterChange(names: string[]): void {
    for (const name of names) this.clearBackoff(name);
  }

  private clearBackoff(name: string): void {
    this.backoffs.get(name)?.cancel();
    this.backoffs.delete(name);
    this.core.store.scheduleFlush();
  }

  private oldest(): [string, Outgoing] | undefined {
    const { link, store, name: me } = this.core;
    let found: [string, Outgoing] | undefined;
    for (const name of [...link.roster.members.keys(), EVERYONE]) {
      const [msgId = ''] = store.state.lanes.get(laneKey(name, name === EVERYONE ? 'broadcast-file' : 'file')) ?? [];
      const outgoing = store.state.outbox.get(msgId);
      if (outgoing && name !== me && !this.backoffs.has(name) && !(found && found[1].seq <= outgoing.seq)) {
        found = [name, outgoing];
      }
    }
    return found;
  }

  private startNext(): void {
    const { link, store, log } = this.core;
    const [name, outgoing] = (link.connected && store.state.outbox.size > 0 && this.oldest()) || [];
    if (name === undefined || !outgoing) return;
    this.upload = new Upload(this.core, outgoing, name);
    void this.upload
      .run()
      .catch((error: unknown) => {
        log.error({ err: error }, 'could not send a file');
        return 10_000;
      })
      .then((backoffMs) => {
        this.upload = undefined;
        if (backoffMs > 0)
          this.backoffs.set(
            name,
            this.core.clock.setTimeout(() => this.clearBackoff(name), backoffMs),
          );
        store.scheduleFlush();
      });
  }
}
