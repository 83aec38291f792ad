import type { Core } from '../core/core.ts';
import type { Handlers } from '../core/dispatch.ts';

export interface WithPruner extends Core {
  readonly pruner: Pruner;
}

export class Pruner {
  constructor(readonly core: Core) {}

  /** Runs at start and at each heartbeat. */
  readonly applyKeepDays = (): void => {};
}

export const pruneHandlers = {} as Handlers<WithPruner, 'prune'>;
