import { expect, test } from 'vitest';
import {
  findHost,
  HOST_NAMES,
  HOSTS,
  hostOfShell,
  OTHER_MARKERS,
  otherAgentOfShell,
  withoutHostVariables,
} from '../src/table.ts';

test.each(HOST_NAMES)("%s marks its agent's shell, and a helper inherits none of that", (name) => {
  const { marker, window } = HOSTS[name].shell;
  const variables = [marker, ...(typeof window === 'string' ? [] : Object.values(window))];
  const env = { ...Object.fromEntries(variables.map((variable) => [variable, '1'])), PATH: '/bin' };
  expect(hostOfShell(env)).toBe(name);
  expect(withoutHostVariables(env)).toEqual({ PATH: '/bin' });
});

test.each([
  [{}, undefined],
  [{ CLAUDECODE: '' }, undefined],
  [{ CLAUDECODE: '1', CODEX_THREAD_ID: 't' }, 'codex'],
  [{ CLAUDECODE: '1', OPENCODE: '1' }, 'claude'],
  [{ GEMINI_CLI: '1', OPENCODE: '1' }, 'opencode'],
])('the shell %j belongs to %s', (env, host) => {
  expect(hostOfShell(env)).toBe(host);
});

test('a name that every object has is no host', () => {
  expect(findHost('constructor')).toBeUndefined();
});

test.each([...Object.keys(OTHER_MARKERS).map((marker) => [marker, '1']), ['AGENT', 'amp']])(
  "%s=%s marks an agent's shell, and a helper does not inherit it",
  (marker, value) => {
    expect(otherAgentOfShell({ [marker]: value })).toBeDefined();
    expect(otherAgentOfShell({ [marker]: '' })).toBeUndefined();
    expect(withoutHostVariables({ [marker]: value, PATH: '/bin' })).toEqual({ PATH: '/bin' });
  },
);

test("what an editor, a build server or a setting puts in a human's terminal marks no agent", () => {
  const env = { CURSOR_TRACE_ID: '1', TERM_PROGRAM: 'vscode', REPL_ID: '1', COPILOT_MODEL: 'm', AGENT: 'build-7' };
  expect(otherAgentOfShell(env)).toBeUndefined();
});
