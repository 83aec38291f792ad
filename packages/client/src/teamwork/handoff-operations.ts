import * as z from 'zod';
import type { HandoffSummary, SayResult } from '../api.ts';

export interface HandoffResults {
  handoff: SayResult & { checkout: string; summary: HandoffSummary };
}

export const HANDOFF_OPERATIONS = {
  handoff: {
    access: 'anyone',
    params: z.object({
      to: z.union([z.string(), z.array(z.string())]).optional(),
      text: z.string(),
      threadId: z.string().optional(),
      /** A commit that the recipient has. By default, all that is on a remote. */
      base: z.string().min(1).max(1000).optional(),
      /** A folder in the checkout to hand off. Outside the project's repository, it means the project's own. */
      cwd: z.string().optional(),
    }),
  },
} as const;
