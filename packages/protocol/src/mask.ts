// WebSocket masking, four bytes at a time. `ws` does one at a time unless the native `bufferutil` is installed, and
// that was a file transfer's largest cost. The bundler gives it this file under that name.

/** Short frames of one socket read share their memory, and making a DataView costs about as much as unmasking one. */
let last: { buffer: ArrayBufferLike; view: DataView } | undefined;

function viewOf({ buffer }: Buffer): DataView {
  if (last?.buffer !== buffer) last = { buffer, view: new DataView(buffer) };
  return last.view;
}

export function mask(source: Buffer, key: Buffer, output: Buffer, offset: number, length: number): void {
  // The views reach beyond the two buffers, so they would not catch this themselves.
  if (length > source.length || offset + length > output.length) throw new RangeError('The frame does not fit.');
  const from = viewOf(source);
  const to = viewOf(output);
  const word = key.readInt32LE(0);
  const shift = output.byteOffset + offset - source.byteOffset;
  let at = source.byteOffset;
  const end = at + length;
  for (; at + 4 <= end; at += 4) to.setInt32(at + shift, from.getInt32(at, true) ^ word, true);
  for (let rest = word; at < end; at++, rest >>= 8) to.setUint8(at + shift, from.getUint8(at) ^ rest);
}

export function unmask(bytes: Buffer, key: Buffer): void {
  mask(bytes, key, bytes, 0, bytes.length);
}
