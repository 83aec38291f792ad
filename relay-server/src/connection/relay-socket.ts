// Extends the WebSocket of `ws` with hooks before a close, writes of prebuilt frames, and a close with a timeout.
import type { Duplex } from 'node:stream';
import { WebSocket } from 'ws';

const MESSAGE_TOO_BIG = 1009;

export class RelaySocket extends WebSocket {
  /** Runs in place of the close that `ws` would send for a frame over `maxPayload`. It must close the socket. */
  onOversize: (() => void) | undefined;
  /** Runs just before the close frame is sent, whichever side began the close. Frames can still be written. */
  onClosing: (() => void) | undefined;
  /** Set by `ws`, which has no public way to write frames that are already built. */
  declare private readonly _socket: Duplex;

  /** Writes whole frames. Without compression `ws` queues nothing itself, so they keep their place among its own. */
  sendFramed(frames: Buffer, onWritten: () => void): void {
    this._socket.write(frames, onWritten);
  }

  /**
   * `ws` closes with 1009 before it emits its error, so this is the only moment at which an error frame can still
   * be sent. When it merely echoes a peer's own 1009, it passes a reason.
   */
  override close(code?: number, reason?: string | Buffer): void {
    if (code === MESSAGE_TOO_BIG && reason === undefined && this.onOversize && this.readyState === this.OPEN) {
      this.onOversize();
      return;
    }
    this.onClosing?.();
    super.close(code, reason);
  }

  /** Closes, and terminates the socket if the peer has not answered within `graceMs`. */
  closeWithin(graceMs: number, code: number, reason: string): void {
    if (this.readyState === this.CLOSED) return;
    const timer = setTimeout(() => this.terminate(), graceMs);
    this.once('close', () => clearTimeout(timer));
    this.close(code, reason);
  }
}
