import type { RunUpdate } from '@nexscope/setup/update/run';
import type { Load } from './bundles.ts';

export const lazyUpdate =
  (load: Load): RunUpdate =>
  (requester, options) =>
    load('setup').runUpdate(requester, options);
