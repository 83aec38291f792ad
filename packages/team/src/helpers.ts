// Opens and ends helpers. The daemon decides; git and tmux run here, where the user's environment is.
import { setTimeout as sleep } from 'node:timers/promises';
import { callDaemon } from '@nexscope/client/call-daemon';
import type { HostName } from '@nexscope/hosts/table';
import { withoutHostVariables } from '@nexscope/hosts/table';
import type { Helper } from '@nexscope/project/join-record';
import { errorCode, errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { startTime } from '@nexscope/system/process-identity';
import { requireProgram } from '@nexscope/system/programs';
import { shellCommand } from '@nexscope/text/quote';
import { plural } from '@nexscope/text/words';
import type { Report, TeamContext } from './context.ts';
import { dropLaunch, prepareLaunch } from './launch.ts';
import { closePane, hasTmux, openPane } from './tmux.ts';
import { addWorktree, dropWorktree, planWorktree } from './worktree.ts';

const END_TIMEOUT_MS = 10_000;

export interface HelperRequest {
  name: string;
  host: HostName;
  worktree?: boolean;
  args?: string[];
}

async function open(
  context: TeamContext,
  helper: Helper,
): Promise<{ line: string; session?: string; command?: string }> {
  const { requester, env } = context;
  const { name, host, ticket } = helper;
  if (!hasTmux(env)) {
    const command = shellCommand(prepareLaunch(ticket, { project: requester.project }));
    return { command, line: `tmux is not installed. To start ${name}, run this in another terminal:\n${command}` };
  }
  const command = prepareLaunch(ticket, { project: requester.project, env: withoutHostVariables(env) });
  const session = await openPane(helper, command, env);
  if (!(await callDaemon(requester, 'awaitHelper', { ticket })).started)
    throw new NexscopeError(
      'program_failed',
      `tmux did not start ${name}. Check that it can open a pane, then try again.`,
    );
  const where = session ? `a detached tmux. To see it: tmux attach -t ${session}` : 'a tmux pane.';
  return { session, line: `Spawned ${name} (${host}) in ${where}` };
}

/** Ends these helpers if the work fails, so that a failed command leaves nothing behind. */
export async function killOnFailure<Result>(
  context: TeamContext,
  names: string[],
  work: () => Promise<Result>,
): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    for (const name of names) {
      await killHelper(context, name).catch((cause: unknown) => {
        const next = `The helper ${name} may be left: run "nexscope kill ${name}".`;
        throw new NexscopeError('program_failed', `${errorMessage(error)} ${next}`, { cause });
      });
    }
    throw error;
  }
}

export async function spawnHelper(
  context: TeamContext,
  { name, host, worktree, args }: HelperRequest,
): Promise<Report> {
  const { requester, env } = context;
  const location = worktree ? await planWorktree(context, name) : { folder: requester.project };
  const { helper } = await callDaemon(requester, 'spawn', { name, host, args, ...location });
  return killOnFailure(context, [name], async () => {
    requireProgram(host, env);
    await addWorktree(context, helper);
    const { line, ...how } = await open(context, helper);
    const { folder } = helper;
    const branch = helper.worktree?.branch;
    const lines = [line, ...(branch ? [`It works in ${folder}, on the branch ${branch}.`] : [])];
    return { text: lines.join('\n'), data: { name, host, folder, branch, ...how }, warnings: [] };
  });
}

async function endProcess(context: TeamContext, helper: Helper): Promise<void> {
  const closed = await closePane(helper, context.env);
  if (!helper.process) return;
  const { pid, started } = helper.process;
  const runs = (): boolean => startTime(pid) === started;
  try {
    if (!closed && runs()) process.kill(pid, 'SIGTERM');
  } catch (error) {
    if (errorCode(error) !== 'ESRCH') throw error;
  }
  // It is not our child process, so there is no exit event. Poll instead.
  for (const deadline = Date.now() + END_TIMEOUT_MS; runs(); await sleep(25)) {
    if (Date.now() > deadline)
      throw new NexscopeError('program_failed', `${helper.name} (process ${pid}) did not end. End it, then try again.`);
  }
}

export async function killHelper(context: TeamContext, name: string): Promise<Report> {
  const { helper } = await callDaemon(context.requester, 'findHelper', { name });
  dropLaunch(helper.ticket);
  await endProcess(context, helper);
  const { returned } = await callDaemon(context.requester, 'kill', { name });
  const worktree = await dropWorktree(context, helper).catch((error: unknown) => ({
    kept: true,
    line: `Kept its worktree ${helper.folder}: ${errorMessage(error)}`,
  }));
  const lines = [
    `Ended ${name}.`,
    ...(worktree ? [worktree.line] : []),
    ...(returned > 0 ? [`${plural(returned, 'unanswered task')} went to your inbox.`] : []),
  ];
  return {
    text: lines.join('\n'),
    data: { name, returned, kept: worktree?.kept ? helper.folder : null },
    warnings: [],
  };
}
