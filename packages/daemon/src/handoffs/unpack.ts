// Opens a hand-off's package in a quarantine, to preview it or to check it out.
import { errorCode, errorMessage } from '@nexscope/protocol/errors';
import type { Core } from '../core/core.ts';
import { handoffPreviews } from '../core/views.ts';
import { openBundle } from '../outbound/handoff/bundle.ts';
import { inQuarantine, projectCheckout, type Quarantine } from '../outbound/handoff/quarantine.ts';
import type { StoredMessage } from '../state/events.ts';
import type { Held } from '../state/state.ts';
import { type Inspected, inspect } from './contents.ts';

/** The human can fix these errors, so the preview is retried each time that the inbox is shown. */
const FIXABLE = new Set<unknown>(['missing_base', 'not_a_repository', 'no_git', 'file_too_large']);

const finalPreviews: WeakSet<StoredMessage> = new WeakSet();

export async function unpack({ files, settings }: Core, quarantine: Quarantine, held: Held): Promise<Inspected> {
  const { from, msgId, file } = held.message;
  const path = held.outbound ? files.outgoingPath(msgId) : files.path('held', file?.path ?? '');
  return inspect(quarantine.git, await openBundle(quarantine, path, from), settings.maxStoredFileBytes);
}

/** Works out the summary of each held hand-off from its package. Called when a human looks at the inbox. */
export async function previewHandoffs(core: Core): Promise<void> {
  // Iterates over the map itself, so that a hand-off that arrives during an `await` also gets its summary.
  for (const held of core.store.state.inbox.values()) {
    const { message } = held;
    if (!message.handoff || finalPreviews.has(message)) continue;
    try {
      const { summary } = await inQuarantine(core, await projectCheckout(core), (each) => unpack(core, each, held));
      handoffPreviews.set(message, { summary });
      finalPreviews.add(message);
    } catch (error) {
      handoffPreviews.set(message, { problem: errorMessage(error) });
      if (!FIXABLE.has(errorCode(error))) finalPreviews.add(message);
    }
  }
}
