// Puts a message in the outbox. From there on it is the courier's, and survives any crash.
import { NexscopeError } from '@nexscope/protocol/errors';
import { formatBytes, MIB } from '@nexscope/protocol/limits';
import type { Core } from '../core/core.ts';
import type { Draft, Events, StoredMessage } from '../state/events.ts';
import { newId } from '../util/ids.ts';

const MAX_QUEUED = 100_000;
const MAX_QUEUED_BYTES: number = 128 * MIB;

export type Letter = Omit<Events['sent'], 'stream' | 'seq'>;

export function sentEvent({ store: { state } }: Core, letter: Letter): Draft {
  if (state.outbox.size >= MAX_QUEUED || state.outboxBytes >= MAX_QUEUED_BYTES) {
    throw new NexscopeError(
      'outbox_full',
      `The outbox is at its limit of ${MAX_QUEUED} messages or ${formatBytes(MAX_QUEUED_BYTES)} of text. ` +
        'Wait for the recipients, or take messages back with "nexscope cancel".',
    );
  }
  // Tied to the clock, so that a journal restored from a backup does not reuse numbers that peers have seen.
  const seq = Math.max(state.seq + 1, Date.now() * 1000);
  return { t: 'sent', ...letter, stream: state.stream ?? newId('s'), seq };
}

export function refusalOf(
  core: Core,
  threadId: string,
  to: string[],
  fields: Pick<StoredMessage, 'role' | 'text' | 'seats'>,
): Draft {
  const message: StoredMessage = {
    msgId: newId('m'),
    threadId,
    from: core.name,
    to,
    hopCount: 0,
    kind: 'refusal',
    ...fields,
  };
  return sentEvent(core, { message });
}
