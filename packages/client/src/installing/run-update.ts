import { NeedsHuman } from '../connection.ts';
import type { Seeker } from '../find-daemon.ts';
import { LAUNCHER } from '../installation.ts';
import { shellCommand } from '../shell-quote.ts';
import { restartDaemon } from './restart-daemon.ts';
import { type UpdateOptions, type UpdateReport, updateInstall } from './update.ts';

export type RunUpdate = (seeker: Seeker, options: UpdateOptions) => Promise<UpdateReport>;

/** The one human act that the daemon does not check, because it must work when no daemon can start. */
export const runUpdate: RunUpdate = async (seeker, options) => {
  if (seeker.caller.role !== 'human') {
    const command = shellCommand([process.execPath, LAUNCHER, '-C', seeker.project, 'update']);
    const question = 'Your agent wants to update nexscope, which installs and runs new code. Allow it?';
    const message = `Only a human can update nexscope. Ask yours to run this in a terminal of their own:\n${command}`;
    throw new NeedsHuman(message, { command, question, params: {} });
  }
  const report = await updateInstall(options);
  const restarted = await restartDaemon(seeker, report.launcher);
  return { ...report, lines: [...report.lines, ...(restarted ? ['The daemon was restarted.'] : [])] };
};
