// The one WebSocket to the relay. It connects, detects a dead connection, and reconnects with backoff.
import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import { errorCode, errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import type { ClientFrame, RelayFrame } from '@nexscope/protocol/frames';
import { parseRelayFrame } from '@nexscope/protocol/parse-frame';
import { Seal } from '@nexscope/protocol/seal';
import type { Logger } from 'pino';
import type { WebSocket } from 'ws';
import { trimOldest } from '../state/state.ts';
import type { Clock, Timer } from '../util/clock.ts';
import { dial, type Target } from './dial.ts';
import { type Disconnect, explainDisconnect, UNREACHABLE } from './disconnects.ts';
import { Roster } from './roster.ts';
import { SealedWire } from './sealed-wire.ts';

const ADMISSION_MS = 10_000;
const BACKOFF = { firstMs: 250, awayMs: 10_000, refusedMs: 30_000 } as const;
/** A version 1 relay keeps a dead connection's name for up to 90 s. */
const STALE_NAME_MS = 120_000;
const MAX_UNREADABLE = 100;
/** More than a room holds at once. One that is dropped is set again by that member's next frame. */
const MAX_SIGNERS = 20_000;

interface LinkEvents {
  frame: [RelayFrame];
  chunk: [Buffer];
  /** The names whose connection is new or gone. */
  roster: [string[]];
  up: [];
  down: [];
  /** In a sealed room: a member's frames are signed with a key that differs from their last. */
  signer: [name: string, key: string];
  /** Anything that `status` or `who` would show. */
  change: [];
  /** The link has stopped retrying: that cannot help, or would only take the name back from another holder. */
  evicted: [NexscopeError];
}

export class Link extends EventEmitter<LinkEvents> {
  readonly roster: Roster = new Roster();
  connected = false;
  /** An attempt is under way. */
  connecting = false;
  problem: NexscopeError | undefined;
  /** How long a ping may go unanswered. */
  timeoutMs = 10_000;
  /** Set while a file is sent without flow control, because a ping then queues behind all of it. */
  unwindowedUpload = false;
  /** In a sealed room: the key that signed each member's latest frame, and who uses another room key. */
  readonly signers: Map<string, string> = new Map();
  readonly unreadable: Set<string> = new Set();
  roomId: string | undefined;
  seal: Seal | undefined;
  private wire: SealedWire | undefined;
  private target: Target | undefined;
  private socket: WebSocket | undefined;
  private stream: Socket | undefined;
  private timer: Timer | undefined;
  private attempt = 0;
  private failures = 0;
  private nameTakenSince: number | undefined;
  /** When each connection attempt timed out. Such an attempt may still reach the relay, and replace a later one. */
  private abandonedAttempts: number[] = [];

  constructor(
    private readonly log: Logger,
    private readonly clock: Clock,
  ) {
    super();
    this.setMaxListeners(0);
  }

  /** Connects, and keeps doing so until `close`. */
  open(target: Target): void {
    this.close();
    const { room, signingKey } = target;
    this.target = target;
    this.roomId = room?.id;
    this.seal = room && new Seal(room.key, signingKey ?? '');
    this.signers.clear();
    // A previous daemon that was killed may have left an attempt too.
    this.abandonedAttempts = [this.clock.now()];
    this.connect(target);
  }

  close(): void {
    const { socket } = this;
    this.target = undefined;
    this.problem = undefined;
    this.failures = 0;
    this.nameTakenSince = undefined;
    this.resetConnection();
    socket?.close(1000);
    if (socket) this.clock.setTimeout(() => socket.terminate(), 1000).unref();
  }

  /** Skips the rest of the backoff. Called when there is something to send. */
  reconnectNow(): void {
    if (this.target && !this.connected && !this.connecting) this.connect(this.target);
  }

  /** Pings, and terminates the connection if no data arrives before the timeout. */
  ping(): void {
    if (!this.connected || this.timer) return;
    this.socket?.ping();
    this.startTimeout(this.timeoutMs * (this.unwindowedUpload ? 6 : 1));
  }

  send(frame: ClientFrame): void {
    if (this.connected) this.socket?.send(JSON.stringify(this.wire?.outgoing(frame) ?? frame));
  }

  /** Puts all that `sends` sends into one write. */
  batch(sends: () => void): void {
    const { stream } = this;
    stream?.cork();
    try {
      sends();
    } finally {
      stream?.uncork();
    }
  }

  /** Resolves when the chunk has left this process, or the connection has ended. */
  sendChunk(chunk: Buffer): Promise<void> {
    return new Promise((resolve) => {
      if (!this.connected || !this.socket) return resolve();
      this.socket.send(this.wire?.outgoingChunk(chunk) ?? chunk, () => {
        if (this.unwindowedUpload) this.onActivity();
        resolve();
      });
    });
  }

  private startTimeout(withinMs: number): void {
    const { socket } = this;
    const timer = this.clock.setTimeout(() => {
      // After a suspend or a long pause, timers fire before pending input is read. Let that be read first.
      setImmediate(() => {
        if (this.timer !== timer) return;
        if (!this.connected) this.abandonedAttempts = [...this.recentAbandonedAttempts(), this.clock.now()];
        socket?.terminate();
      });
    }, withinMs);
    this.timer = timer;
  }

  private recentAbandonedAttempts(): number[] {
    return this.abandonedAttempts.filter((at) => this.clock.now() - at < STALE_NAME_MS);
  }

  /**
   * Whether a `replaced` close can be due to an abandoned attempt of ours. Each attempt explains only one, so two
   * machines with one identity soon stop taking the name from each other.
   */
  private consumeAbandonedAttempt(): boolean {
    this.abandonedAttempts = this.recentAbandonedAttempts();
    return this.abandonedAttempts.shift() !== undefined;
  }

  private onActivity(): void {
    if (!this.connected || !this.timer) return;
    this.timer?.cancel();
    this.timer = undefined;
  }

  private connect(target: Target): void {
    this.timer?.cancel();
    this.timer = undefined;
    this.connecting = true;
    const attempt = ++this.attempt;
    dial(target, this.clock)
      .then(({ url, proxy, open }) => {
        if (attempt !== this.attempt) return;
        this.wire = this.sealedWire(target);
        const disconnect = { url, proxy, name: target.name, sealed: this.wire !== undefined, closeCode: 0 };
        this.listenTo(open(this.wire ? [this.wire.cap] : []), disconnect);
      })
      .catch((error: unknown) => {
        if (attempt === this.attempt)
          this.fail(new NexscopeError(errorCode(error) ?? UNREACHABLE, errorMessage(error)));
      });
  }

  private sealedWire({ room, name }: Target): SealedWire | undefined {
    if (!room || !this.seal) return undefined;
    this.unreadable.clear();
    return new SealedWire(room.id, name, this.seal, {
      onSigner: (from, key) => {
        this.unreadable.delete(from);
        if (this.signers.get(from) === key) return;
        trimOldest(this.signers.set(from, key), MAX_SIGNERS);
        this.emit('signer', from, key);
      },
      onFault: (from, fault) => {
        if (fault === 'other_key') trimOldest(this.unreadable.add(from), MAX_UNREADABLE);
        this.log.warn({ from, fault }, 'refused a frame that is not properly sealed');
      },
    });
  }

  private listenTo(socket: WebSocket, disconnect: Disconnect): void {
    const current = (): boolean => this.socket === socket;
    this.socket = socket;
    this.startTimeout(ADMISSION_MS);
    socket.on('upgrade', (response) => {
      this.stream = response.socket;
      // Any byte cancels the ping timeout, because on a slow link one frame can take longer than that.
      socket.once('open', () => response.socket.on('data', () => current() && this.onActivity()));
    });
    socket.on('unexpected-response', (_request, response) => {
      disconnect.httpStatus = response.statusCode;
      // With a listener for this event, ws no longer aborts the handshake itself.
      socket.terminate();
    });
    socket.on('error', (error) => {
      disconnect.error ??= error;
    });
    socket.on('close', (closeCode) => current() && this.fail(explainDisconnect({ ...disconnect, closeCode })));
    socket.on('message', (data: Buffer, binary: boolean) => {
      try {
        if (!current()) return;
        const chunk = binary && (this.wire ? this.wire.incomingChunk(data) : data);
        if (chunk) this.emit('chunk', chunk);
        else if (!binary) this.receive(data.toString(), disconnect);
      } catch (error) {
        // Nothing was confirmed, so the sender tries again.
        this.log.error({ err: error }, 'could not handle a frame');
      }
    });
  }

  private receive(text: string, disconnect: Disconnect): void {
    const { frame: outer, fault } = parseRelayFrame(text);
    if (!outer) {
      this.log.warn({ code: fault.code, cause: fault.message }, 'ignored a malformed frame');
      return;
    }
    const frame = this.wire ? this.wire.incoming(outer) : outer;
    if (!frame) return;
    if (frame.type === 'error') disconnect.wireCode = frame.code;
    if (frame.type !== 'presence') {
      if (this.connected) this.emit('frame', frame);
      return;
    }
    if (!this.connected) this.onAdmitted();
    this.emit('roster', this.roster.update(frame));
    this.emit('change');
  }

  private onAdmitted(): void {
    this.connected = true;
    this.connecting = false;
    this.problem = undefined;
    this.failures = 0;
    this.nameTakenSince = undefined;
    this.onActivity();
    this.log.info('connected');
    this.emit('up');
  }

  private resetConnection(): void {
    const was = this.connected;
    this.timer?.cancel();
    this.attempt++;
    this.timer = undefined;
    this.socket = undefined;
    this.stream = undefined;
    this.connected = false;
    this.connecting = false;
    this.roster.clear();
    if (was) this.emit('down');
    this.emit('change');
  }

  private fail(problem: NexscopeError): void {
    const { target } = this;
    if (problem.message !== this.problem?.message) this.log.warn({ code: problem.code }, problem.message);
    this.problem = problem;
    this.nameTakenSince = problem.code === 'name_taken' ? (this.nameTakenSince ?? this.clock.now()) : undefined;
    this.resetConnection();
    if (
      problem.code === 'revoked' ||
      problem.code === 'invite_expired' ||
      (problem.code === 'replaced' && !this.consumeAbandonedAttempt()) ||
      this.clock.now() - (this.nameTakenSince ?? this.clock.now()) > STALE_NAME_MS
    ) {
      this.target = undefined;
      this.emit('evicted', problem);
    } else if (target) {
      const most = problem.code === UNREACHABLE ? BACKOFF.awayMs : BACKOFF.refusedMs;
      const delay = Math.min(most, BACKOFF.firstMs * 2 ** this.failures++);
      this.timer = this.clock.setTimeout(() => this.connect(target), delay * (0.5 + Math.random() / 2));
    }
  }
}
