// Recognizes a helper's seat among other windows of the same host, by its ancestor processes.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import type { Helper } from '@nexscope/project/join-record';
import { errorCode } from '@nexscope/protocol/errors';
import { startTime } from '@nexscope/system/process-identity';

const MAX_ANCESTORS = 16;

/** 0 if the process has ended. */
function parentOf(pid: number): number {
  if (process.platform !== 'linux') {
    const env = { PATH: '/bin:/usr/bin' };
    return Number(spawnSync('ps', ['-o', 'ppid=', '-p', String(pid)], { encoding: 'utf8', env }).stdout) || 0;
  }
  try {
    return Number(/^PPid:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0);
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ESRCH') return 0;
    throw error;
  }
}

export const isRunning = ({ process }: Helper): boolean =>
  process !== undefined && startTime(process.pid) === process.started;

export function ancestorHelper(pid: number, helpers: Helper[]): Helper | undefined {
  const running = helpers.filter(isRunning);
  if (running.length === 0) return undefined;
  for (let at = pid, left = MAX_ANCESTORS; at > 1 && left > 0; at = parentOf(at), left--) {
    const helper = running.find(({ process }) => process?.pid === at);
    if (helper) return helper;
  }
  return undefined;
}
