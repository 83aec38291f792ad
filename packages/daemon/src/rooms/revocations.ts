// The owner's record is the list's true home. The relay gets all of it at each connect, in case it has no disk.
import type { Core } from '../core/core.ts';
import { newId } from '../util/ids.ts';

const ANSWER_MS = 5000;

/** Gives nothing if the relay did not answer. */
export async function sendRevocations({
  link,
  record,
  name: from,
  waits,
}: Core): Promise<{ durable: boolean } | undefined> {
  const floors = record?.room?.owner?.members.filter(({ gen }) => gen > 0).map(({ name, gen }) => [name, gen]) ?? [];
  if (!link.connected || link.roomId !== record?.room?.id || floors.length === 0) return undefined;
  const msgId = newId('r');
  let answer: { durable: boolean } | undefined;
  const listen: Parameters<typeof link.on<'frame'>>[1] = (frame) => {
    if (frame.type !== 'revoked' || frame.msgId !== msgId) return;
    answer = { durable: frame.durable === true };
    waits.check();
  };
  link.on('frame', listen);
  link.send({ type: 'revoke', msgId, from, floors: Object.fromEntries(floors) });
  await waits.until(() => answer ?? !link.connected, ANSWER_MS);
  link.off('frame', listen);
  return answer;
}

export function repeatRevocations(core: Core): void {
  // Before the outbox moves, so that nothing is sent to a member who is about to be put out.
  core.link.on('up', () => void sendRevocations(core));
}
