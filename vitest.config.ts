import { defineConfig, mergeConfig } from 'vitest/config';
import { SLOW_TESTS, sharedTestConfig } from './tooling/vitest-shared.ts';

export default defineConfig(
  mergeConfig(sharedTestConfig(['{packages/*,relay-server,tooling}/test/**/*.test.ts'], 60_000), {
    test: { exclude: ['**/node_modules/**', ...SLOW_TESTS] },
  }),
);
