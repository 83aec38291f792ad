import * as z from 'zod';

export interface Claim {
  /** A file, folder or glob, from the repository's root. */
  path: string;
  /** The member, and its seat if an agent made the claim. */
  by: string;
  seat?: string;
  why?: string;
  /** Times in milliseconds, by the holder's clock. */
  since: number;
  until: number;
}

/** Empty when the edit may go ahead. */
export interface EditCheck {
  /** For the model. */
  warning?: string;
  /** For the human, when `claimConflicts` is `ask`. */
  question?: string;
}

export interface ClaimResults {
  claim: { claims: Claim[]; warnings: string[] };
  release: { released: Claim[]; warnings: string[] };
  /** `withheld` names the members whose claims this agent may not read. */
  claims: { claims: Claim[]; withheld: string[]; warnings: string[] };
  checkEdit: EditCheck;
}

const WEEK_SECONDS = 604_800;
const paths = z.array(z.string().min(1).max(4096)).max(1000);
/** Where relative paths start. Without it, in the project's folder. */
const cwd = z.string().optional();

export const CLAIM_OPERATIONS = {
  claim: {
    access: 'depends',
    params: z.object({
      paths: paths.min(1),
      cwd,
      why: z.string().max(120, 'A reason has at most 120 characters').optional(),
      seconds: z.number().positive().max(WEEK_SECONDS, 'A claim lasts at most 7 days').default(7200),
    }),
  },
  release: { access: 'anyone', params: z.object({ paths: paths.default([]), cwd }) },
  claims: { access: 'anyone', params: z.object({}) },
  checkEdit: {
    access: 'anyone',
    params: z.object({
      paths,
      cwd,
      /** Names a subagent, which has not read the warnings that its seat got. */
      subagent: z.string().max(128).default(''),
      /** The human has said yes to the question about this edit. */
      approved: z.boolean().default(false),
    }),
  },
} as const;
