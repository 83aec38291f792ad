import { defineConfig, mergeConfig } from 'vitest/config';
import { sharedTestConfig } from '../tooling/vitest-shared.ts';

// The hosts ship tests of their own, below node_modules.
const hosts = mergeConfig(sharedTestConfig(['e2e/**/*.test.ts'], 180_000), {
  test: { name: 'hosts', exclude: ['**/node_modules/**', 'e2e/cluster*'], globalSetup: 'e2e/kit/global-setup.ts' },
});

// The relay's own suite runs again here, on several relays: see relay-server/test/kit.ts.
const cluster = mergeConfig(sharedTestConfig(['e2e/cluster*.test.ts', 'relay-server/test/**/*.test.ts'], 90_000), {
  test: { name: 'cluster', env: { RELAY_BACKING: 'nats' } },
});

export default defineConfig({ root: hosts.root, test: { maxWorkers: 2, projects: [hosts, cluster] } });
