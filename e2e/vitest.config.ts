import { defineConfig } from 'vitest/config';
import { sharedTestConfig } from '../tooling/vitest-shared.ts';

// Vitest leaves out node_modules by itself, and with it the tests that the hosts ship.
export default defineConfig(sharedTestConfig(['e2e/**/*.test.ts'], 180_000));
