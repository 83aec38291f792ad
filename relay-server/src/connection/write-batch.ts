// Batches socket writes. A write costs many times what routing a message does, and `ws` makes one for each message and
// member. So what a member is sent in one tick is framed here into one buffer, and members who are sent the same
// packets share that buffer. The bytes on the wire are those that `ws` would write.
import { KIB } from '@nexscope/protocol/limits';
import type { Packet } from './packet.ts';

/** A larger packet is not worth copying, and goes through `ws`. Its length must fit in 16 bits. */
export const MAX_BATCHED_BYTES: number = 32 * KIB;

// RFC 6455, section 5.2.
const FINAL_TEXT = 0x81;
const FINAL_BINARY = 0x82;
const LENGTH_FOLLOWS = 126;

export interface Flushable {
  flush(): void;
}

let pendingFlush: Flushable[] = [];
let lastBatch: { packets: Packet[]; bytes: Buffer } | undefined;

function flushAll(): void {
  const writers = pendingFlush;
  pendingFlush = [];
  for (const writer of writers) writer.flush();
  lastBatch = undefined;
}

/** Flushes in `process.nextTick`, before the next socket read, so that batching does not delay a single message. */
export function flushAfterTick(writer: Flushable): void {
  if (pendingFlush.push(writer) === 1) process.nextTick(flushAll);
}

function encodeFrames(packets: Packet[]): Buffer {
  let size = 0;
  for (const { data } of packets) size += data.length + (data.length < LENGTH_FOLLOWS ? 2 : 4);
  const bytes = Buffer.allocUnsafe(size);
  let at = 0;
  for (const { data, binary } of packets) {
    bytes[at++] = binary ? FINAL_BINARY : FINAL_TEXT;
    bytes[at++] = Math.min(data.length, LENGTH_FOLLOWS);
    if (data.length >= LENGTH_FOLLOWS) at = bytes.writeUInt16BE(data.length, at);
    bytes.set(data, at);
    at += data.length;
  }
  return bytes;
}

/** The packets as WebSocket frames, one after the other. */
export function frameBatch(packets: Packet[]): Buffer {
  if (lastBatch?.packets.length !== packets.length || lastBatch.packets.some((packet, at) => packet !== packets[at])) {
    lastBatch = { packets, bytes: encodeFrames(packets) };
  }
  return lastBatch.bytes;
}
