// What the commands `spawn`, `kill`, `run` and `helper` do.
import { callDaemon } from '@nexscope/client/call-daemon';
import type { Report, TeamContext } from './context.ts';
import { type HelperRequest, killOnFailure, spawnHelper } from './helpers.ts';

export { killHelper } from './helpers.ts';
export { runHelper } from './launch.ts';
export { listPlaybooks, runPlaybook } from './run-playbook.ts';

export async function spawnWithTask(
  context: TeamContext,
  { name, host, worktree, task }: HelperRequest & { task?: string },
): Promise<Report> {
  const { requester, prefix } = context;
  const args = ['spawn', host, '--as', name, ...(worktree ? ['--worktree'] : []), ...(task ? ['--task', task] : [])];
  const { text, data } = await spawnHelper(context, { name, host, worktree, args });
  if (!task) return { text: `${text}\nGive it a task with: ${prefix}say @${name} TEXT`, data, warnings: [] };
  const { threadId, status, warnings } = await killOnFailure(context, [name], () =>
    callDaemon(requester, 'say', { to: [name], text: task }),
  );
  const next = Object.values(status).includes('held')
    ? `is held at a limit. See ${prefix}inbox.`
    : `is on thread ${threadId}. The answer comes to ${requester.caller.seat ? 'this window' : 'your inbox'}.`;
  return { text: `${text}\nIts task ${next}`, data: { ...data, threadId }, warnings };
}
