// Each member's signing key is pinned at first contact. Frames signed with another key are still accepted, but their
// messages are held until a human runs `trust`.
import { fingerprint } from '@nexscope/protocol/seal';
import type { Core } from '../core/core.ts';

const MAX_PINS = 20_000;

export const pinOf = ({ store, link }: Core, name: string): string | undefined =>
  store.state.pins.get(`${link.roomId}/${name}`);

/** The key that signed this member's latest frame, unless it is the pinned one. */
export function newKeyOf(core: Core, name: string): string | undefined {
  const key = core.link.signers.get(name);
  return key === pinOf(core, name) ? undefined : key;
}

export function pinFirstKey(core: Core, name: string, key: string): void {
  const { link, store } = core;
  if (link.roomId === undefined || pinOf(core, name) !== undefined || store.state.pins.size >= MAX_PINS) return;
  store.tryOrLog('pin a key', () => store.commit({ t: 'pinned', room: link.roomId ?? '', name, key }));
}

export function keyWarnings(core: Core, names: Iterable<string>): string[] {
  return [...names].flatMap((name) => {
    if (core.link.unreadable.has(name))
      return `${name}'s frames cannot be opened with this room key. One of you needs a new invite.`;
    const key = newKeyOf(core, name);
    if (key === undefined) return [];
    const check = `Check that their "nexscope who" shows ${fingerprint(key)}`;
    return `${name}'s key has changed, so this may be someone else. ${check}, then run "nexscope trust ${name}".`;
  });
}
