import { type Expand, expansion } from '@nexscope/claude-code/expansion';
import type { Load } from '../bundles.ts';
import { lazyUpdate } from '../lazy-update.ts';

export const expander = (load: Load): Expand => expansion(lazyUpdate(load));
