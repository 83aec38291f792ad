// The feed is what every seat reads once: broadcasts, and notices about our own messages and limits.
import { type Arrival, MEMORY, type Notice, type State } from './state.ts';

export function addToFeed(state: State, at: number, item: { arrival: Arrival } | { notice: Notice }): void {
  const { feed } = state;
  feed.push({ serial: ++state.serial, at, ...item });
  let characters = feed.reduce((sum, { arrival }) => sum + (arrival?.message.text.length ?? 0), 0);
  while (feed.length > MEMORY.feedItems || characters > MEMORY.feedCharacters) {
    characters -= feed.shift()?.arrival?.message.text.length ?? 0;
  }
}
