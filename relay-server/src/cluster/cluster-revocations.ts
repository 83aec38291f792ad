import type { KV } from '@nats-io/kv';
import { MemoryRevocations } from '../auth/revocation-store.ts';
import { readJson, updateJson } from './kv-buckets.ts';

type StoredGenerations = Record<string, number>;

/** This relay's copy of the revocations, which it loads from and saves to the bucket that all relays share. */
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

  /** Merges this copy into the bucket, and returns the stored result. */
  async save(bucket: KV, room: string): Promise<StoredGenerations> {
    let merged: StoredGenerations = {};
    await updateJson<StoredGenerations>(bucket, room, (stored = {}) => {
      // Start from the stored names, so that none is lost when this copy is at MAX_REVOKED.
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
