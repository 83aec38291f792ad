export type ClaimResults = Record<never, never>;

export const CLAIM_OPERATIONS = {} as const;
