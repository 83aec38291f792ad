import { CAP, type PresenceFrame } from '@nexscope/protocol/frames';
import type { Settings } from '../config/options.ts';
import type { Member } from '../connection/member.ts';
import { framePacket, type Packet } from '../connection/packet.ts';
import { Transfers } from './file-transfers.ts';
import type { Afar } from './forwarder.ts';

const LULL_MS = 2000;

/** Whom a frame is meant for. */
export interface Audience {
  /** Each name once, online or not. */
  names: string[];
  online: Member[];
}

/** What presence shows of a member. */
export type Profile = Pick<Member, 'name' | 'session' | 'caps' | 'info'>;

export const profileOf = ({ name, session, caps, info }: Member): Profile => ({ name, session, caps, info });

/** The members who can see each other. */
export class Room {
  readonly members: Map<string, Member> = new Map();
  readonly transfers: Transfers;
  readonly afar: Afar | undefined;
  /** Set while presence is held back, with who has had theirs meanwhile. */
  private lull: { timer: NodeJS.Timeout; greeted: Set<Member> } | undefined;

  constructor(readonly settings: Settings) {
    this.transfers = new Transfers(settings);
  }

  /** While it is, an `info` need not be passed on, because the coming presence has it. */
  get holdsPresence(): boolean {
    return this.lull !== undefined;
  }

  /**
   * When a crowd arrives, as after a restart, a presence for each join costs the square of the room's size. So for a
   * moment only newcomers and version 1 clients get theirs, and the others get one for all that happened.
   */
  holdPresence(): void {
    if (this.lull || this.afar) return;
    this.lull = { timer: setTimeout(() => this.releasePresence(), LULL_MS), greeted: new Set(this.members.values()) };
  }

  /** Also called before any frame is routed, so that nobody hears from a member whom they have not seen join. */
  releasePresence(): void {
    if (!this.lull) return;
    clearTimeout(this.lull.timer);
    this.lull = undefined;
    this.tell([...this.members.values()].filter((member) => member.signals));
  }

  /** Seats a member, in place of any other of that name, and tells everyone once. */
  add(member: Member): void {
    const previous = this.members.get(member.name);
    if (previous) this.transfers.forget(previous);
    this.members.set(member.name, member);
    this.announce();
  }

  /** Does nothing for a member that has been replaced. */
  remove(member: Member): void {
    if (this.members.get(member.name) !== member) return;
    this.members.delete(member.name);
    this.transfers.forget(member);
    this.announce();
  }

  /** Removes everyone, with no presence. */
  empty(): void {
    for (const member of this.members.values()) this.transfers.forget(member);
    this.members.clear();
    this.releasePresence();
  }

  /** Resolves a frame's `to`. An empty one is everyone but the sender. */
  audience(sender: Member, to: string[]): Audience {
    const names = to.length > 0 ? [...new Set(to)] : [...this.members.keys()].filter((name) => name !== sender.name);
    return { names, online: names.map((name) => this.members.get(name)).filter((member) => member !== undefined) };
  }

  protected profiles(): Profile[] {
    return [...this.members.values()].map(profileOf);
  }

  protected announce(): void {
    const due = [...this.members.values()].filter((member) => !member.signals || !this.lull?.greeted.has(member));
    for (const member of due) this.lull?.greeted.add(member);
    this.tell(due);
  }

  private tell(audience: Member[]): void {
    if (audience.length === 0) return;
    const members = this.profiles().sort((a, b) => (a.name < b.name ? -1 : 1));
    const presence: PresenceFrame = { type: 'presence', users: members.map(({ name }) => name), ts: Date.now() };
    const plain = framePacket(presence);
    let detailed: Packet | undefined;
    for (const member of audience) {
      if (member.signals) {
        detailed ??= this.describe(presence, members);
        member.deliver(detailed);
      } else member.deliver(plain);
    }
  }

  private describe(presence: PresenceFrame, members: Profile[]): Packet {
    const { maxFile, maxPayload } = this.settings;
    return framePacket({
      ...presence,
      members,
      relay: { caps: [CAP.signals], maxFile, maxPayload },
    });
  }
}
