import { createHash, timingSafeEqual } from 'node:crypto';

const digestOf = (value: string): Buffer => createHash('sha256').update(value).digest();

/** Keeps only a digest: comparing digests takes the same time whatever the lengths, and no log can show the value. */
export class HashedSecret {
  private readonly digest: Buffer;

  constructor(value: string) {
    this.digest = digestOf(value);
  }

  /** The digest as text, for comparing with one that another relay has stored. */
  get fingerprint(): string {
    return this.digest.toString('base64url');
  }

  equals(other: HashedSecret): boolean {
    return timingSafeEqual(this.digest, other.digest);
  }
}
