// The format of claims and recent edits in a member's `info` frame.
import type { Claim } from '@nexscope/client/api';
import { NAME_PATTERN } from '@nexscope/protocol/names';
import * as z from 'zod';
import { MAX_ROOTS } from './repository.ts';

export const CLAIM_LIMITS = { claims: 100, pathCharacters: 200, bytes: 3500, edits: 30 } as const;

const path = z.string().min(1).max(CLAIM_LIMITS.pathCharacters);
const seat = z.string().regex(NAME_PATTERN);
const paths = z.array(path).max(CLAIM_LIMITS.claims);
const group = z.object({
  paths,
  seat: seat.optional(),
  why: z.string().max(120).optional(),
  since: z.number(),
  until: z.number(),
});
const WORK = z.object({
  roots: z.array(z.string().max(64)).max(MAX_ROOTS),
  claims: z.array(group).max(CLAIM_LIMITS.claims).catch([]),
  edits: z.array(z.object({ path, seat })).max(CLAIM_LIMITS.edits).catch([]),
});
const INFO = z.object({ work: WORK });

export type SharedWork = z.output<typeof WORK>;

export interface Edit {
  path: string;
  by: string;
  seat: string;
}

export interface Work {
  roots: string[];
  claims: Claim[];
  edits: Edit[];
}

export const jsonBytes = (value: unknown): number => Buffer.byteLength(JSON.stringify(value));

/** Groups the paths that were claimed together, so that their reason is sent once. */
export function grouped(claims: Claim[]): SharedWork['claims'] {
  const groups = new Map<string, SharedWork['claims'][number]>();
  for (const { path, seat, why, since, until } of claims) {
    const key = JSON.stringify([seat, why, since, until]);
    groups.set(key, { paths: [...(groups.get(key)?.paths ?? []), path], seat, why, since, until });
  }
  return [...groups.values()];
}

const parsed: WeakMap<object, Work | undefined> = new WeakMap();

/** The claims and edits in a peer's `info`, if they are well formed. */
export function parseSharedWork(info: unknown, by: string): Work | undefined {
  if (typeof info !== 'object' || info === null || !('work' in info)) return undefined;
  if (!parsed.has(info)) {
    const work = INFO.safeParse(info).data?.work;
    const claims = work?.claims.flatMap(({ paths, ...rest }) => paths.map((path) => ({ path, by, ...rest }))) ?? [];
    const edits = work?.edits.map((edit) => ({ ...edit, by })) ?? [];
    parsed.set(info, work && { roots: work.roots, claims: claims.slice(0, CLAIM_LIMITS.claims), edits });
  }
  return parsed.get(info);
}
