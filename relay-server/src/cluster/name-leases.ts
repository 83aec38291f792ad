// A room's leases share one key, so that a single conditional write decides both the name and the member limit.
// A lease has no time limit. It names its relay, and counts for as long as that relay proves life.
import { findCrowding, type Refusal } from '../auth/join-checks.ts';
import { amend, type Buckets, read, revisionOf } from './kv-buckets.ts';

export interface Lease {
  id: string;
  name: string;
  relay: string;
  /** The digest of its resume key. */
  resume?: string;
}

export interface Claim {
  refusal: Refusal | undefined;
  rank: number;
  /** The other relays that had a lease in the room. */
  relays: string[];
}

export class Leases {
  /** The ids of this relay's leases that are in use. Any other is dropped at the next write. */
  private readonly held: Set<string> = new Set();
  private readonly writes: Map<string, Promise<unknown>> = new Map();
  /** Rooms whose last write failed. */
  private readonly untidy: Set<string> = new Set();

  constructor(
    private readonly buckets: Buckets,
    private readonly relay: string,
    private readonly onError: (error: unknown) => void,
  ) {}

  async claim(room: string, lease: Lease, maxUsers: number): Promise<Claim> {
    let refusal: Refusal | undefined;
    let relays: string[] = [];
    this.held.add(lease.id);
    const rank = await this.write(room, (leases) => {
      const holder = leases.find(({ name }) => name === lease.name);
      const resumes = holder && lease.resume !== undefined && holder.resume === lease.resume;
      refusal = findCrowding(lease.name, resumes, leases.length, maxUsers);
      relays = this.othersOf(leases);
      return refusal ? leases : [...leases.filter((other) => other !== holder), lease];
    });
    return { refusal, rank, relays };
  }

  release(room: string, id: string): void {
    if (this.held.delete(id)) this.tidy(room);
  }

  /** Drops the leases that no longer count. */
  tidy(room: string): void {
    this.untidy.delete(room);
    this.write(room, (leases) => leases).catch((error: unknown) => {
      this.untidy.add(room);
      this.onError(error);
    });
  }

  retry(): void {
    for (const room of [...this.untidy]) this.tidy(room);
  }

  async settled(room: string): Promise<void> {
    await this.writes.get(room);
  }

  async relaysIn(room: string): Promise<string[]> {
    return this.othersOf((await read<Lease[]>(this.buckets.names, room)) ?? []);
  }

  private othersOf(leases: Lease[]): string[] {
    return [...new Set(leases.map(({ relay }) => relay))].filter((relay) => relay !== this.relay);
  }

  private async living(leases: Lease[]): Promise<Lease[]> {
    const others = this.othersOf(leases);
    const proofs = await Promise.all(others.map((relay) => revisionOf(this.buckets.life, relay)));
    return leases.filter(({ id, relay }) => (relay === this.relay ? this.held.has(id) : proofs[others.indexOf(relay)]));
  }

  /** One at a time in each room, so that this relay does not race with itself. */
  private write(room: string, change: (leases: Lease[]) => Lease[]): Promise<number> {
    const written = this.settled(room).then(() =>
      amend<Lease[]>(this.buckets.names, room, async (leases = []) => change(await this.living(leases))),
    );
    const over: Promise<unknown> = Promise.allSettled([written]).then(
      () => this.writes.get(room) === over && this.writes.delete(room),
    );
    this.writes.set(room, over);
    return written;
  }
}
