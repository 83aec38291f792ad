# The folders in packages/ install nothing of their own: the root has their dependencies, and setup.mjs links them.
packages:
  - relay-server
  - tooling

# The development tools are declared in tooling/ and lifted to the root, where the scripts run.
publicHoistPattern:
  - "@biomejs/biome"
  - "@types/*"
  - axe-core
  - fast-check
  - playwright-core
  - socket.io
  - tsx
  - typescript
  - vitest

# esbuild finds its binary without its install script.
ignoredBuiltDependencies:
  - esbuild

# The launcher may have filled node_modules with npm before pnpm first runs.
confirmModulesPurge: false
