// Leases decide who may hold a name. Presence follows the links instead, so that it keeps its place among the frames.
import { CLOSE } from '@nexscope/protocol/errors';
import type { Settings } from '../config/options.ts';
import type { Member } from '../connection/member.ts';
import { type Profile, profileOf, Room } from '../rooms/room.ts';
import { Traffic } from './cluster-forwarder.ts';
import { Streams } from './cluster-transfers.ts';
import type { Leases } from './name-leases.ts';
import type { Links } from './peer-links.ts';
import type { Holding, Note } from './peer-messages.ts';

export interface Remote extends Holding {
  relay: string;
}

/** A name that this relay has won. */
export interface Place extends Holding {
  lease: string;
}

/** A room as one of several relays sees it. `members` has only those who are connected here. */
export class SharedRoom extends Room {
  override readonly afar: Traffic = new Traffic(this);
  override readonly transfers: Streams;
  readonly remotes: Map<string, Remote> = new Map();
  readonly places: Map<Member, Place> = new Map();
  /** Won, and waiting for the other relays to hear of it. */
  pending: Place | undefined;
  /** Applicants are judged one at a time. */
  line: Promise<void> = Promise.resolve();
  applicants = 0;
  /** How often each relay's link has broken. It is part of the sessions that the members here see. */
  private readonly breaks: Map<string, number> = new Map();
  private announced = '';

  constructor(
    readonly id: string,
    settings: Settings,
    readonly links: Links,
    private readonly leases: Leases,
  ) {
    super(settings);
    this.transfers = new Streams(this);
  }

  get relays(): Set<string> {
    return new Set([...this.remotes.values()].map(({ relay }) => relay));
  }

  /** Seats the member whose place is pending. */
  override add(member: Member): void {
    const previous = this.members.get(member.name);
    if (previous) this.vacate(previous);
    if (this.pending) this.places.set(member, this.pending);
    this.pending = undefined;
    this.remotes.delete(member.name);
    super.add(member);
  }

  override remove(member: Member): void {
    if (this.members.get(member.name) !== member) return;
    this.vacate(member);
    super.remove(member);
    this.report();
  }

  /** Gives up the pending place. Its lease has replaced that of any earlier holder, who cannot stay without one. */
  withdraw(): void {
    const { pending } = this;
    if (!pending) return;
    this.pending = undefined;
    const local = this.members.get(pending.name);
    if (local) this.evict(local);
    if ((this.remotes.get(pending.name)?.rank ?? 0) < pending.rank) this.remotes.delete(pending.name);
    this.announce();
  }

  here(wantsYours: boolean): Note {
    const { pending } = this;
    const holdings: Holding[] = [...this.places]
      .filter(([member]) => member.name !== pending?.name)
      .map(([member, { name, rank }]) => ({ name, rank, profile: profileOf(member) }));
    if (pending) holdings.push({ name: pending.name, rank: pending.rank });
    return { room: this.id, op: 'here', holdings, wantsYours };
  }

  report(relays: Iterable<string> = this.relays): void {
    const note = this.here(false);
    for (const relay of relays) this.links.tell(relay, note);
  }

  /** Takes in all that one relay holds. */
  hear(relay: string, holdings: Holding[]): void {
    const names = new Set(holdings.map(({ name }) => name));
    for (const [name, remote] of this.remotes) {
      // A name that is being taken over here stays in view.
      if (remote.relay === relay && !names.has(name) && name !== this.pending?.name) this.remotes.delete(name);
    }
    for (const { name, rank, profile } of holdings) {
      const known = this.remotes.get(name);
      const local = this.members.get(name);
      if (rank < ((local ? this.places.get(local) : known)?.rank ?? 0)) continue;
      // During a takeover the earlier holder is still shown, so that nobody sees the name leave.
      const shown = profile ?? (local ? profileOf(local) : known?.profile);
      if (known?.rank === rank) known.profile = shown;
      else this.remotes.set(name, { name, rank, relay, profile: shown });
      if (local) this.evict(local);
    }
    this.announce();
  }

  /** Ends what was under way with a relay. Its members get new sessions, which makes daemons send again. */
  sever(relay: string, dead: boolean): void {
    this.transfers.sever(relay);
    this.afar.sever(relay);
    if (dead) {
      this.breaks.delete(relay);
      this.hear(relay, []);
    } else {
      this.breaks.set(relay, (this.breaks.get(relay) ?? 0) + 1);
      this.announce();
      this.links.tell(relay, this.here(true));
    }
  }

  protected override profiles(): Profile[] {
    const remote = [...this.remotes.values()].flatMap(({ relay, profile }) => {
      const breaks = this.breaks.get(relay);
      return profile ? [breaks ? { ...profile, session: `${profile.session}.${breaks}` } : profile] : [];
    });
    return [...super.profiles(), ...remote];
  }

  protected override announce(): void {
    const sessions = this.profiles().map(({ session }) => session);
    const view = sessions.sort().join();
    if (view === this.announced) return;
    this.announced = view;
    super.announce();
  }

  private evict(member: Member): void {
    this.vacate(member);
    this.members.delete(member.name);
    this.transfers.forget(member);
    member.close(CLOSE.replaced, 'replaced by a newer connection');
  }

  private vacate(member: Member): void {
    const place = this.places.get(member);
    this.places.delete(member);
    if (place) this.leases.release(this.id, place.lease);
  }
}
