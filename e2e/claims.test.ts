// Claims in the real hosts, across two clones on a relay: alice works in Claude Code and bob in Codex.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { clonedMember, origin } from '@nexscope/testkit/clones';
import type { Project } from '@nexscope/testkit/project';
import { until } from '@nexscope/testkit/until';
import { World } from '@nexscope/testkit/world';
import { afterAll, beforeAll, expect, inject, test } from 'vitest';
import { updateJsonFile } from './kit/json-file.ts';
import { copyPlugin } from './kit/plugin.ts';
import { openClaude, openCodex, type Window } from './kit/window.ts';

const world = new World();
let alice: Project;
let bob: Project;
let claude: Window;
let codex: Window;

const write = (path) => ({ tool: 'Write', input: { file_path: join(alice.dir, path), content: 'new\n' } });
const patch = (path) => ({
  shell: `apply_patch <<'EOF'\n*** Begin Patch\n*** Add File: ${path}\n+new\n*** End Patch\nEOF`,
});
const has = (project, path) => existsSync(join(project.dir, path));

async function sees(project, path) {
  const connection = await project.connect();
  await until(path, async () => (await connection.call('claims', {})).claims.some((claim) => claim.path === path));
}

beforeAll(async () => {
  await world.startRelay();
  const source = origin(world, 'origin');
  [alice, bob] = await Promise.all([clonedMember(source, 'alice'), clonedMember(source, 'bob')]);
  [claude, codex] = await Promise.all([
    openClaude(alice, async (host) => {
      await copyPlugin(inject('pluginHome'), host);
      updateJsonFile(join(world.home, '.claude', 'settings.json'), (old) => ({
        ...old,
        permissions: { allow: ['Edit', 'Write'] },
      }));
    }),
    openCodex(bob),
  ]);
});
afterAll(() => world.dispose());

test('Claude Code is warned before its edit, and its second attempt goes through', async () => {
  await codex.turn({ mcp: 'nexscope_claim', input: { paths: ['src/auth/**'], why: 'moving to sessions' } });
  await sees(alice, 'src/auth/**');
  let early: boolean | undefined;
  const [warning] = await claude.turn(write('src/auth/new.ts'), () => {
    early = has(alice, 'src/auth/new.ts');
    return write('src/auth/new.ts');
  });
  expect(warning).toContain(
    '@bob/codex has claimed "src/auth/new.ts" (claim "src/auth/**", reason "moving to sessions")',
  );
  expect([early, has(alice, 'src/auth/new.ts')]).toEqual([false, true]);
});

test("Codex is warned before its edit, and gets the peer's reason only from the tool", async () => {
  await claude.command('/nexscope:claim docs --why "rewriting the guide"', 'is claimed by @alice');
  await sees(bob, 'docs');
  let early: boolean[] | undefined;
  const [warning, list] = await codex.turn(
    patch('docs/new.md'),
    () => {
      early = [has(bob, 'docs/new.md'), codex.model.saw('rewriting the guide')];
      return { mcp: 'nexscope_claim' };
    },
    patch('docs/new.md'),
  );
  expect(warning).toContain('@alice has claimed a file that this edit changes');
  expect(list).toContain('rewriting the guide');
  expect([early, has(bob, 'docs/new.md')]).toEqual([[false, false], true]);
});

test('with claimConflicts set to ask, each host asks its human, until they say yes', async () => {
  await Promise.all(
    [alice, bob].map(async (project) => {
      project.configure({ claimConflicts: 'ask' });
      await project.ok('start');
      await project.ok('claim', `of-${project.name}`);
    }),
  );
  await Promise.all([sees(alice, 'of-bob'), sees(bob, 'of-alice')]);

  const written = await claude.begin(write('of-bob/1'), write('of-bob/2'));
  await claude.terminal.waitFor('@bob has claimed');
  expect(has(alice, 'of-bob/1')).toBe(false);
  await claude.terminal.pressUntil('Enter', () => has(alice, 'of-bob/1'));
  await written();
  expect(has(alice, 'of-bob/2')).toBe(true);

  const refused = await codex.begin(patch('of-alice/1'));
  expect(await codex.host.answerElicitation(codex.terminal, 'No')).toContain('@alice has claimed');
  expect((await refused())[0]).toContain('They said no');
  const patched = await codex.begin(patch('of-alice/2'), patch('of-alice/3'));
  await codex.host.answerElicitation(codex.terminal, 'Yes');
  await patched();
  expect([1, 2, 3].map((name) => has(bob, `of-alice/${name}`))).toEqual([false, true, true]);
});
