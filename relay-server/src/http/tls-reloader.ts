import type { Server } from 'node:https';
import { errorMessage } from '@nexscope/protocol/errors';
import type { Logger } from 'pino';
import type { TlsFiles } from '../config/tls-files.ts';

const contentsOf = ({ cert, key }: TlsFiles): string => `${cert}${key}`;

/**
 * Reloads the certificate from disk for new connections. It polls, because a renewal may replace a symlink or a whole
 * folder, which `fs.watch` on the file would miss.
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

  /** A poll logs only a new certificate or a new error. A `requested` reload (SIGHUP) always logs its outcome. */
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
