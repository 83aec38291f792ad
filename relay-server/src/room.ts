import { CAP, type PresenceFrame } from '@nexscope/protocol/frames';
import type { Afar } from './afar.ts';
import type { Member } from './member.ts';
import { framePacket, type Packet } from './packet.ts';
import type { Settings } from './settings.ts';
import { Transfers } from './transfers.ts';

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

  constructor(readonly settings: Settings) {
    this.transfers = new Transfers(settings);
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
    const members = this.profiles().sort((a, b) => (a.name < b.name ? -1 : 1));
    const presence: PresenceFrame = { type: 'presence', users: members.map(({ name }) => name), ts: Date.now() };
    const plain = framePacket(presence);
    let detailed: Packet | undefined;
    for (const member of this.members.values()) {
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
