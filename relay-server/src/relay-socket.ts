import { WebSocket } from 'ws';

const MESSAGE_TOO_BIG = 1009;

export class RelaySocket extends WebSocket {
  /** Runs in place of the close that `ws` would send for a frame over `maxPayload`. It must close the socket. */
  onOversize: (() => void) | undefined;

  /**
   * `ws` closes with 1009 before it emits its error, so this is the only moment at which an error frame can still
   * be sent. When it merely echoes a peer's own 1009, it passes a reason.
   */
  override close(code?: number, reason?: string | Buffer): void {
    if (code === MESSAGE_TOO_BIG && reason === undefined && this.onOversize && this.readyState === this.OPEN) {
      this.onOversize();
    } else super.close(code, reason);
  }

  /** Closes, and does not wait long for a peer that never answers. */
  closeWithin(graceMs: number, code: number, reason: string): void {
    if (this.readyState === this.CLOSED) return;
    const timer = setTimeout(() => this.terminate(), graceMs);
    this.once('close', () => clearTimeout(timer));
    this.close(code, reason);
  }
}
