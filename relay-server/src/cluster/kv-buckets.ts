import { type KV, Kvm } from '@nats-io/kv';
import type { NatsConnection } from '@nats-io/transport-node';

/** JetStream's codes for a write whose key has changed since it was read. */
const CONFLICTS: ReadonlySet<unknown> = new Set([10071, 10164]);

/** All are on disk: a restart of NATS must not free a name whose holder is still connected. */
export interface Buckets {
  /** A key for each living relay. The bucket's TTL removes it unless it is written again. */
  liveness: KV;
  livenessTtlMs: number;
  /** For each room, the leases on its names. */
  leases: KV;
  /** For each room, its floors. */
  revocations: KV;
}

/** Creates those that are missing. One that exists keeps its settings, so all relays go by one TTL. */
export async function openBuckets(nats: NatsConnection, livenessTtlMs: number): Promise<Buckets> {
  // A direct read may come from a replica that is behind.
  const open = async (name: string, ttl?: number): Promise<KV> => {
    await new Kvm(nats).create(`nexscope_${name}`, { history: 1, ttl });
    return new Kvm(nats).open(`nexscope_${name}`, { allow_direct: false });
  };
  const liveness = await open('life', livenessTtlMs);
  const { ttl } = await liveness.status();
  if (!ttl) throw new Error('the bucket nexscope_life has no TTL');
  return { liveness, livenessTtlMs: ttl, leases: await open('names'), revocations: await open('revoked') };
}

/** The revision of a key that exists. */
export async function revisionOf(bucket: KV, key: string): Promise<number | undefined> {
  const entry = await bucket.get(key);
  return entry?.operation === 'PUT' ? entry.revision : undefined;
}

export async function readJson<Value>(bucket: KV, key: string): Promise<Value | undefined> {
  const entry = await bucket.get(key);
  return entry?.operation === 'PUT' ? entry.json<Value>() : undefined;
}

/** Writes what `change` makes of a key's value, and starts again if another relay was quicker. Gives the revision. */
export async function updateJson<Value>(
  bucket: KV,
  key: string,
  change: (value: Value | undefined) => Value | Promise<Value>,
): Promise<number> {
  for (;;) {
    const entry = await bucket.get(key);
    const present = entry?.operation === 'PUT' ? entry : undefined;
    const text = JSON.stringify(await change(present?.json<Value>()));
    if (text === present?.string()) return present.revision;
    try {
      return await bucket.put(key, text, { previousSeq: entry?.revision ?? 0 });
    } catch (error) {
      if (!(error instanceof Error && 'code' in error && CONFLICTS.has(error.code))) throw error;
    }
  }
}
