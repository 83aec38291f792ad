// All of a sealed room's cryptography. PROTOCOL.md has the layout and test vectors.
import {
  type Cipher,
  createCipheriv,
  createDecipheriv,
  createHash,
  createPrivateKey,
  createPublicKey,
  hkdfSync,
  type KeyObject,
  randomBytes,
  sign,
  verify,
} from 'node:crypto';

const ID_BYTES = 4;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const KEY_BYTES = 32;
const SIGNATURE_BYTES = 64;
const MAX_CACHED_KEYS = 1000;
/** The DER that precedes an Ed25519 seed in PKCS #8. */
const PKCS8_PREFIX: Buffer = Buffer.from('302e020100300506032b657004220420', 'hex');

export type Opened = { signer: string; payload: string; fault?: undefined } | { fault: 'other_key' | 'not_authentic' };

/** A room key, a signing seed or a file's key. All keys travel and are stored as base64url. */
export const newKey = (): string => randomBytes(KEY_BYTES).toString('base64url');
export const isKey = (value: unknown): value is string => typeof value === 'string' && /^[\w-]{43}$/.test(value);

let unusedNonces: Buffer = Buffer.alloc(0);

/** Drawn in bulk, because a call for twelve random bytes costs as much as the encryption. Each is used once. */
function newNonce(): Buffer {
  if (unusedNonces.length === 0) unusedNonces = randomBytes(256 * NONCE_BYTES);
  const nonce = unusedNonces.subarray(0, NONCE_BYTES);
  unusedNonces = unusedNonces.subarray(NONCE_BYTES);
  return nonce;
}

function derive(roomKey: string, purpose: string, length: number): Buffer {
  return Buffer.from(hkdfSync('sha256', Buffer.from(roomKey, 'base64url'), '', `nexscope 1 ${purpose}`, length));
}

export const keyId = (roomKey: string): string => derive(roomKey, 'id', ID_BYTES).toString('hex');

/** Short enough to read out over the phone. */
export function fingerprint(publicKey: string): string {
  const hex = createHash('sha256').update(Buffer.from(publicKey, 'base64url')).digest('hex');
  return hex.slice(0, 24).replace(/.{4}(?!$)/g, '$&-');
}

/** Encrypts and decrypts one stream, under a key that is never used again. The signed SHA-256 vouches for the bytes. */
export function fileCipher(key: string): Cipher {
  return createCipheriv('aes-256-ctr', Buffer.from(key, 'base64url'), Buffer.alloc(16));
}

export class Seal {
  readonly publicKey: string;
  private readonly id: Buffer;
  private readonly key: Buffer;
  private readonly signingKey: KeyObject;
  private readonly verifiers: Map<string, KeyObject> = new Map();

  constructor(roomKey: string, seed: string) {
    this.id = derive(roomKey, 'id', ID_BYTES);
    this.key = derive(roomKey, 'seal', KEY_BYTES);
    const der = Buffer.concat([PKCS8_PREFIX, Buffer.from(seed, 'base64url')]);
    this.signingKey = createPrivateKey({ key: der, format: 'der', type: 'pkcs8' });
    this.publicKey = String(createPublicKey(this.signingKey).export({ format: 'jwk' }).x);
  }

  /** Signs, then encrypts. `context` is covered by both, and is not carried. It must hold no line feed. */
  close(context: string, payload: string, nonce: Buffer = newNonce()): string {
    const signed = Buffer.from(`${context}\n${payload}`);
    const start = Buffer.byteLength(context) + 1;
    const cipher = createCipheriv('aes-256-gcm', this.key, nonce).setAAD(signed.subarray(0, start - 1));
    const plain = Buffer.concat([
      Buffer.from(this.publicKey, 'base64url'),
      sign(null, signed, this.signingKey),
      signed.subarray(start),
    ]);
    return Buffer.concat([this.id, nonce, cipher.update(plain), cipher.final(), cipher.getAuthTag()]).toString(
      'base64',
    );
  }

  /** Says who signed. Whether that key belongs to the sender is the caller's question. */
  open(context: string, sealed: string): Opened {
    const bytes = Buffer.from(sealed, 'base64');
    const head = ID_BYTES + NONCE_BYTES;
    // The decoder skips what is not base64, which would let an altered text pass.
    if (bytes.length < head + KEY_BYTES + SIGNATURE_BYTES + TAG_BYTES || bytes.toString('base64') !== sealed) {
      return { fault: 'not_authentic' };
    }
    if (!this.id.equals(bytes.subarray(0, ID_BYTES))) return { fault: 'other_key' };
    try {
      const decipher = createDecipheriv('aes-256-gcm', this.key, bytes.subarray(ID_BYTES, head), {
        authTagLength: TAG_BYTES,
      });
      decipher.setAAD(Buffer.from(context)).setAuthTag(bytes.subarray(-TAG_BYTES));
      const plain = decipher.update(bytes.subarray(head, -TAG_BYTES));
      decipher.final();
      const signer = plain.toString('base64url', 0, KEY_BYTES);
      const payload = plain.subarray(KEY_BYTES + SIGNATURE_BYTES);
      const signed = Buffer.concat([Buffer.from(`${context}\n`), payload]);
      const authentic = verify(
        null,
        signed,
        this.verifier(signer),
        plain.subarray(KEY_BYTES, KEY_BYTES + SIGNATURE_BYTES),
      );
      return authentic ? { signer, payload: payload.toString() } : { fault: 'not_authentic' };
    } catch {
      return { fault: 'not_authentic' }; // A wrong tag, or bytes that are no public key.
    }
  }

  private verifier(signer: string): KeyObject {
    if (this.verifiers.size > MAX_CACHED_KEYS) this.verifiers.clear();
    const key =
      this.verifiers.get(signer) ?? createPublicKey({ key: { kty: 'OKP', crv: 'Ed25519', x: signer }, format: 'jwk' });
    this.verifiers.set(signer, key);
    return key;
  }
}
