// Receives one file at a time. A file gets its final name only after its size and hash have been checked.
import { createHash, type Hash, randomUUID } from 'node:crypto';
import { closeSync, ftruncateSync, openSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import type { StopReason } from '@nexscope/client/api';
import type { Attachment, ErrorFrame, FileEndFrame, FileStartFrame } from '@nexscope/protocol/frames';
import { MIB } from '@nexscope/protocol/limits';
import { readExtension } from '@nexscope/protocol/parse-frame';
import { syncFolder } from '@nexscope/system/atomic-file';
import type { Core } from '../core/core.ts';
import { storedName } from '../core/file-store.ts';
import { fromEnvelope, type Ordering, orderingOf } from '../delivery/envelope.ts';
import { newKeyOf } from '../delivery/keys.ts';
import { applyGate, type MessageReceiver } from '../delivery/receiver.ts';
import type { PartialMessage } from '../delivery/refusals.ts';
import { sameConnection, sameRoom } from '../delivery/room-guard.ts';
import { SenderQueues } from '../delivery/sender-queues.ts';
import { type SignalOf, sendSignal } from '../delivery/signals.ts';
import type { StoredMessage } from '../state/events.ts';
import { wantsReceipts } from '../state/peers.ts';
import { throttle } from '../util/clock.ts';
import { digest } from '../util/ids.ts';
import { BackgroundSync, hashFile } from './file-io.ts';

const PROGRESS_EVERY_MS = 4;
/** The offers and finished files that may wait for the disk, or for a lookup. */
const WAITING = { each: { jobs: 1000, characters: 5 * MIB }, all: { jobs: 2000, characters: 20 * MIB } } as const;
const MAX_PARTIAL_FILES = 100;

interface Download extends Ordering {
  message: StoredMessage;
  attachment: Attachment;
  path: string;
  fd: number;
  backgroundSync: BackgroundSync;
  bytes: number;
  /** Missing for a resumed file, which is hashed from disk at its end. */
  hash?: Hash;
  inRoom(): boolean;
  connected(): boolean;
}

const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;

export class FileReceiver {
  private download: Download | undefined;
  /** A sender's finished files are stored in the order in which they came, and its offers wait for them. */
  private readonly queues: SenderQueues;

  private readonly reportProgress: () => void;

  constructor(
    private readonly core: Core,
    private readonly receiver: MessageReceiver,
  ) {
    this.queues = new SenderQueues(WAITING, (err) => core.log.error({ err }, 'could not store a file'));
    this.reportProgress = throttle(core.clock, PROGRESS_EVERY_MS, () => {
      if (!this.download || !wantsReceipts(this.download.origin)) return;
      const { message, bytes } = this.download;
      sendSignal(core, message.from, { kind: 'progress', msgId: message.msgId, bytes });
    });
  }

  onOffer(from: string, { msgId, nx, size, sha256 }: SignalOf<'offer'>): void {
    const extension = readExtension(nx);
    if (!extension || from === this.core.name || !this.admits(from)) return;
    const ordering = orderingOf(extension, 'file', this.core.name);
    this.whenNext({ from, msgId }, ordering, () => {
      const part = this.partPath(from, msgId, sha256);
      const limit = this.exceededLimit(size, part);
      if (limit) this.receiver.refusals.refuse({ from, msgId }, ordering, limit);
      else sendSignal(this.core, from, { kind: 'want', msgId, offset: Math.min(size, sizeOf(part)) });
    });
  }

  onFileStart(frame: FileStartFrame): void {
    const { core, receiver } = this;
    this.abort();
    const arrival = fromEnvelope(frame, core.name, newKeyOf(core, frame.from));
    if (!arrival) return;
    const { message } = arrival;
    // The bytes do not wait, so an uncertain file is taken now, and looked up before it is stored.
    const verdict = receiver.duplicates.judge(message, arrival);
    if (verdict === 'skip') return;
    const { from, msgId } = frame;
    if (!this.admits(from)) {
      // A sender that takes receipts tries again. Any other must be told.
      if (verdict === 'next' && !wantsReceipts(arrival.origin))
        receiver.refusals.refuse(message, arrival, 'inbox_full');
      return;
    }
    const { name, size, sha256 } = frame.attachment;
    const attachment: Attachment = { name, size, sha256 };
    const path = this.partPath(from, msgId, sha256);
    const offset = wantsReceipts(arrival.origin) ? (frame.offset ?? 0) : 0;
    const limit = this.exceededLimit(size, path) ?? this.exceededByBroadcast(message, attachment);
    if (limit && verdict === 'next') receiver.refusals.refuse(message, arrival, limit);
    else if (limit) this.whenNext(message, arrival, () => receiver.refusals.refuse(message, arrival, limit));
    else if (offset > sizeOf(path)) sendSignal(this.core, from, { kind: 'again', msgId });
    else {
      this.deleteOldestParts(path);
      const fd = openSync(path, 'a', 0o600);
      this.download = {
        ...arrival,
        attachment,
        path,
        fd,
        backgroundSync: new BackgroundSync(path),
        bytes: offset,
        hash: offset ? undefined : createHash('sha256'),
        inRoom: sameRoom(core),
        connected: sameConnection(core),
      };
      ftruncateSync(fd, offset);
    }
  }

  onChunk(chunk: Buffer): void {
    const { download } = this;
    if (!download) return;
    download.bytes += chunk.length;
    if (download.bytes > download.attachment.size) {
      this.finish();
      return;
    }
    try {
      // A synchronous write gives backpressure: while the disk is behind, nothing more is read from the relay.
      writeFileSync(download.fd, chunk);
    } catch (error) {
      this.abort();
      throw error;
    }
    download.hash?.update(chunk);
    download.backgroundSync.wrote(chunk.length);
    this.reportProgress();
  }

  onFileEnd({ msgId, from }: FileEndFrame): void {
    const message = this.download?.message;
    if (msgId === message?.msgId && from === message.from) this.finish();
  }

  onError({ code, msgId }: ErrorFrame): void {
    if (code === 'transfer_incomplete' && msgId === this.download?.message.msgId) this.abort();
  }

  onDisconnect(): void {
    this.abort();
  }

  private admits(from: string): boolean {
    const admitted = this.queues.admits(from);
    if (!admitted) this.core.log.warn({ from }, 'too many files wait to be stored; turned one away');
    return admitted;
  }

  /** Runs `answer` after the sender's earlier files are stored, if the message is next and the link has lasted. */
  private whenNext(message: PartialMessage, ordering: Ordering, answer: () => void): void {
    const { duplicates } = this.receiver;
    const [inRoom, connected] = [sameRoom(this.core), sameConnection(this.core)];
    this.queues.add(message.from, message.text?.length ?? 0, async () => {
      if (connected()) await duplicates.lookUp(message, ordering);
      if (inRoom() && connected() && duplicates.judge(message, ordering) === 'next') answer();
    });
  }

  private partPath(from: string, msgId: string, sha256: string | undefined): string {
    return this.core.files.path('incoming', `${digest(from, msgId, sha256)}.part`);
  }

  /** Small partial files hardly count against `maxStoredFileBytes`. One that is deleted is sent again from its start. */
  private deleteOldestParts(keep: string): void {
    const { files } = this.core;
    const names = readdirSync(files.folder('incoming')).filter((name) => name.endsWith('.part'));
    if (names.length < MAX_PARTIAL_FILES) return;
    const parts = names
      .map((name) => files.path('incoming', name))
      .filter((path) => path !== keep)
      .map((path) => ({ path, at: statSync(path).mtimeMs }))
      .sort((a, b) => b.at - a.at);
    for (const { path } of parts.slice(MAX_PARTIAL_FILES - 1)) rmSync(path, { force: true });
  }

  /** A broadcast's route is known before its bytes come. A mention's may change meanwhile, as when a call asks. */
  private exceededByBroadcast(message: StoredMessage, { name, size }: Attachment): StopReason | undefined {
    if (message.to.length > 0) return undefined;
    const announced: StoredMessage = { ...message, file: { name, size, sha256: '', path: '' } };
    return this.receiver.exceededLimit(announced, applyGate(this.core, announced).route);
  }

  private exceededLimit(size: number, part: string): StopReason | undefined {
    const { settings, files } = this.core;
    if (size > settings.maxFileBytes) return 'file_too_large';
    return files.receivedBytes() - sizeOf(part) + size > settings.maxStoredFileBytes ? 'storage_full' : undefined;
  }

  /** Keeps the partial file only if its sender can resume, and no flush of it has failed. */
  private abort(): void {
    const { download } = this;
    if (!download) return;
    this.download = undefined;
    closeSync(download.fd);
    const discard = (): void => rmSync(download.path, { force: true });
    if (!wantsReceipts(download.origin)) {
      discard();
      return;
    }
    this.queues.add(download.message.from, download.message.text.length, () =>
      download.backgroundSync.finish().catch((error: unknown) => {
        discard();
        throw error;
      }),
    );
  }

  private finish(): void {
    const download = this.download as Download;
    // A daemon cuts a stream short when its file is cancelled, or to send it again later.
    if (download.bytes < download.attachment.size && 'stream' in download.origin) {
      this.abort();
      return;
    }
    this.download = undefined;
    closeSync(download.fd);
    const path = this.core.files.path('incoming', randomUUID());
    renameSync(download.path, path);
    const { from, text } = download.message;
    this.queues.add(from, text.length, () => this.store(download, path).finally(() => rmSync(path, { force: true })));
  }

  private async store(download: Download, path: string): Promise<void> {
    const { message, attachment, hash, bytes } = download;
    const { files } = this.core;
    const { duplicates, refusals } = this.receiver;
    const handle = await open(path, 'r+');
    let sha256: string;
    try {
      sha256 = hash?.digest('hex') ?? (await hashFile(handle)).sha256;
      await download.backgroundSync.finish();
      await handle.datasync();
    } finally {
      await handle.close();
    }
    if (download.inRoom()) await duplicates.lookUp(message, download);
    // Nothing was confirmed, so a mention's sender offers it again when the project is back in that room.
    if (!download.inRoom() || duplicates.judge(message, download, download.connected()) !== 'next') return;
    if (bytes !== attachment.size || (attachment.sha256 && attachment.sha256.toLowerCase() !== sha256)) {
      if (hash) refusals.refuse(message, download, 'file_damaged');
      else if (download.connected()) sendSignal(this.core, message.from, { kind: 'again', msgId: message.msgId });
      return;
    }
    const file = { name: attachment.name, size: bytes, sha256, path: storedName(message, { ...attachment, sha256 }) };
    this.receiver.receive({ ...message, file }, download, () => {
      renameSync(path, files.path('held', file.path));
      syncFolder(files.folder('held'));
    });
  }
}
