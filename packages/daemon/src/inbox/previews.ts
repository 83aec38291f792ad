// Looks into the files of held messages, so that the human is shown what they decide on.
import { outboundPreviews } from '../core/views.ts';
import { previewHandoffs } from '../handoffs/unpack.ts';
import type { WithScanner } from '../outbound/gate.ts';
import { previewOutbound } from '../outbound/preview.ts';
import type { Held } from '../state/state.ts';

export async function previewOutgoing(daemon: WithScanner, held: Iterable<Held>): Promise<void> {
  for (const each of [...held].filter(({ outbound }) => outbound))
    outboundPreviews.set(each.message, await previewOutbound(daemon, each));
}

export async function previewHeld(daemon: WithScanner): Promise<void> {
  await previewHandoffs(daemon);
  await previewOutgoing(daemon, daemon.store.state.inbox.values());
}
