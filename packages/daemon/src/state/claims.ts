// What this member and its seats have claimed.
import type { StoredClaim } from './events.ts';
import type { Folds } from './state.ts';

export const sameClaim = (a: Pick<StoredClaim, 'path' | 'seatId'>, b: Pick<StoredClaim, 'path' | 'seatId'>): boolean =>
  a.path === b.path && a.seatId === b.seatId;

export const claimFolds: Folds<'claimed' | 'unclaimed'> = {
  claimed(state, { at, claims }) {
    const kept = state.claims.filter((old) => old.until > at && !claims.some((claim) => sameClaim(old, claim)));
    state.claims = [...kept, ...claims];
  },
  unclaimed(state, { claims }) {
    state.claims = state.claims.filter((old) => !claims.some((claim) => sameClaim(old, claim)));
  },
};
