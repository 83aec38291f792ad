import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { ViteUserConfig } from 'vitest/config';

const root: string = resolve(fileURLToPath(import.meta.url), '../..');

/** Crashes, floods, installs and upgrades. `npm run e2e` runs these, so that `npm test` stays under five minutes. */
export const SLOW_TESTS: string[] = [
  'packages/daemon/test/{chaos,sealed-chaos,power-cut,recovery,clones,project-folder,peer-limits,company-network}.test.ts',
  'packages/cli/test/{launcher,node-upgrade,moved-home}.test.ts',
  'packages/codex/test/install.test.ts',
  'packages/setup/test/update.test.ts',
];

/** What `npm test` and `npm run e2e` have in common. */
export function sharedTestConfig(include: string[], timeoutMs: number): ViteUserConfig {
  return {
    root,
    // Most tests wait on child processes, so two files at once keep even a two-core machine busy.
    test: { include, testTimeout: timeoutMs, hookTimeout: timeoutMs, maxWorkers: 2 },
  };
}
