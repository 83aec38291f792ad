// What this member and its seats have claimed.
import type { EventOf, StoredClaim } from './events.ts';
import type { State } from './state.ts';

export const sameClaim = (a: Pick<StoredClaim, 'path' | 'seatId'>, b: Pick<StoredClaim, 'path' | 'seatId'>): boolean =>
  a.path === b.path && a.seatId === b.seatId;

export function foldClaimed(state: State, { at, claims }: EventOf<'claimed'>): void {
  const kept = state.claims.filter((old) => old.until > at && !claims.some((claim) => sameClaim(old, claim)));
  state.claims = [...kept, ...claims];
}

export function foldUnclaimed(state: State, { claims }: EventOf<'unclaimed'>): void {
  state.claims = state.claims.filter((old) => !claims.some((claim) => sameClaim(old, claim)));
}
