// WebSocket masking, four bytes at a time. `ws` does one at a time unless the native `bufferutil` is installed, and
// that was a file transfer's largest cost. The bundler gives it this file under that name.

/**
 * A view of the memory that was masked last. The frames of one socket read share their memory, and making a DataView
 * for each costs about as much as unmasking a short frame. It keeps one buffer alive until the next call.
 */
let view: DataView = new DataView(new ArrayBuffer(0));
let viewed: ArrayBufferLike | undefined;

function xorInPlace(bytes: Buffer, key: Buffer, offset: number, length: number): void {
  const { buffer } = bytes;
  if (buffer !== viewed) {
    viewed = buffer;
    view = new DataView(buffer);
  }
  const words = view;
  const word = key.readInt32LE(0);
  let at = bytes.byteOffset + offset;
  const end = at + length;
  for (; at + 4 <= end; at += 4) words.setInt32(at, words.getInt32(at, true) ^ word, true);
  for (let rest = word; at < end; at++, rest >>= 8) words.setUint8(at, words.getUint8(at) ^ rest);
}

export function mask(source: Buffer, key: Buffer, output: Buffer, offset: number, length: number): void {
  // `copy` stops at the end of either buffer. The view does not, so only what was copied may be masked.
  xorInPlace(output, key, offset, source.copy(output, offset, 0, length));
}

export function unmask(bytes: Buffer, key: Buffer): void {
  xorInPlace(bytes, key, 0, bytes.length);
}
