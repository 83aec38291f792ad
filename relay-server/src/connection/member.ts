import { randomUUID } from 'node:crypto';
import { CLOSE, type WireErrorCode } from '@nexscope/protocol/errors';
import { CAP, type ErrorFrame, type RelayFrame } from '@nexscope/protocol/frames';
import { formatBytes } from '@nexscope/protocol/limits';
import type { Logger } from 'pino';
import type { Grant } from '../auth/credentials.ts';
import type { Handshake } from '../auth/handshake.ts';
import type { HashedSecret } from '../auth/hashed-secret.ts';
import type { Refusal } from '../auth/join-checks.ts';
import type { Settings } from '../config/options.ts';
import { framePacket, type Packet } from './packet.ts';
import type { RelaySocket } from './relay-socket.ts';
import { SocketReader } from './socket-reader.ts';
import { SocketWriter } from './socket-writer.ts';

const MAX_MISSED_PONGS = 2;
const INTERNAL_ERROR = 1011;

/** Whom a frame is meant for. */
export interface Recipients {
  /** Each name once, online or not. */
  names: string[];
  online: Member[];
}

export interface MemberEvents {
  onPacket(member: Member, packet: Packet): void;
  /** Called once, as soon as either side ends the connection. */
  onLeave(member: Member, code: number): void;
}

/** One admitted connection. A client that reconnects is another member with the same name. */
export class Member {
  readonly name: string;
  readonly caps: string[];
  readonly supportsSignals: boolean;
  readonly resumeKey: HashedSecret | undefined;
  readonly session: string = randomUUID();
  readonly reader: SocketReader;
  /** What the client last shared about itself. */
  info: unknown;
  /** How many of its frames had a missing or wrong `from`, or no `to`. */
  addressFaults = 0;
  private readonly writer: SocketWriter;
  private missedPongs = 0;
  private unansweredPings = 0;
  /** The latest ping that came while a pong was being written. */
  private nextPong: Buffer | undefined;
  private writingPong = false;
  private left = false;

  constructor(
    private readonly socket: RelaySocket,
    handshake: Handshake,
    readonly grant: Grant,
    private readonly settings: Settings,
    private readonly logger: Logger,
    private readonly events: MemberEvents,
  ) {
    this.name = handshake.name;
    this.caps = handshake.caps;
    this.supportsSignals = this.caps.includes(CAP.signals);
    this.resumeKey = handshake.resumeKey;
    this.reader = new SocketReader(socket, settings.maxRate, (packet) => this.handle(packet));
    this.writer = new SocketWriter(socket, settings, () => this.close(CLOSE.slowReader, 'reading too slowly'));
    socket.on('message', (data: Buffer, binary: boolean) => {
      // On a slow link the pong is queued behind the client's own chunks, so any frame resets the heartbeat.
      this.missedPongs = 0;
      this.reader.receive({ data, binary });
    });
    socket.on('pong', () => {
      this.missedPongs = 0;
      if (this.unansweredPings > 0) this.unansweredPings--;
      else this.reader.charge(1);
    });
    socket.on('ping', (data: Buffer) => {
      this.reader.charge(1);
      this.pong(data);
    });
    socket.on('close', (code: number) => this.onClientClosed(code));
    socket.onClosing = () => this.writer.flush();
    socket.onOversize = () => this.refuseOversize();
  }

  get open(): boolean {
    return this.socket.readyState === this.socket.OPEN;
  }

  get backlogBytes(): number {
    return this.writer.backlogBytes;
  }

  /** Returns whether the packet was queued. `sender` is paused if this member cannot keep up. */
  deliver(packet: Packet, sender?: { reader: Pick<SocketReader, 'pause'> }): boolean {
    return this.writer.send(packet, sender?.reader);
  }

  send(frame: RelayFrame): void {
    this.deliver(framePacket(frame));
  }

  sendError(code: WireErrorCode, message: string, details?: Pick<ErrorFrame, 'msgId' | 'retryAfterMs'>): void {
    this.send({ type: 'error', code, message, ...details });
  }

  /** Sends a ping, or closes the member if it has missed MAX_MISSED_PONGS. */
  heartbeat(): void {
    // While the reader is paused, pongs are not read. While the writer is congested, its own timeout applies.
    if (this.reader.paused || this.writer.congested) this.missedPongs = 0;
    if (this.missedPongs++ >= MAX_MISSED_PONGS) this.close(CLOSE.heartbeatTimeout, 'no answer to pings');
    else {
      this.unansweredPings++;
      this.socket.ping();
    }
  }

  /** Leaves the room and frees the name at once, without waiting for the peer's close frame. */
  close(code: number, reason: string): void {
    if (this.left) return;
    this.leave(code);
    this.socket.closeWithin(this.settings.closeGraceMs, code, reason);
  }

  /** Discards what is queued for this member, sends an error frame, and closes. */
  closeWithError({ code, message, closeCode }: Refusal): void {
    this.writer.discard();
    this.sendError(code, message);
    this.close(closeCode, code);
  }

  /** Routes the frames that are still queued from a client that has closed, and then leaves the room. */
  onClientClosed(code: number): void {
    this.reader.flush();
    if (!this.left) this.leave(code);
  }

  private leave(code: number): void {
    this.left = true;
    this.reader.end();
    this.writer.end();
    this.events.onLeave(this, code);
  }

  /** RFC 6455 lets one pong answer the latest of several pings, so pongs never pile up. */
  private pong(data: Buffer): void {
    this.nextPong = this.writingPong ? data : undefined;
    if (this.writingPong || !this.open) return;
    this.writingPong = true;
    this.writer.flush();
    this.socket.pong(data, false, () => {
      this.writingPong = false;
      if (this.nextPong) this.pong(this.nextPong);
    });
  }

  private refuseOversize(): void {
    this.reader.flush();
    const limit = formatBytes(this.settings.maxPayload);
    this.sendError('msg_too_large', `a frame may have at most ${limit} (NEXSCOPE_MAX_PAYLOAD)`);
    this.close(CLOSE.tooLarge, 'frame too large');
  }

  private handle(packet: Packet): void {
    try {
      this.events.onPacket(this, packet);
    } catch (error) {
      // An exception while routing one frame closes only its sender. Uncaught, it would end the process.
      this.logger.error({ err: error, member: this.name }, 'could not handle a frame');
      this.close(INTERNAL_ERROR, 'internal error');
    }
  }
}
