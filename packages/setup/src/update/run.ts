import { spawnSync } from 'node:child_process';
import { NeedsHuman } from '@nexscope/client/connection';
import type { Requester } from '@nexscope/client/find-daemon';
import { greetDaemon } from '@nexscope/client/find-daemon';
import { readRecord } from '@nexscope/project/join-record';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import { LAUNCHER } from '@nexscope/system/installation';
import { shellCommand } from '@nexscope/text/quote';
import { type UpdateOptions, type UpdateReport, updateInstall } from './install.ts';

export type RunUpdate = (requester: Requester, options: UpdateOptions) => Promise<UpdateReport>;

/** The one human act that the daemon does not check, because it must work when no daemon can start. */
export const runUpdate: RunUpdate = async (requester, options) => {
  if (requester.caller.role !== 'human') {
    const command = shellCommand([process.execPath, LAUNCHER, '-C', requester.project, 'update']);
    const question = 'Your agent wants to update nexscope, which installs and runs new code. Allow it?';
    const message = `Only a human can update nexscope. Ask yours to run this in a terminal of their own:\n${command}`;
    throw new NeedsHuman(message, { command, question, params: {} });
  }
  const report = await updateInstall(options);
  const restarted = await restartDaemon(requester, report.launcher);
  return { ...report, lines: [...report.lines, ...(restarted ? ['The daemon was restarted.'] : [])] };
};

/** Ends the project's daemon, and has the copy at `launcher` start the next. Returns whether one now runs. */
export async function restartDaemon(requester: Requester, launcher: string): Promise<boolean> {
  const { connection } = (await greetDaemon(requester)) ?? {};
  await connection?.call('shutdown', {}).catch((error) => {
    if (errorCode(error) !== 'daemon_lost') throw error;
  });
  await connection?.closed;
  if (!readRecord(requester.project)?.joined) return false;
  const { status, stderr } = spawnSync(process.execPath, [launcher, '-C', requester.project, 'status'], {
    encoding: 'utf8',
  });
  if (status === 0) return true;
  throw new NexscopeError('restart_failed', `The update is installed, but its daemon did not start:\n${stderr.trim()}`);
}
