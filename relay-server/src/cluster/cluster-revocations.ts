import type { KV } from '@nats-io/kv';
import { MemoryRevocations } from '../auth/revocation-store.ts';
import { amend, read } from './kv-buckets.ts';

type Stored = Record<string, number>;

/** This relay's copy of the floors, and its exchange with the bucket that all relays share. */
export class SharedFloors extends MemoryRevocations {
  constructor(private readonly publish: (room: string) => Promise<void>) {
    super();
  }

  override async persist(room: string): Promise<boolean> {
    await this.publish(room);
    return true;
  }

  async load(bucket: KV, room: string): Promise<void> {
    this.raise(room, (await read<Stored>(bucket, room)) ?? {});
  }

  /** Returns the floors as they are stored. */
  async save(bucket: KV, room: string): Promise<Stored> {
    let merged: Stored = {};
    await amend<Stored>(bucket, room, (stored = {}) => {
      // What is stored always stays, even if this copy has no room for it.
      const floors = new Map(Object.entries(stored));
      for (const [name, floor] of this.rooms.get(room) ?? []) floors.set(name, Math.max(floor, floors.get(name) ?? 0));
      merged = Object.fromEntries(floors);
      return merged;
    });
    this.raise(room, merged);
    return merged;
  }
}
