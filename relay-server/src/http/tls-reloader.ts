import type { Server } from 'node:https';
import { errorMessage } from '@nexscope/protocol/errors';
import type { Logger } from 'pino';
import type { TlsFiles } from '../config/tls-files.ts';

const contentsOf = ({ cert, key }: TlsFiles): string => `${cert}${key}`;

/**
 * Gives new connections the certificate that is on disk. It polls, because a renewal may swap a link or a whole
 * folder, which a watcher of the file would miss.
 */
export class TlsReloader {
  private readonly timer: NodeJS.Timeout;
  private serving: string;
  private lastProblem: string | undefined;

  constructor(
    private readonly server: Server,
    tls: TlsFiles,
    private readonly read: () => TlsFiles,
    pollMs: number,
    private readonly logger: Logger,
  ) {
    this.serving = contentsOf(tls);
    this.timer = setInterval(() => this.reload(false), pollMs);
  }

  /** A poll logs only what is new. One who `asked` always gets an answer. */
  reload(requested: boolean): void {
    try {
      const files = this.read();
      this.lastProblem = undefined;
      if (!requested && contentsOf(files) === this.serving) return;
      this.server.setSecureContext({ cert: files.cert, key: files.key });
      this.serving = contentsOf(files);
      this.logger.info('reloaded the certificate');
    } catch (error) {
      const cause = errorMessage(error);
      if (requested || cause !== this.lastProblem) this.logger.error({ cause }, 'kept the old certificate');
      this.lastProblem = cause;
    }
  }

  close(): void {
    clearInterval(this.timer);
  }
}
