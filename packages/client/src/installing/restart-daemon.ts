import { spawnSync } from 'node:child_process';
import { errorCode, NexscopeError } from '@nexscope/protocol/errors';
import { greetDaemon, type Seeker } from '../find-daemon.ts';
import { readRecord } from '../join-record.ts';

/** Ends the project's daemon, and has the copy at `launcher` start the next. Returns whether one now runs. */
export async function restartDaemon(seeker: Seeker, launcher: string): Promise<boolean> {
  const { connection } = (await greetDaemon(seeker)) ?? {};
  await connection?.call('shutdown', {}).catch((error) => {
    if (errorCode(error) !== 'daemon_lost') throw error;
  });
  await connection?.closed;
  if (!readRecord(seeker.project)?.joined) return false;
  const { status, stderr } = spawnSync(process.execPath, [launcher, '-C', seeker.project, 'status'], {
    encoding: 'utf8',
  });
  if (status === 0) return true;
  throw new NexscopeError('restart_failed', `The update is installed, but its daemon did not start:\n${stderr.trim()}`);
}
