import type { KV } from '@nats-io/kv';
import { MemoryRevocations } from '../auth/revocation-store.ts';
import { readJson, updateJson } from './kv-buckets.ts';

type StoredGenerations = Record<string, number>;

/** This relay's copy of the floors, and its exchange with the bucket that all relays share. */
export class ClusterRevocations extends MemoryRevocations {
  constructor(private readonly publish: (room: string) => Promise<void>) {
    super();
  }

  override async persist(room: string): Promise<boolean> {
    await this.publish(room);
    return true;
  }

  async load(bucket: KV, room: string): Promise<void> {
    this.raise(room, (await readJson<StoredGenerations>(bucket, room)) ?? {});
  }

  /** Returns the floors as they are stored. */
  async save(bucket: KV, room: string): Promise<StoredGenerations> {
    let merged: StoredGenerations = {};
    await updateJson<StoredGenerations>(bucket, room, (stored = {}) => {
      // What is stored always stays, even if this copy has no room for it.
      const generations = new Map(Object.entries(stored));
      for (const [name, generation] of this.rooms.get(room) ?? [])
        generations.set(name, Math.max(generation, generations.get(name) ?? 0));
      merged = Object.fromEntries(generations);
      return merged;
    });
    this.raise(room, merged);
    return merged;
  }
}
