// The summary of each held hand-off, worked out from its package when a human looks.
import type { Message } from '@nexscope/client/api';
import { errorCode, errorMessage } from '@nexscope/protocol/errors';
import type { Core } from '../core/core.ts';
import type { StoredMessage } from '../state/events.ts';
import { inQuarantine, projectRepository } from './quarantine.ts';
import { unpack } from './unpack.ts';

type Preview = Pick<NonNullable<Message['handoff']>, 'summary' | 'problem'>;

/** The human can mend these, so the package is tried again at each look. */
const PASSING = new Set<unknown>(['missing_base', 'not_a_repository', 'no_git', 'file_too_large']);

const previews: WeakMap<StoredMessage, Preview> = new WeakMap();
const settled: WeakSet<StoredMessage> = new WeakSet();

export const previewOf = (message: StoredMessage): Preview | undefined => previews.get(message);

export async function previewHandoffs(core: Core): Promise<void> {
  // The live map, so that one that arrives meanwhile is not shown without its summary.
  for (const held of core.store.state.inbox.values()) {
    const { message } = held;
    if (!message.handoff || settled.has(message)) continue;
    try {
      const { summary } = await inQuarantine(core, await projectRepository(core), (each) => unpack(core, each, held));
      previews.set(message, { summary });
      settled.add(message);
    } catch (error) {
      previews.set(message, { problem: errorMessage(error) });
      if (!PASSING.has(errorCode(error))) settled.add(message);
    }
  }
}
