import { defineConfig, mergeConfig } from 'vitest/config';
import { sharedTestConfig } from '../tooling/vitest-shared.ts';

// Vitest leaves out node_modules by itself, and with it the tests that the hosts ship.
export default defineConfig(
  mergeConfig(sharedTestConfig(['e2e/**/*.test.ts'], 180_000), { test: { globalSetup: 'e2e/kit/global-setup.ts' } }),
);
