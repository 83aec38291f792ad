import type { Seeker } from '../find-daemon.ts';
import type { Env } from '../installing/host-setup.ts';

/** Where a command for helpers or playbooks was given, and by whom. */
export interface Place {
  seeker: Seeker;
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
