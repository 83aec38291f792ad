// Receives one file at a time. A file gets its final name only after its size and hash have been checked.
import { createHash, type Hash, randomUUID } from 'node:crypto';
import { closeSync, ftruncateSync, openSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import type { StopReason } from '@nexscope/client/api';
import type { Attachment, ErrorFrame, FileEndFrame, FileStartFrame } from '@nexscope/protocol/frames';
import { readExtension } from '@nexscope/protocol/parse-frame';
import { syncFolder } from '@nexscope/system/atomic-file';
import type { Core } from '../core/core.ts';
import { storedName } from '../core/file-store.ts';
import { fromEnvelope, type Ordering, orderingOf } from '../delivery/envelope.ts';
import { newKeyOf } from '../delivery/keys.ts';
import type { MessageReceiver } from '../delivery/receiver.ts';
import { type SignalOf, sendSignal } from '../delivery/signals.ts';
import type { StoredMessage } from '../state/events.ts';
import { wantsReceipts } from '../state/peers.ts';
import { throttle } from '../util/clock.ts';
import { digest } from '../util/ids.ts';
import { BackgroundSync, hashFile } from './file-io.ts';

const PROGRESS_EVERY_MS = 4;

interface Download extends Ordering {
  message: StoredMessage;
  attachment: Attachment;
  path: string;
  fd: number;
  backgroundSync: BackgroundSync;
  bytes: number;
  /** Missing for a resumed file, which is hashed from disk at its end. */
  hash?: Hash;
}

const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;

export class FileReceiver {
  private download: Download | undefined;
  /** Finished files are stored in the order in which they came, and offers wait for them. */
  private queue: Promise<void> = Promise.resolve();

  private readonly reportProgress: () => void;

  constructor(
    private readonly core: Core,
    private readonly receiver: MessageReceiver,
  ) {
    this.reportProgress = throttle(core.clock, PROGRESS_EVERY_MS, () => {
      if (!this.download || !wantsReceipts(this.download.origin)) return;
      const { message, bytes } = this.download;
      sendSignal(core, message.from, { kind: 'progress', msgId: message.msgId, bytes });
    });
  }

  onOffer(from: string, offer: SignalOf<'offer'>): void {
    this.enqueue(async () => this.answerOffer(from, offer));
  }

  onFileStart(frame: FileStartFrame): void {
    this.abort();
    const arrival = fromEnvelope(frame, this.core.name, newKeyOf(this.core, frame.from));
    if (!arrival || !this.receiver.isNext(arrival.message, arrival)) return;
    const { attachment, from, msgId } = frame;
    const path = this.partPath(from, msgId, attachment.sha256);
    const offset = wantsReceipts(arrival.origin) ? (frame.offset ?? 0) : 0;
    const limit = this.exceededLimit(attachment.size, path);
    if (limit) this.receiver.refuse(arrival.message, arrival, limit);
    else if (offset > sizeOf(path)) sendSignal(this.core, from, { kind: 'again', msgId });
    else {
      const fd = openSync(path, 'a', 0o600);
      this.download = {
        ...arrival,
        attachment,
        path,
        fd,
        backgroundSync: new BackgroundSync(path),
        bytes: offset,
        hash: offset ? undefined : createHash('sha256'),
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

  private enqueue(job: () => Promise<void>): void {
    this.queue = this.queue
      .then(job)
      .catch((error: unknown) => this.core.log.error({ err: error }, 'could not store a file'));
  }

  private partPath(from: string, msgId: string, sha256: string | undefined): string {
    return this.core.files.path('incoming', `${digest(from, msgId, sha256)}.part`);
  }

  private exceededLimit(size: number, part: string): StopReason | undefined {
    const { settings, files } = this.core;
    if (size > settings.maxFileBytes) return 'file_too_large';
    return files.receivedBytes() - sizeOf(part) + size > settings.maxStoredFileBytes ? 'storage_full' : undefined;
  }

  private answerOffer(from: string, { msgId, nx, size, sha256 }: SignalOf<'offer'>): void {
    const extension = readExtension(nx);
    const ordering = extension && orderingOf(extension, 'file', this.core.name);
    if (!ordering || !this.receiver.isNext({ from, msgId }, ordering)) return;
    const part = this.partPath(from, msgId, sha256);
    const limit = this.exceededLimit(size, part);
    if (limit) this.receiver.refuse({ from, msgId }, ordering, limit);
    else sendSignal(this.core, from, { kind: 'want', msgId, offset: Math.min(size, sizeOf(part)) });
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
    this.enqueue(() =>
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
    this.enqueue(() => this.store(download, path).finally(() => rmSync(path, { force: true })));
  }

  private async store(download: Download, path: string): Promise<void> {
    const { message, attachment, hash, bytes } = download;
    const { files } = this.core;
    const handle = await open(path, 'r+');
    let sha256: string;
    try {
      sha256 = hash?.digest('hex') ?? (await hashFile(handle)).sha256;
      await download.backgroundSync.finish();
      await handle.datasync();
    } finally {
      await handle.close();
    }
    if (bytes !== attachment.size || (attachment.sha256 && attachment.sha256.toLowerCase() !== sha256)) {
      if (!hash) sendSignal(this.core, message.from, { kind: 'again', msgId: message.msgId });
      else if (this.receiver.isNext(message, download)) this.receiver.refuse(message, download, 'file_damaged');
      return;
    }
    const file = { name: attachment.name, size: bytes, sha256, path: storedName(message, { ...attachment, sha256 }) };
    this.receiver.receive({ ...message, file }, download, () => {
      renameSync(path, files.path('held', file.path));
      syncFolder(files.folder('held'));
    });
  }
}
