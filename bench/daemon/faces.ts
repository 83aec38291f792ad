// What a host, or a person, waits for.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { publishedSocketPath } from '@nexscope/project/paths';
import type { ClaudeWindow } from '../../tooling/testkit/claude-window.ts';
import type { Project } from '../../tooling/testkit/project.ts';
import { until } from '../../tooling/testkit/until.ts';
import type { World } from '../../tooling/testkit/world.ts';
import { interleave, type Row } from '../report.ts';
import { atMost, bareNode, ms, sealedPair, TEXT, timed } from './kit.ts';

/** A hook that fails is silent too, so its log is checked. */
function checkHooks({ home }: World): void {
  if (existsSync(join(home, '.nexscope', 'hooks.log'))) throw new Error('A hook failed, so its time means nothing.');
}

export async function quietHook(project: Project): Promise<() => Promise<number>> {
  const window: ClaudeWindow = project.window();
  project.world.defer(() => window.close());
  await window.hook('SessionStart');
  await until('the seat to have read its news', async () => (await window.prompt()).stdout === '');
  return async () => {
    let said = '';
    const took = await timed(async () => {
      said = (await window.prompt()).stdout;
    });
    if (said) throw new Error(`The hook had something to say: ${said}`);
    checkHooks(project.world);
    return took;
  };
}

export async function commands(world: World): Promise<Row[]> {
  const { project } = (await sealedPair(world)).alice;
  const hello = JSON.stringify({ id: 1, method: 'hello', params: { caller: { role: 'agent', face: 'bench' } } });
  const oneCall = `require('node:net').connect(${JSON.stringify(publishedSocketPath(project.dir))})
    .once('data', () => process.exit()).write('${hello}\\n');`;
  const { bare, call, hook, say } = await interleave(25, {
    bare: bareNode(project),
    call: bareNode(project, oneCall),
    hook: await quietHook(project),
    say: () => timed(() => project.ok('say', '@bob', TEXT)),
  });
  return [
    atMost(
      'A hook with nothing to say',
      `${ms(hook)}; bare Node ${ms(bare)}, with one socket call ${ms(call)}`,
      hook / bare,
      1.3,
    ),
    atMost('The `say` command, sealed, to its receipt', `${ms(say)}; bare Node ${ms(bare)}`, say / bare, 2),
  ];
}

/** The two calls that Claude Code makes to the MCP server around one use of its Bash tool. */
async function toolCall(project: Project): Promise<() => Promise<number>> {
  const agent = await project.agent({ host: 'claude' });
  const before = { cwd: project.dir, tool_name: 'Bash', tool_input: '{"command":"npm test -- src/app.test.ts"}' };
  return () =>
    timed(async () => {
      for (const input of [{ event: 'PreToolUse', ...before }, { event: 'PostToolUse' }]) {
        const { isError, text } = await agent.call('hook', input);
        if (isError) throw new Error(text);
      }
    });
}

export async function toolCalls(world: World): Promise<Row[]> {
  const { alice } = await sealedPair(world);
  const { joined, alone } = await interleave(200, {
    joined: await toolCall(alice.project),
    alone: await toolCall(world.project('alone')),
  });
  checkHooks(world);
  const most = Math.max(joined, alone);
  return [
    {
      what: 'Each tool call: PreToolUse and PostToolUse',
      measured: `joined ${ms(joined)}, not joined ${ms(alone)}`,
      result: ms(most),
      target: '≤ 10 ms',
      met: most <= 10,
    },
  ];
}
