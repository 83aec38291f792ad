import type { RunUpdate } from '@nexscope/client/installing/run-update';
import type { Load } from './bundles.ts';

export const lazyUpdate =
  (load: Load): RunUpdate =>
  (seeker, options) =>
    load('setup').runUpdate(seeker, options);
