import type { Requester } from '@nexscope/client/find-daemon';
import type { Env } from '@nexscope/system/programs';

/** Where a command for helpers or playbooks was given, and by whom. */
export interface TeamContext {
  requester: Requester;
  cwd: string;
  env: Env;
  /** How this face names a command. */
  prefix: string;
}

export interface Report {
  text: string;
  /** What `--json` prints. */
  data: object;
  warnings: string[];
}
