// Work that waits may end after the project has moved to another room, where the same names are other people.
import type { Core } from '../core/core.ts';

/** Returns a test of whether the state is still that of the present room. Check it before a commit. */
export function sameRoom({ store }: Core): () => boolean {
  const { room } = store.state;
  return () => store.state.room === room;
}

/** Returns a test of whether the link is still on its present connection. Check it before sending a frame. */
export function sameConnection({ link: { roster } }: Core): () => boolean {
  const { connection } = roster;
  return () => roster.connection === connection;
}
