// A room whose members are spread over several relays. Leases decide who may hold a name. Presence comes from roster
// messages instead, because they travel on the same links as frames and so stay in order with them.
import { CLOSE } from '@nexscope/protocol/errors';
import type { Settings } from '../config/options.ts';
import type { Member } from '../connection/member.ts';
import { type Profile, profileOf, Room } from '../rooms/room.ts';
import { ClusterForwarder, type RemoteMember } from './cluster-forwarder.ts';
import { ClusterTransfers } from './cluster-transfers.ts';
import type { NameLeases } from './name-leases.ts';
import type { PeerLinks } from './peer-links.ts';
import type { HeldName, PeerMessage } from './peer-messages.ts';

/** A name whose lease this relay holds. */
export interface LocalLease extends HeldName {
  leaseId: string;
}

/** `members` has only those who are connected to this relay. The others are in `remoteMembers`. */
export class ClusterRoom extends Room {
  override readonly forwarder: ClusterForwarder = new ClusterForwarder(this);
  override readonly transfers: ClusterTransfers;
  readonly remoteMembers: Map<string, RemoteMember> = new Map();
  readonly localLeases: Map<Member, LocalLease> = new Map();
  /** The lease of the join in progress: it is written, but the member has not been added yet. */
  pendingLease: LocalLease | undefined;
  /** Joins are decided one at a time, on this promise chain. */
  joinQueue: Promise<void> = Promise.resolve();
  pendingJoins = 0;
  /** How often each relay's link was reset. It is appended to the session ids of that relay's members in presence. */
  private readonly linkResets: Map<string, number> = new Map();
  private lastPresenceKey = '';

  constructor(
    readonly id: string,
    settings: Settings,
    readonly links: PeerLinks,
    private readonly leases: NameLeases,
  ) {
    super(settings);
    this.transfers = new ClusterTransfers(this, this.forwarder);
  }

  get relays(): Set<string> {
    return new Set([...this.remoteMembers.values()].map(({ relay }) => relay));
  }

  /** Adds the member for whom `pendingLease` was claimed. */
  override add(member: Member): void {
    const previous = this.members.get(member.name);
    if (previous) this.releaseLease(previous);
    if (this.pendingLease) this.localLeases.set(member, this.pendingLease);
    this.pendingLease = undefined;
    this.remoteMembers.delete(member.name);
    super.add(member);
  }

  override remove(member: Member): void {
    if (this.members.get(member.name) !== member) return;
    this.releaseLease(member);
    super.remove(member);
    this.sendRoster();
  }

  /**
   * Drops the lease of a join that failed. It has already replaced the lease of any earlier holder of the name, so
   * that holder is removed too.
   */
  abandonPendingLease(): void {
    const { pendingLease: pending } = this;
    if (!pending) return;
    this.pendingLease = undefined;
    const local = this.members.get(pending.name);
    if (local) this.closeReplaced(local);
    if ((this.remoteMembers.get(pending.name)?.rank ?? 0) < pending.rank) this.remoteMembers.delete(pending.name);
    this.broadcastPresence();
  }

  rosterMessage(wantsYours: boolean): PeerMessage {
    const { pendingLease: pending } = this;
    const holdings: HeldName[] = [...this.localLeases]
      .filter(([member]) => member.name !== pending?.name)
      .map(([member, { name, rank }]) => ({ name, rank, profile: profileOf(member) }));
    if (pending) holdings.push({ name: pending.name, rank: pending.rank });
    return { room: this.id, op: 'here', holdings, wantsYours };
  }

  sendRoster(relays: Iterable<string> = this.relays): void {
    const message = this.rosterMessage(false);
    for (const relay of relays) this.links.send(relay, message);
  }

  /** Replaces the list of names that `relay` holds. A local member is closed if its name has a newer lease there. */
  applyRoster(relay: string, holdings: HeldName[]): void {
    const names = new Set(holdings.map(({ name }) => name));
    for (const [name, remote] of this.remoteMembers) {
      // Keep a name that a local join is taking over, so that presence does not show it leave.
      if (remote.relay === relay && !names.has(name) && name !== this.pendingLease?.name)
        this.remoteMembers.delete(name);
    }
    for (const { name, rank, profile } of holdings) {
      const known = this.remoteMembers.get(name);
      const local = this.members.get(name);
      if (rank < ((local ? this.localLeases.get(local) : known)?.rank ?? 0)) continue;
      // During a takeover the earlier holder is still shown, so that nobody sees the name leave.
      const shown = profile ?? (local ? profileOf(local) : known?.profile);
      if (known?.rank === rank) known.profile = shown;
      else this.remoteMembers.set(name, { name, rank, relay, profile: shown });
      if (local) this.closeReplaced(local);
    }
    this.broadcastPresence();
  }

  /**
   * Cancels the transfers and pauses shared with a relay that died or whose link was reset. After a reset its members
   * get new session ids, which makes daemons resend what is unconfirmed.
   */
  onPeerLost(relay: string, dead: boolean): void {
    this.transfers.onPeerLost(relay);
    this.forwarder.onPeerLost(relay);
    if (dead) {
      this.linkResets.delete(relay);
      this.applyRoster(relay, []);
    } else {
      this.linkResets.set(relay, (this.linkResets.get(relay) ?? 0) + 1);
      this.broadcastPresence();
      this.links.send(relay, this.rosterMessage(true));
    }
  }

  protected override profiles(): Profile[] {
    const remote = [...this.remoteMembers.values()].flatMap(({ relay, profile }) => {
      const resets = this.linkResets.get(relay);
      return profile ? [resets ? { ...profile, session: `${profile.session}.${resets}` } : profile] : [];
    });
    return [...super.profiles(), ...remote];
  }

  protected override broadcastPresence(): void {
    const sessions = this.profiles().map(({ session }) => session);
    const presenceKey = sessions.sort().join();
    if (presenceKey === this.lastPresenceKey) return;
    this.lastPresenceKey = presenceKey;
    super.broadcastPresence();
  }

  private closeReplaced(member: Member): void {
    this.releaseLease(member);
    this.members.delete(member.name);
    this.transfers.removeMember(member);
    member.close(CLOSE.replaced, 'replaced by a newer connection');
  }

  private releaseLease(member: Member): void {
    const held = this.localLeases.get(member);
    this.localLeases.delete(member);
    if (held) this.leases.release(this.id, held.leaseId);
  }
}
