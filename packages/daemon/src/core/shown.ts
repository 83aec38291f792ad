// Records which held messages a human was shown, because a decision or a reply then applies only to those.
import type { Caller } from '@nexscope/client/api';
import type { Draft } from '../state/events.ts';
import type { Held } from '../state/state.ts';
import type { Core } from './core.ts';

/** A refusal needs no decision, unless it brings a file or may be from someone else. */
export const clearsOnceShown = ({ message, why }: Held): boolean =>
  message.kind === 'refusal' && !message.file && why !== 'key_changed';

export function markShown({ store }: Core, positions: number[], { face }: Caller): void {
  const shown = positions.flatMap((position) => store.state.inbox.get(position) ?? []);
  const fresh = shown.filter(({ previewed, onlyInDialog }) => !previewed || onlyInDialog);
  // The console loads the inbox whether or not anyone looks at it.
  const refusals = face === 'console' ? [] : shown.filter(clearsOnceShown);
  const events: Draft[] = [];
  if (fresh.length > 0) events.push({ t: 'previewed', positions: fresh.map(({ position }) => position) });
  if (refusals.length > 0)
    events.push({ t: 'cleared', positions: refusals.map(({ position }) => position), face, why: 'shown' });
  // If the disk is full, the human must still be able to read the inbox.
  if (events.length > 0) store.tryOrLog('note what was shown', () => store.commit(...events));
}

/** A host may answer a dialog without showing it, and nobody may read a log. This only narrows what a later decision covers. */
export function markPerhapsShown({ store }: Core, positions: number[]): void {
  const { inbox } = store.state;
  const held = positions.filter((position) => inbox.has(position) && !inbox.get(position)?.previewed);
  if (held.length > 0)
    store.tryOrLog('note what was shown', () => store.commit({ t: 'previewed', positions: held, dialog: true }));
}
