import { CAP, type MsgFrame, type PresenceFrame } from '@nexscope/protocol/frames';
import type { Settings } from '../config/options.ts';
import type { Member, Recipients } from '../connection/member.ts';
import { framePacket, type Packet } from '../connection/packet.ts';
import { FileTransfers } from './file-transfers.ts';

const PRESENCE_DELAY_MS = 2000;

/** What presence shows of a member. */
export type Profile = Pick<Member, 'name' | 'session' | 'caps' | 'info'>;

export const profileOf = ({ name, session, caps, info }: Member): Profile => ({ name, session, caps, info });

/** The way to a room's members on other relays. A room on a single relay has none. */
export interface Forwarder {
  /** Delivers here and there, and sends the ack once the other relays have confirmed. */
  sendMessage(sender: Member, frame: Pick<MsgFrame, 'msgId' | 'threadId' | 'to'>, packet: Packet): void;
  /** Passes on a `signal` or an `info` that the members here have been given. */
  sendSignal(sender: Member, to: string[], packet: Packet): void;
  /** Puts out those below the floors, ahead of whatever is sent next. */
  sendRevocations(minGenerations: Record<string, number>): void;
  /** Runs `step` now, or behind the sender's earlier frame if that still waits for other relays. */
  runInOrder(sender: Member, step: () => void): void;
}

/** The members who can see each other. */
export class Room {
  readonly members: Map<string, Member> = new Map();
  readonly transfers: FileTransfers;
  readonly forwarder: Forwarder | undefined;
  /** Set while presence is held back, with who has had theirs meanwhile. */
  private deferredPresence: { timer: NodeJS.Timeout; notified: Set<Member> } | undefined;

  constructor(readonly settings: Settings) {
    this.transfers = new FileTransfers(settings);
  }

  /** While it is, an `info` need not be passed on, because the coming presence has it. */
  get presenceDeferred(): boolean {
    return this.deferredPresence !== undefined;
  }

  /**
   * When a crowd arrives, as after a restart, a presence for each join costs the square of the room's size. So for a
   * moment only newcomers and version 1 clients get theirs, and the others get one for all that happened.
   */
  deferPresence(): void {
    if (this.deferredPresence || this.forwarder) return;
    this.deferredPresence = {
      timer: setTimeout(() => this.flushPresence(), PRESENCE_DELAY_MS),
      notified: new Set(this.members.values()),
    };
  }

  /** Also called before any frame is routed, so that nobody hears from a member whom they have not seen join. */
  flushPresence(): void {
    if (!this.deferredPresence) return;
    clearTimeout(this.deferredPresence.timer);
    this.deferredPresence = undefined;
    this.sendPresence([...this.members.values()].filter((member) => member.supportsSignals));
  }

  /** Seats a member, in place of any other of that name, and tells everyone once. */
  add(member: Member): void {
    const previous = this.members.get(member.name);
    if (previous) this.transfers.removeMember(previous);
    this.members.set(member.name, member);
    this.broadcastPresence();
  }

  /** Does nothing for a member that has been replaced. */
  remove(member: Member): void {
    if (this.members.get(member.name) !== member) return;
    this.members.delete(member.name);
    this.transfers.removeMember(member);
    this.broadcastPresence();
  }

  /** Removes everyone, with no presence. */
  clear(): void {
    for (const member of this.members.values()) this.transfers.removeMember(member);
    this.members.clear();
    this.flushPresence();
  }

  /** Resolves a frame's `to`. An empty one is everyone but the sender. */
  resolveRecipients(sender: Member, to: string[]): Recipients {
    const names = to.length > 0 ? [...new Set(to)] : [...this.members.keys()].filter((name) => name !== sender.name);
    return { names, online: names.map((name) => this.members.get(name)).filter((member) => member !== undefined) };
  }

  protected profiles(): Profile[] {
    return [...this.members.values()].map(profileOf);
  }

  protected broadcastPresence(): void {
    const due = [...this.members.values()].filter(
      (member) => !member.supportsSignals || !this.deferredPresence?.notified.has(member),
    );
    for (const member of due) this.deferredPresence?.notified.add(member);
    this.sendPresence(due);
  }

  private sendPresence(recipients: Member[]): void {
    if (recipients.length === 0) return;
    const members = this.profiles().sort((a, b) => (a.name < b.name ? -1 : 1));
    const presence: PresenceFrame = { type: 'presence', users: members.map(({ name }) => name), ts: Date.now() };
    const plain = framePacket(presence);
    let detailed: Packet | undefined;
    for (const member of recipients) {
      if (member.supportsSignals) {
        detailed ??= this.detailedPresence(presence, members);
        member.deliver(detailed);
      } else member.deliver(plain);
    }
  }

  private detailedPresence(presence: PresenceFrame, members: Profile[]): Packet {
    const { maxFile, maxPayload } = this.settings;
    return framePacket({
      ...presence,
      members,
      relay: { caps: [CAP.signals], maxFile, maxPayload },
    });
  }
}
