import { defineConfig, mergeConfig } from 'vitest/config';
import { SLOW_TESTS, sharedTestConfig } from '../tooling/vitest-shared.ts';

const MACHINE = ['e2e/project-folder.test.ts', 'e2e/other-side.test.ts'];
const PROGRAMS = 'e2e/kit/programs-setup.ts';

// The hosts ship tests of their own, below node_modules.
const hosts = mergeConfig(sharedTestConfig(['e2e/**/*.test.ts'], 180_000), {
  test: {
    name: 'hosts',
    exclude: ['**/node_modules/**', 'e2e/cluster*', 'e2e/released*', ...MACHINE],
    globalSetup: [PROGRAMS, 'e2e/kit/global-setup.ts'],
  },
});

// The relay's own suite runs again here, on several relays: see relay-server/test/kit.ts.
const cluster = mergeConfig(sharedTestConfig(['e2e/cluster*.test.ts', 'relay-server/test/**/*.test.ts'], 90_000), {
  test: { name: 'cluster', env: { RELAY_BACKING: 'nats' }, globalSetup: PROGRAMS },
});

// The last release beside the working tree. It needs only git, tar and npm.
const released = mergeConfig(sharedTestConfig(['e2e/released*.test.ts'], 120_000), {
  test: { name: 'released', globalSetup: 'e2e/kit/released-setup.ts' },
});

// What people do to folders. The tests of containers and other users need root and unshare, and are skipped without root.
const machine = mergeConfig(sharedTestConfig(MACHINE, 120_000), { test: { name: 'machine' } });

const slow = mergeConfig(sharedTestConfig(SLOW_TESTS, 60_000), { test: { name: 'slow' } });

export default defineConfig({
  root: hosts.root,
  test: { maxWorkers: 2, projects: [hosts, cluster, released, machine, slow] },
});
