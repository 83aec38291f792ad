import { CLOSE, errorMessage } from '@nexscope/protocol/errors';
import type { ErrorFrame } from '@nexscope/protocol/frames';
import type { Logger } from 'pino';
import type { Grant } from '../auth/credentials.ts';
import type { Handshake } from '../auth/handshake.ts';
import { findRefusal, type Refusal } from '../auth/join-checks.ts';
import type { Settings } from '../config/options.ts';
import { Member } from '../connection/member.ts';
import type { RelaySocket } from '../connection/relay-socket.ts';
import type { Access } from '../rooms/invite-enforcer.ts';
import type { Room } from '../rooms/room.ts';
import type { Backing } from '../rooms/room-registry.ts';
import { RateLimiter } from '../util/rate-limiter.ts';
import type { Tally } from './counters.ts';
import { route } from './router.ts';

const CROWD_PERIOD_MS = 5000;

/** All the members of one relay. */
export class Hub {
  private readonly members: Set<Member> = new Set();
  private readonly heartbeat: NodeJS.Timeout;
  private readonly joins: RateLimiter;
  private closed = false;

  constructor(
    private readonly settings: Settings,
    private readonly backing: Backing,
    private readonly access: Access,
    private readonly tally: Tally,
    private readonly logger: Logger,
    private readonly onOccupancy?: (members: number) => void,
  ) {
    this.joins = new RateLimiter(settings.crowdJoins, CROWD_PERIOD_MS);
    backing.onRevoked = (member) => access.expelIfLapsed(member);
    this.heartbeat = setInterval(() => {
      for (const member of this.members) member.checkPulse();
    }, settings.heartbeatMs);
  }

  get memberCount(): number {
    return this.members.size;
  }

  get roomCount(): number {
    return this.backing.rooms.size;
  }

  get backlogBytes(): number {
    return [...this.members].reduce((sum, member) => sum + member.backlogBytes, 0);
  }

  /** Admits or refuses a socket whose upgrade has completed. Returns false if it was refused at once. */
  connect(socket: RelaySocket, handshake: Handshake, grant: Grant | undefined): boolean {
    const { address } = handshake;
    const { closeGraceMs } = this.settings;
    socket.on('error', (error) => this.logger.warn({ address, cause: errorMessage(error) }, 'connection failed'));
    if (this.closed) {
      socket.closeWithin(closeGraceMs, CLOSE.goingAway, 'relay shutting down');
      return false;
    }
    if (!grant) {
      this.tally.refused('unauthorized');
      this.logger.warn({ address, cause: 'unauthorized' }, 'refused');
      socket.closeWithin(closeGraceMs, CLOSE.unauthorized, 'unauthorized');
      return false;
    }
    const dismiss = (code: number, reason: string): void => {
      socket.resume();
      socket.closeWithin(closeGraceMs, code, reason);
    };
    const refuse = ({ closeCode, code, message }: Refusal): void => {
      this.tally.refused(code);
      this.logger.warn({ address, cause: code }, 'refused');
      socket.send(JSON.stringify({ type: 'error', code, message } satisfies ErrorFrame));
      dismiss(closeCode, code);
    };
    const stillApplies = (): boolean => {
      if (socket.readyState !== socket.OPEN) return false;
      const refusal = this.access.findLapse(grant) ?? findRefusal(handshake);
      if (refusal) refuse(refusal);
      else if (this.closed) dismiss(CLOSE.goingAway, 'relay shutting down');
      return socket.readyState === socket.OPEN;
    };
    if (!stillApplies()) return false;
    const seat = (room: Room): void => {
      socket.resume();
      this.join(socket, handshake, grant, room);
    };
    this.backing.admit({ handshake, grant, wait: () => socket.pause(), stillApplies, seat, refuse, dismiss });
    return socket.readyState === socket.OPEN;
  }

  close(): void {
    this.closed = true;
    clearInterval(this.heartbeat);
    const members = [...this.members];
    // Emptied first, or those who are closed last would see the others leave one by one.
    for (const room of this.backing.rooms.values()) room.empty();
    for (const member of members) member.close(CLOSE.goingAway, 'relay shutting down');
  }

  private join(socket: RelaySocket, handshake: Handshake, grant: Grant, room: Room): void {
    const member = new Member(socket, handshake, grant, this.settings, this.logger, {
      onPacket: (sender, packet) => {
        this.tally.received(packet.data.length, packet.binary);
        if (room.afar) room.afar.inTurn(sender, () => route(room, sender, packet, this.access));
        else route(room, sender, packet, this.access);
      },
      onLeave: (leaver, code) => this.leave(leaver, code, grant, room),
    });
    const previous = room.members.get(member.name);
    if (previous) this.members.delete(previous);
    this.members.add(member);
    this.tally.joins++;
    this.access.watch(member);
    if (this.joins.take() > 0) room.holdPresence();
    room.add(member);
    previous?.close(CLOSE.replaced, 'replaced by a newer connection');
    this.logger.info({ room: grant.room, member: member.name, address: handshake.address }, 'joined');
    if (!previous) this.onOccupancy?.(this.members.size);
  }

  private leave(member: Member, code: number, grant: Grant, room: Room): void {
    this.tally.left(code);
    this.access.forget(member);
    this.backing.unseat(room, member);
    this.logger.info({ room: grant.room, member: member.name, code }, 'left');
    // During a shutdown the owner is not told: it might start a timer on hearing that the relay is empty.
    if (this.members.delete(member) && !this.closed) this.onOccupancy?.(this.members.size);
  }
}
