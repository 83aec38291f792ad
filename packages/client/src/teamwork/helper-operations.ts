import { NAME_PATTERN, NAME_RULE } from '@nexscope/protocol/names';
import * as z from 'zod';
import type { Helper } from '../join-record.ts';
import { HELPER_HOSTS, MOST_ROLES } from './helper-commands.ts';

export interface HelperResults {
  spawn: { helper: Helper };
  helperStarts: { helper: Helper };
  awaitHelper: { started: boolean };
  findHelper: { helper: Helper };
  /** `returned`: how many of its tasks went to the inbox. */
  kill: { returned: number };
  /** The full address of each player in the order given, and of this member's human. */
  cast: { addresses: string[]; human: string };
  brief: { threadId: string; warnings: string[] };
}

const name = z.string().regex(NAME_PATTERN, NAME_RULE);
const ticket = z.string().max(64);
/** The words of the command, which an agent is told to pass on to its human. */
const args = z.array(z.string());

export const HELPER_OPERATIONS = {
  spawn: {
    access: 'human',
    params: z.object({
      name,
      host: z.enum(HELPER_HOSTS),
      folder: z.string(),
      worktree: z.object({ branch: z.string(), base: z.string() }).optional(),
      args: args.default(['spawn']),
    }),
  },
  helperStarts: {
    access: 'anyone',
    params: z.object({
      ticket,
      pid: z.number().int().positive(),
      pane: z.object({ socket: z.string(), id: z.string().regex(/^%\d+$/) }).optional(),
    }),
  },
  awaitHelper: { access: 'anyone', params: z.object({ ticket }) },
  findHelper: { access: 'human', params: z.object({ name }) },
  kill: { access: 'human', params: z.object({ name }) },
  cast: {
    access: 'human',
    params: z.object({
      /** `spawns`: `who` is the name of a helper that is still to be spawned. */
      players: z.array(z.object({ who: z.string(), spawns: z.boolean() })).max(MOST_ROLES),
      args: args.default(['run']),
    }),
  },
  brief: {
    access: 'human',
    params: z.object({
      briefs: z
        .array(z.object({ to: z.string(), text: z.string() }))
        .min(1)
        .max(MOST_ROLES),
    }),
  },
} as const;
