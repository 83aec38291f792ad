// The JetStream key-value buckets that the relays share, and how to read and update them.
import { type KV, Kvm } from '@nats-io/kv';
import type { NatsConnection } from '@nats-io/transport-node';

/** JetStream's codes for a write whose key has changed since it was read. */
const CONFLICTS: ReadonlySet<unknown> = new Set([10071, 10164]);

/** All are on disk: a restart of NATS must not free a name whose holder is still connected. */
export interface Buckets {
  /** `nexscope_life`: a key for each running relay. The bucket's TTL removes a key that is not renewed. */
  liveness: KV;
  livenessTtlMs: number;
  /** `nexscope_names`: for each room, the leases on its names. */
  leases: KV;
  /** `nexscope_revoked`: for each room, the minimum generation of each revoked name. */
  revocations: KV;
}

/** Creates the buckets that are missing. An existing one keeps its settings, so all relays use the same TTL. */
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

/** Compare-and-swap: writes `change(value)`, and retries if another relay wrote first. Returns the revision. */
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
