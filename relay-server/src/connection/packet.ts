import type { RelayFrame } from '@nexscope/protocol/frames';

/** One WebSocket message. It is encoded once, however many members get it. */
export interface Packet {
  data: Buffer;
  binary: boolean;
}

export function textPacket(json: string): Packet {
  return { data: Buffer.from(json), binary: false };
}

export function framePacket(frame: RelayFrame): Packet {
  return textPacket(JSON.stringify(frame));
}
