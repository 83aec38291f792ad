// The fast path. A write to a socket costs many times what routing a message does, and `ws` makes one for each message
// and member. So what a member is sent in one tick is framed here into one buffer, and members who are sent the same
// packets share that buffer. The bytes on the wire are those that `ws` would write.
import { KIB } from '@nexscope/protocol/limits';
import type { Packet } from './packet.ts';

/** A larger packet is not worth copying, and goes through `ws`. Its length must fit in 16 bits. */
export const MAX_BATCHED_BYTES: number = 32 * KIB;

// RFC 6455, section 5.2.
const FINAL_TEXT = 0x81;
const FINAL_BINARY = 0x82;
const LENGTH_FOLLOWS = 126;

export interface Batcher {
  flush(): void;
}

let due: Batcher[] = [];
let latest: { packets: Packet[]; bytes: Buffer } | undefined;

function flushAll(): void {
  const batchers = due;
  due = [];
  for (const batcher of batchers) batcher.flush();
  latest = undefined;
}

/** Flushes before the next read, so that a lone message waits for nothing. */
export function flushAfterTick(batcher: Batcher): void {
  if (due.push(batcher) === 1) process.nextTick(flushAll);
}

function frame(packets: Packet[]): Buffer {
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
  if (latest?.packets.length !== packets.length || latest.packets.some((packet, at) => packet !== packets[at])) {
    latest = { packets, bytes: frame(packets) };
  }
  return latest.bytes;
}
