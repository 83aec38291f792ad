// A room's members, and the presence frames that tell them who is online.
import { CAP, type MsgFrame, type PresenceFrame } from '@nexscope/protocol/frames';
import type { Settings } from '../config/options.ts';
import type { Member, Recipients } from '../connection/member.ts';
import { framePacket, type Packet } from '../connection/packet.ts';
import { FileTransfers } from './file-transfers.ts';

const PRESENCE_DELAY_MS = 2000;

/** What presence shows of a member. */
export type Profile = Pick<Member, 'name' | 'session' | 'caps' | 'info'>;

export const profileOf = ({ name, session, caps, info }: Member): Profile => ({ name, session, caps, info });

/** Sends to a room's members on other relays. A room on a single relay has none. */
export interface Forwarder {
  /** Delivers to local and remote recipients, and sends the ack once the other relays have confirmed. */
  sendMessage(sender: Member, frame: Pick<MsgFrame, 'msgId' | 'threadId' | 'to'>, packet: Packet): void;
  /** Forwards a `signal` or an `info` that has already been delivered to the local members. */
  sendSignal(sender: Member, to: string[], packet: Packet): void;
  /** Makes the other relays close the revoked members, before they handle any later frame from this one. */
  sendRevocations(minGenerations: Record<string, number>): void;
  /** Runs `step` now, or after the sender's earlier frame if that is still waiting for other relays. */
  runInOrder(sender: Member, step: () => void): void;
}

export class Room {
  readonly members: Map<string, Member> = new Map();
  readonly transfers: FileTransfers;
  readonly forwarder: Forwarder | undefined;
  /** Set while presence is deferred. `notified` are the members who have already had a presence frame. */
  private deferredPresence: { timer: NodeJS.Timeout; notified: Set<Member> } | undefined;

  constructor(readonly settings: Settings) {
    this.transfers = new FileTransfers(settings);
  }

  /** While true, an `info` need not be forwarded, because the deferred presence will include it. */
  get presenceDeferred(): boolean {
    return this.deferredPresence !== undefined;
  }

  /**
   * When many clients join at once, as after a restart, a presence for each join costs the square of the room's size.
   * So for PRESENCE_DELAY_MS only new members and version 1 clients are sent one, and the others get one at the end.
   */
  deferPresence(): void {
    if (this.deferredPresence || this.forwarder) return;
    this.deferredPresence = {
      timer: setTimeout(() => this.flushPresence(), PRESENCE_DELAY_MS),
      notified: new Set(this.members.values()),
    };
  }

  /** Sends the deferred presence. The router calls it first, so that no frame arrives before its sender's join. */
  flushPresence(): void {
    if (!this.deferredPresence) return;
    clearTimeout(this.deferredPresence.timer);
    this.deferredPresence = undefined;
    this.sendPresence([...this.members.values()].filter((member) => member.supportsSignals));
  }

  /** Adds a member, replacing any other of that name, and sends presence once. */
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
