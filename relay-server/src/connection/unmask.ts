// The fast path on the way in. `ws` unmasks a byte at a time, and not at all when the key is zero. So each frame that
// lies whole in one read is unmasked here, four bytes at a time, and its key is zeroed. It is still the same frame,
// and `ws` still checks everything about it.

// RFC 6455, section 5.2.
const MASKED = 0x80;
const LENGTH_OF_16_BITS = 126;
const LENGTH_OF_64_BITS = 127;
const KEY_BYTES = 4;
const NOTHING: Buffer = Buffer.alloc(0);

/** The size of the header at `at`, or Infinity if `bytes` ends before it does. */
function headerSize(bytes: Buffer, at: number): number {
  const second = bytes[at + 1] ?? 0;
  const length = second & ~MASKED;
  const size =
    (length === LENGTH_OF_64_BITS ? 10 : length === LENGTH_OF_16_BITS ? 4 : 2) + (second & MASKED ? KEY_BYTES : 0);
  return at + size <= bytes.length ? size : Number.POSITIVE_INFINITY;
}

function payloadSize(bytes: Buffer, at: number): number {
  const length = (bytes[at + 1] ?? 0) & ~MASKED;
  if (length === LENGTH_OF_64_BITS) return Number(bytes.readBigUInt64BE(at + 2));
  return length === LENGTH_OF_16_BITS ? bytes.readUInt16BE(at + 2) : length;
}

function unmask(view: DataView, start: number, end: number): void {
  const key = view.getInt32(start - KEY_BYTES, true);
  view.setInt32(start - KEY_BYTES, 0);
  let at = start;
  for (; at + 4 <= end; at += 4) view.setInt32(at, view.getInt32(at, true) ^ key, true);
  for (let rest = key; at < end; at++, rest >>= 8) view.setUint8(at, view.getUint8(at) ^ rest);
}

/** Follows the frames of one connection. It must see each read before `ws` does. */
export class Unmasker {
  /** How much is still to come of a frame that began in an earlier read. */
  private rest = 0;
  /** The start of a header that the last read cut off. */
  private cut: Buffer = NOTHING;

  read(bytes: Buffer): void {
    let at = this.rest;
    if (this.cut.length > 0) {
      const joined = Buffer.concat([this.cut, bytes.subarray(0, 14)]);
      const size = headerSize(joined, 0);
      if (size > joined.length) {
        this.cut = joined;
        return;
      }
      at = size + payloadSize(joined, 0) - this.cut.length;
      this.cut = NOTHING;
    }
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    while (at < bytes.length) {
      const start = at + headerSize(bytes, at);
      if (start > bytes.length) {
        this.cut = Buffer.from(bytes.subarray(at));
        this.rest = 0;
        return;
      }
      const end = start + payloadSize(bytes, at);
      if (end <= bytes.length && view.getUint8(at + 1) & MASKED) unmask(view, start, end);
      at = end;
    }
    this.rest = at - bytes.length;
  }
}
