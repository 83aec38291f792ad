import { CAP, type PresenceFrame } from '@nexscope/protocol/frames';

export interface Online {
  session: string;
  /** It confirms messages end to end. Otherwise the relay's ack is final. */
  receipts: boolean;
  /** What it shares about itself, not checked yet. */
  info?: unknown;
}

/** Who is online now, ourselves included. */
export class Roster {
  members: Map<string, Online> = new Map();
  /** Missing on a version 1 relay. */
  relay: PresenceFrame['relay'];
  /** Counts joins and leaves. Our own reconnection is neither. */
  changes = 0;
  /** Rises whenever our own connection ends. */
  connection = 0;
  private sessions = 0;

  get names(): string[] {
    return [...this.members.keys()].sort();
  }

  /** Returns the names whose connection is new or gone. */
  update({ users, members, relay }: PresenceFrame): string[] {
    const before = this.members;
    const details = new Map(members?.map((member) => [member.name, member]));
    this.relay = relay ?? undefined;
    this.members = new Map(
      users.map((name) => {
        const { session, caps, info } = details.get(name) ?? {};
        const receipts = caps?.includes(CAP.receipts) ?? false;
        return [name, { session: session ?? before.get(name)?.session ?? String(++this.sessions), receipts, info }];
      }),
    );
    const everyone = [...new Set([...before.keys(), ...users])];
    if (before.size > 0) this.changes += everyone.filter((name) => before.has(name) !== this.members.has(name)).length;
    return everyone.filter((name) => before.get(name)?.session !== this.members.get(name)?.session);
  }

  clear(): void {
    this.connection++;
    this.members = new Map();
  }
}
