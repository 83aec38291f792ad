import { expect, test } from 'vitest';
import { readPackages } from '../../packages/cli/bin/packages.cjs';
import { declarationFaults, importFaults } from '../import-rules.ts';
import { CHECKOUT } from '../testkit/program.ts';

const declared = (name, more = {}) => ({
  name: `@nexscope/${name}`,
  folder: `packages/${name}`,
  exports: {},
  imports: [],
  ...more,
});
const PACKAGES = [...readPackages(CHECKOUT), declared('unlisted')];
const faults = (files, packages = PACKAGES) => importFaults(packages, new Map(Object.entries(files)));

test.each([
  ['packages/mcp/src/a.ts', "import { x } from '@nexscope/daemon/main';", 'does not declare @nexscope/daemon'],
  ['packages/mcp/src/a.ts', "const x = await import('../../daemon/src/main.ts');", 'is outside @nexscope/mcp'],
  ['packages/mcp/src/a.ts', "import { x } from '@nexscope/client/private';", 'is not exported'],
  ['packages/mcp/src/a.ts', "import express from 'express';", 'does not declare express'],
  ['packages/protocol/src/a.ts', "export type { X } from '@nexscope/client/api';", 'does not declare'],
  ['relay-server/src/main.ts', "import '@nexscope/project/paths';", 'does not declare'],
  ['packages/cli/src/a.ts', "import { until } from '@nexscope/testkit/until';", 'not a package that the product'],
  ['packages/unlisted/src/a.ts', "import { x } from '@nexscope/protocol/limits';", 'does not declare'],
])('%s may not have: %s', (path, source, fault) => {
  expect(faults({ [path]: source })).toEqual([expect.stringContaining(fault)]);
});

test('imports that the manifest declares pass', () => {
  const source = "import { a } from '@nexscope/client/api';\nimport { b } from './b.ts';\nimport ws from 'ws';";
  expect(faults({ 'packages/daemon/src/main.ts': source })).toEqual([]);
});

test('a cycle of files is named in full, also if only a type closes it', () => {
  const files = {
    'packages/mcp/src/a.ts': "import { b } from './b.ts';",
    'packages/mcp/src/b.ts': "export { c } from './c.ts';",
    'packages/mcp/src/c.ts': "import type {\n  A,\n} from './a.ts';",
  };
  expect(faults(files)).toEqual([expect.stringMatching(/cycle: .*a\.ts → .*b\.ts → .*c\.ts → .*a\.ts\. /)]);
});

test('a cycle of packages fails, although each declares the other', () => {
  const pair = (name, other) => declared(name, { exports: { './x': './src/x.ts' }, imports: [`@nexscope/${other}`] });
  const files = { 'packages/a/src/y.ts': "import '@nexscope/b/x';", 'packages/b/src/y.ts': "import '@nexscope/a/x';" };
  expect(faults(files, [pair('a', 'b'), pair('b', 'a')])).toEqual([
    expect.stringContaining('an import cycle: @nexscope/a → @nexscope/b → @nexscope/a.'),
  ]);
});

test('a folder imports only earlier layers, and every folder has a place among them', () => {
  const packages = [declared('a', { layers: ['low', 'high'] })];
  expect(faults({ 'packages/a/src/high/x.ts': "import '../low/x.ts';" }, packages)).toEqual([]);
  expect(faults({ 'packages/a/src/low/x.ts': "import '../high/y.ts';" }, packages)).toEqual([
    expect.stringContaining('low may not import high'),
  ]);
  expect(faults({ 'packages/a/src/loose.ts': '' }, packages)).toEqual([
    expect.stringContaining('add loose.ts to "layers"'),
  ]);
});

test.each([
  [{ exports: { './gone': './src/gone.ts' } }, 'gone.ts, which does not exist'],
  [{ imports: ['ws'] }, 'none of its source imports'],
  [{ imports: ['left-pad'] }, 'not among the dependencies'],
  [{ layers: ['x.ts', 'gone'] }, 'the layer gone does not exist'],
])('a manifest may not declare %j', (more, fault) => {
  const sources = new Map([['packages/a/src/x.ts', "import 'left-pad';"]]);
  expect(declarationFaults([declared('a', more)], sources, ['ws'])).toEqual([expect.stringContaining(fault)]);
});
