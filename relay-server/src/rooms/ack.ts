// Builds the `ack` that tells a sender whom its message or file reached.
import type { AckFrame } from '@nexscope/protocol/frames';
import type { Member } from '../connection/member.ts';
import { framePacket, type Packet, textPacket } from '../connection/packet.ts';

/** Every name that the frame was meant for is listed once: as delivered if it was reached, else as offline. */
export function ackFrame(
  { msgId, threadId }: Pick<AckFrame, 'msgId' | 'threadId'>,
  names: string[],
  reached: Member[],
): AckFrame {
  const delivered = new Set(reached.map(({ name }) => name));
  return {
    type: 'ack',
    msgId,
    threadId,
    delivered: [...delivered],
    offline: names.filter((name) => !delivered.has(name)),
  };
}

/** What JSON may have to escape in a string. */
const UNUSUAL = /[^ !#-[\]-~]/;
const quote = (text: string): string => (UNUSUAL.test(text) ? JSON.stringify(text) : `"${text}"`);

/** `ackFrame`, encoded. Every message needs one, so the usual case (all were reached) skips `JSON.stringify`. */
export function ackPacket(ids: Pick<AckFrame, 'msgId' | 'threadId'>, names: string[], reached: Member[]): Packet {
  if (reached.length !== names.length || names.length === 0) return framePacket(ackFrame(ids, names, reached));
  // These are members' names, which need no escapes.
  const lists = `"delivered":["${names.join('","')}"],"offline":[]`;
  return textPacket(`{"type":"ack","msgId":${quote(ids.msgId)},"threadId":${quote(ids.threadId)},${lists}}`);
}
