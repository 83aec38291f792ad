import { CLOSE, errorMessage } from '@nexscope/protocol/errors';
import type { ErrorFrame } from '@nexscope/protocol/frames';
import type { Logger } from 'pino';
import type { Access } from './access.ts';
import { findRefusal } from './admission.ts';
import type { Grant } from './authenticator.ts';
import type { Handshake } from './handshake.ts';
import { Member } from './member.ts';
import type { RelaySocket } from './relay-socket.ts';
import { Room } from './room.ts';
import { route } from './router.ts';
import type { Settings } from './settings.ts';
import type { Tally } from './tally.ts';

/** All the rooms and members of one relay. A room exists while it has a member. */
export class Hub {
  private readonly rooms: Map<string, Room> = new Map();
  private readonly members: Set<Member> = new Set();
  private readonly heartbeat: NodeJS.Timeout;
  private closed = false;

  constructor(
    private readonly settings: Settings,
    private readonly access: Access,
    private readonly tally: Tally,
    private readonly logger: Logger,
    private readonly onOccupancy?: (members: number) => void,
  ) {
    this.heartbeat = setInterval(() => {
      for (const member of this.members) member.checkPulse();
    }, settings.heartbeatMs);
  }

  get memberCount(): number {
    return this.members.size;
  }

  get roomCount(): number {
    return this.rooms.size;
  }

  get backlogBytes(): number {
    return [...this.members].reduce((sum, member) => sum + member.backlogBytes, 0);
  }

  /** Admits or refuses a socket whose upgrade has completed. Returns whether it was admitted. */
  connect(socket: RelaySocket, handshake: Handshake, grant: Grant | undefined): boolean {
    const { address } = handshake;
    const { closeGraceMs, maxUsers } = this.settings;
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
    // A client may be back before the close of its last socket has been reported here.
    const holder = this.rooms.get(grant.room)?.members.get(handshake.name);
    if (holder && !holder.open) holder.finish(CLOSE.normal);
    const room = this.rooms.get(grant.room) ?? new Room(this.settings);
    const refusal = this.access.findLapse(grant) ?? findRefusal(handshake, room, maxUsers);
    if (refusal) {
      const { closeCode, code, message } = refusal;
      this.tally.refused(code);
      this.logger.warn({ address, cause: code }, 'refused');
      socket.send(JSON.stringify({ type: 'error', code, message } satisfies ErrorFrame));
      socket.closeWithin(closeGraceMs, closeCode, code);
    } else this.join(socket, handshake, grant, room);
    return !refusal;
  }

  close(): void {
    this.closed = true;
    clearInterval(this.heartbeat);
    const members = [...this.members];
    // Emptied first, or those who are closed last would see the others leave one by one.
    for (const room of this.rooms.values()) room.empty();
    for (const member of members) member.close(CLOSE.goingAway, 'relay shutting down');
  }

  private join(socket: RelaySocket, handshake: Handshake, grant: Grant, room: Room): void {
    const member = new Member(socket, handshake, grant, this.settings, this.logger, {
      onPacket: (sender, packet) => {
        this.tally.received(packet.data.length, packet.binary);
        route(room, sender, packet, this.access);
      },
      onLeave: (leaver, code) => this.leave(leaver, code, grant, room),
    });
    const previous = room.members.get(member.name);
    if (previous) this.members.delete(previous);
    this.members.add(member);
    this.rooms.set(grant.room, room);
    this.tally.joins++;
    this.access.watch(member);
    room.add(member);
    previous?.close(CLOSE.replaced, 'replaced by a newer connection');
    this.logger.info({ room: grant.room, member: member.name, address: handshake.address }, 'joined');
    if (!previous) this.onOccupancy?.(this.members.size);
  }

  private leave(member: Member, code: number, grant: Grant, room: Room): void {
    this.tally.left(code);
    this.access.forget(member);
    room.remove(member);
    if (room.members.size === 0 && this.rooms.get(grant.room) === room) this.rooms.delete(grant.room);
    this.logger.info({ room: grant.room, member: member.name, code }, 'left');
    // During a shutdown the owner is not told: it might start a timer on hearing that the relay is empty.
    if (this.members.delete(member) && !this.closed) this.onOccupancy?.(this.members.size);
  }
}
