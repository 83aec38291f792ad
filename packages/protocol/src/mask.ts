// WebSocket masking, four bytes at a time. `ws` does one at a time unless the native `bufferutil` is installed, and
// that was a file transfer's largest cost. The bundler gives it this file under that name.

const wordsOf = (bytes: Buffer): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);

export function mask(source: Buffer, key: Buffer, output: Buffer, offset: number, length: number): void {
  const from = wordsOf(source);
  const to = wordsOf(output);
  const word = key.readInt32LE(0);
  let at = 0;
  for (; at + 4 <= length; at += 4) to.setInt32(offset + at, from.getInt32(at, true) ^ word, true);
  for (; at < length; at++) to.setUint8(offset + at, from.getUint8(at) ^ key.readUint8(at % 4));
}

export function unmask(bytes: Buffer, key: Buffer): void {
  mask(bytes, key, bytes, 0, bytes.length);
}
