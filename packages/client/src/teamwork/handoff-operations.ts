export type HandoffResults = Record<never, never>;

export const HANDOFF_OPERATIONS = {} as const;
