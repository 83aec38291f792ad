import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { ViteUserConfig } from 'vitest/config';

const root: string = resolve(fileURLToPath(import.meta.url), '../..');

/** What `npm test` and `npm run e2e` have in common. */
export function sharedTestConfig(include: string[], timeoutMs: number): ViteUserConfig {
  return {
    root,
    // Most tests wait on child processes, so two files at once keep even a two-core machine busy.
    test: { include, testTimeout: timeoutMs, hookTimeout: timeoutMs, maxWorkers: 2 },
  };
}
