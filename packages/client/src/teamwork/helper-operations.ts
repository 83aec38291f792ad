export type HelperResults = Record<never, never>;

export const HELPER_OPERATIONS = {} as const;
