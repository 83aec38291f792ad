import {
  appendFileSync,
  closeSync,
  existsSync,
  fdatasyncSync,
  fstatSync,
  ftruncateSync,
  openSync,
  renameSync,
  statSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { syncFolder, writeAtomically } from '@nexscope/system/atomic-file';
import type { Clock } from '../util/clock.ts';
import { diskError } from '../util/disk-error.ts';
import { activePath, HEADER, isJournal, parseEvent, segmentNumbers, segmentPath, tornPath } from './format.ts';

/** Appends to the journal's active file, and rotates it. */
export class Journal {
  /** The number of the last closed segment. */
  segment: number;
  size: number;
  /** Where a history.jsonl in another program's format was moved. */
  readonly foreignFile: string | undefined;
  private fd: number;

  constructor(
    readonly folder: string,
    clock: Clock,
  ) {
    const path = activePath(folder);
    if (existsSync(path) && !isJournal(path)) {
      this.foreignFile = join(folder, `history.other-${clock.now()}.jsonl`);
      renameSync(path, this.foreignFile);
    }
    this.segment = segmentNumbers(folder).at(-1) ?? 0;
    this.fd = openSync(path, 'a', 0o600);
    this.size = fstatSync(this.fd).size;
    if (this.size > 0) return;
    this.append(HEADER);
    this.sync();
    syncFolder(folder);
  }

  /** Repairs a last line that has no line feed. It was never acknowledged, so a broken one is moved to history.torn. */
  repairTail(tail: Buffer): void {
    if (parseEvent(tail.toString())) {
      this.append('\n');
      return;
    }
    this.size -= tail.length;
    ftruncateSync(this.fd, this.size);
    appendFileSync(tornPath(this.folder), Buffer.concat([tail, Buffer.from('\n')]), { mode: 0o600 });
    if (this.size === 0) this.append(HEADER);
  }

  /** Writes all of `lines` or, if it throws, none. */
  append(lines: string): void {
    const bytes = Buffer.from(lines);
    try {
      for (let written = 0; written < bytes.length; ) written += writeSync(this.fd, bytes, written);
    } catch (error) {
      ftruncateSync(this.fd, this.size);
      throw diskError(error, this.folder);
    }
    this.size += bytes.length;
  }

  /** False once someone else has replaced, cut or deleted the active file, as a restore from a backup does. */
  isIntact(): boolean {
    const onDisk = statSync(activePath(this.folder), { throwIfNoEntry: false });
    return onDisk?.size === this.size && onDisk.ino === fstatSync(this.fd).ino;
  }

  sync(): void {
    fdatasyncSync(this.fd);
  }

  /** Closes the active file as a segment. The next one is written first, so a full disk changes nothing. */
  rotate(): void {
    const path = activePath(this.folder);
    writeAtomically(`${path}.next`, HEADER);
    const fd = openSync(`${path}.next`, 'a');
    this.sync();
    renameSync(path, segmentPath(this.folder, ++this.segment));
    closeSync(this.fd);
    this.fd = fd;
    this.size = HEADER.length;
    renameSync(`${path}.next`, path);
    syncFolder(this.folder);
  }

  close(): void {
    closeSync(this.fd);
  }
}
