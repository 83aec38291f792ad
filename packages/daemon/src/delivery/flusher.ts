import { open } from 'node:fs/promises';
import { errorCode } from '@nexscope/protocol/errors';
import { MIB } from '@nexscope/protocol/limits';

const STEP_BYTES: number = 8 * MIB;

/** Flushes a file while it is still being written, so that the last flush, which someone waits for, has little to do. */
export class Flusher {
  private unflushed = 0;
  private running: Promise<void> | undefined;
  private failure: unknown;

  constructor(private readonly path: string) {}

  wrote(bytes: number): void {
    this.unflushed += bytes;
    if (this.running || this.unflushed < STEP_BYTES) return;
    this.unflushed = 0;
    this.running = this.flush();
  }

  /** Throws if a flush failed. The system reports a lost write only once, so a later flush would seem to succeed. */
  async finish(): Promise<void> {
    await this.running;
    if (this.failure) throw this.failure;
  }

  private async flush(): Promise<void> {
    try {
      const handle = await open(this.path, 'r+');
      await handle.datasync().finally(() => handle.close());
    } catch (error) {
      // A file that has moved on gets its last flush under its new name.
      if (errorCode(error) !== 'ENOENT') this.failure = error;
    }
    this.running = undefined;
  }
}
