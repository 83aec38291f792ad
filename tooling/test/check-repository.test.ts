import { expect, test } from 'vitest';
import { importFaults } from '../check-repository.ts';

test.each([
  ['packages/mcp/src/a.ts', "import { x } from '@nexscope/daemon/core';"],
  ['packages/mcp/src/a.ts', "const x = await import('../../daemon/src/core.ts');"],
  ['packages/protocol/src/a.ts', "export type { X } from '@nexscope/client/api';"],
  ['relay-server/src/a.ts', "import '@nexscope/client/paths';"],
  ['packages/cli/src/a.ts', "import { until } from '@nexscope/testkit/until';"],
  ['packages/unlisted/src/a.ts', "import { x } from '@nexscope/protocol/limits';"],
])('%s may not have: %s', (path, source) => {
  expect(importFaults(path, source)).toHaveLength(1);
});

test('imports that follow the table pass', () => {
  const source = "import { a } from '@nexscope/client/api';\nimport { b } from './b.ts';\nimport ws from 'ws';";
  expect(importFaults('packages/daemon/src/a.ts', source)).toEqual([]);
});
