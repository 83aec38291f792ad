import type { AckFrame } from '@nexscope/protocol/frames';
import type { Member } from './member.ts';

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
