// Turns an upgraded socket into a member of a room, passes its frames to the router, and runs the heartbeat.
import { CLOSE, errorMessage } from '@nexscope/protocol/errors';
import type { ErrorFrame } from '@nexscope/protocol/frames';
import type { Logger } from 'pino';
import type { Grant } from '../auth/credentials.ts';
import type { Handshake } from '../auth/handshake.ts';
import { checkVersionAndName, type Refusal } from '../auth/join-checks.ts';
import type { Settings } from '../config/options.ts';
import { Member } from '../connection/member.ts';
import type { RelaySocket } from '../connection/relay-socket.ts';
import type { InviteEnforcer } from '../rooms/invite-enforcer.ts';
import type { Room } from '../rooms/room.ts';
import type { RoomRegistry } from '../rooms/room-registry.ts';
import { RateLimiter } from '../util/rate-limiter.ts';
import type { Counters } from './counters.ts';
import { route } from './router.ts';

const JOIN_BURST_PERIOD_MS = 5000;

export class Hub {
  private readonly members: Set<Member> = new Set();
  private readonly heartbeatTimer: NodeJS.Timeout;
  private readonly joinRate: RateLimiter;
  private closed = false;

  constructor(
    private readonly settings: Settings,
    private readonly registry: RoomRegistry,
    private readonly invites: InviteEnforcer,
    private readonly counters: Counters,
    private readonly logger: Logger,
    private readonly onOccupancy?: (members: number) => void,
  ) {
    this.joinRate = new RateLimiter(settings.joinBurstThreshold, JOIN_BURST_PERIOD_MS);
    registry.onRevoked = (member) => invites.closeIfInvalid(member);
    this.heartbeatTimer = setInterval(() => {
      for (const member of this.members) member.heartbeat();
    }, settings.heartbeatMs);
  }

  get memberCount(): number {
    return this.members.size;
  }

  get roomCount(): number {
    return this.registry.rooms.size;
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
      this.counters.refused('unauthorized');
      this.logger.warn({ address, cause: 'unauthorized' }, 'refused');
      socket.closeWithin(closeGraceMs, CLOSE.unauthorized, 'unauthorized');
      return false;
    }
    const close = (code: number, reason: string): void => {
      socket.resume();
      socket.closeWithin(closeGraceMs, code, reason);
    };
    const refuse = ({ closeCode, code, message }: Refusal): void => {
      this.counters.refused(code);
      this.logger.warn({ address, cause: code }, 'refused');
      socket.send(JSON.stringify({ type: 'error', code, message } satisfies ErrorFrame));
      close(closeCode, code);
    };
    const recheck = (): boolean => {
      if (socket.readyState !== socket.OPEN) return false;
      const refusal = this.invites.checkInvite(grant) ?? checkVersionAndName(handshake);
      if (refusal) refuse(refusal);
      else if (this.closed) close(CLOSE.goingAway, 'relay shutting down');
      return socket.readyState === socket.OPEN;
    };
    if (!recheck()) return false;
    const accept = (room: Room): void => {
      socket.resume();
      this.join(socket, handshake, grant, room);
    };
    this.registry.join({ handshake, grant, pause: () => socket.pause(), recheck, accept, refuse, close });
    return socket.readyState === socket.OPEN;
  }

  close(): void {
    this.closed = true;
    clearInterval(this.heartbeatTimer);
    const members = [...this.members];
    // Clear the rooms first, or the members who are closed last would get a presence for each earlier close.
    for (const room of this.registry.rooms.values()) room.clear();
    for (const member of members) member.close(CLOSE.goingAway, 'relay shutting down');
  }

  private join(socket: RelaySocket, handshake: Handshake, grant: Grant, room: Room): void {
    const member = new Member(socket, handshake, grant, this.settings, this.logger, {
      onPacket: (sender, packet) => {
        this.counters.received(packet.data.length, packet.binary);
        if (room.forwarder) room.forwarder.runInOrder(sender, () => route(room, sender, packet, this.invites));
        else route(room, sender, packet, this.invites);
      },
      onLeave: (leaver, code) => this.leave(leaver, code, grant, room),
    });
    const previous = room.members.get(member.name);
    if (previous) this.members.delete(previous);
    this.members.add(member);
    this.counters.joins++;
    this.invites.watchExpiry(member);
    if (this.joinRate.take() > 0) room.deferPresence();
    room.add(member);
    previous?.close(CLOSE.replaced, 'replaced by a newer connection');
    this.logger.info({ room: grant.room, member: member.name, address: handshake.address }, 'joined');
    if (!previous) this.onOccupancy?.(this.members.size);
  }

  private leave(member: Member, code: number, grant: Grant, room: Room): void {
    this.counters.left(code);
    this.invites.unwatchExpiry(member);
    this.registry.leave(room, member);
    this.logger.info({ room: grant.room, member: member.name, code }, 'left');
    // `onOccupancy` is not called during a shutdown, because its caller might start an idle timer at 0.
    if (this.members.delete(member) && !this.closed) this.onOccupancy?.(this.members.size);
  }
}
