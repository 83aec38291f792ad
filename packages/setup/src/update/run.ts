// Updates this copy, then replaces the running daemon.
import { spawnSync } from 'node:child_process';
import type { Requester } from '@nexscope/client/find-daemon';
import { connectToRunning } from '@nexscope/client/find-daemon';
import { recordOf } from '@nexscope/project/project-data';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import { type UpdateOptions, type UpdateReport, updateInstall } from './install.ts';

export async function runUpdate(requester: Requester, options: UpdateOptions): Promise<UpdateReport> {
  const report = await updateInstall(options);
  const restarted = await restartDaemon(requester, report.launcher);
  return { ...report, lines: [...report.lines, ...(restarted ? ['The daemon was restarted.'] : [])] };
}

/** Ends the project's daemon, and has the copy at `launcher` start the next. Returns whether one now runs. */
async function restartDaemon(requester: Requester, launcher: string): Promise<boolean> {
  const { connection } = (await connectToRunning(requester)) ?? {};
  await connection?.call('shutdown', {}).catch((error) => {
    if (errorCode(error) !== 'daemon_lost') throw error;
  });
  await connection?.closed;
  if (!recordOf(requester.project)?.joined) return false;
  const { status, stderr } = spawnSync(process.execPath, [launcher, '-C', requester.project, 'status'], {
    encoding: 'utf8',
  });
  if (status === 0) return true;
  throw new NexscopeError('restart_failed', `The update is installed, but its daemon did not start:\n${stderr.trim()}`);
}
