// A human decides on what they were shown, so the journal notes which held messages that was.
import type { Core } from './core/core.ts';

export function markPreviewed({ store }: Core, positions: number[]): void {
  const { inbox } = store.state;
  const fresh = positions.filter((position) => inbox.has(position) && !inbox.get(position)?.previewed);
  // On a full disk the human can still read.
  if (fresh.length > 0) store.attempt('note what was shown', () => store.commit({ t: 'previewed', positions: fresh }));
}
