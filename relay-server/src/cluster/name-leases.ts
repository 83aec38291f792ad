// A lease records which relay holds a name in a room. A room's leases share one key, so that a single conditional
// write checks both the name and the member limit. A lease has no TTL: it is valid while its relay's liveness key
// exists.
import { checkNameAndCapacity, type Refusal } from '../auth/join-checks.ts';
import { type Buckets, readJson, revisionOf, updateJson } from './kv-buckets.ts';

/** Stored as JSON in NATS, so its fields cannot be renamed. */
export interface Lease {
  id: string;
  name: string;
  relay: string;
  /** The digest of the member's resume key. */
  resume?: string;
}

export interface ClaimResult {
  refusal: Refusal | undefined;
  /** The KV revision after the write. */
  rank: number;
  /** The other relays that had a lease in the room. */
  relays: string[];
}

export class NameLeases {
  /** The ids of this relay's leases that are in use. Any other is dropped at the next write. */
  private readonly activeIds: Set<string> = new Set();
  private readonly writes: Map<string, Promise<unknown>> = new Map();
  /** Rooms whose last write failed. */
  private readonly roomsToPrune: Set<string> = new Set();

  constructor(
    private readonly buckets: Buckets,
    private readonly relay: string,
    private readonly onError: (error: unknown) => void,
  ) {}

  async claim(room: string, lease: Lease, maxUsers: number): Promise<ClaimResult> {
    let refusal: Refusal | undefined;
    let relays: string[] = [];
    this.activeIds.add(lease.id);
    const rank = await this.write(room, (leases) => {
      const holder = leases.find(({ name }) => name === lease.name);
      const resumes = holder && lease.resume !== undefined && holder.resume === lease.resume;
      refusal = checkNameAndCapacity(lease.name, resumes, leases.length, maxUsers);
      relays = this.otherRelays(leases);
      return refusal ? leases : [...leases.filter((other) => other !== holder), lease];
    });
    return { refusal, rank, relays };
  }

  release(room: string, id: string): void {
    if (this.activeIds.delete(id)) this.prune(room);
  }

  /** Removes the leases that were released, or whose relay is dead. */
  prune(room: string): void {
    this.roomsToPrune.delete(room);
    this.write(room, (leases) => leases).catch((error: unknown) => {
      this.roomsToPrune.add(room);
      this.onError(error);
    });
  }

  retryFailedPrunes(): void {
    for (const room of [...this.roomsToPrune]) this.prune(room);
  }

  async waitForWrites(room: string): Promise<void> {
    await this.writes.get(room);
  }

  async relaysIn(room: string): Promise<string[]> {
    return this.otherRelays((await readJson<Lease[]>(this.buckets.leases, room)) ?? []);
  }

  private otherRelays(leases: Lease[]): string[] {
    return [...new Set(leases.map(({ relay }) => relay))].filter((relay) => relay !== this.relay);
  }

  private async validLeases(leases: Lease[]): Promise<Lease[]> {
    const others = this.otherRelays(leases);
    const alive = await Promise.all(others.map((relay) => revisionOf(this.buckets.liveness, relay)));
    return leases.filter(({ id, relay }) =>
      relay === this.relay ? this.activeIds.has(id) : alive[others.indexOf(relay)],
    );
  }

  /** Writes are serialised for each room, so that this relay's own writes do not conflict. */
  private write(room: string, change: (leases: Lease[]) => Lease[]): Promise<number> {
    const written = this.waitForWrites(room).then(() =>
      updateJson<Lease[]>(this.buckets.leases, room, async (leases = []) => change(await this.validLeases(leases))),
    );
    const finished: Promise<unknown> = Promise.allSettled([written]).then(
      () => this.writes.get(room) === finished && this.writes.delete(room),
    );
    this.writes.set(room, finished);
    return written;
  }
}
