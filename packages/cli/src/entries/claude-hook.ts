import { runHook } from '@nexscope/claude-code/hook';
import type { Load } from '../bundles.ts';

export const main = ([variant]: string[], load: Load): Promise<never> =>
  runHook(variant, () => load('claude-slash').expansion(load));
