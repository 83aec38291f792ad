import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { until } from './until.ts';

/** The process ended meanwhile, or it is another user's. */
const NOT_OURS: ReadonlySet<string | undefined> = new Set(['ENOENT', 'ESRCH', 'EACCES', 'EPERM']);

function ifOurs<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (NOT_OURS.has((error as NodeJS.ErrnoException).code)) return undefined;
    throw error;
  }
}

/** Daemons and some of a host's children are detached, so parentage does not find them. Each does keep its HOME. */
export function processesWithHome(home: string): number[] {
  if (process.platform !== 'linux') {
    const lines = execFileSync('ps', ['-axEww', '-o', 'pid=,command='], { encoding: 'utf8' }).split('\n');
    return lines.filter((line) => `${line} `.includes(` HOME=${home} `)).map((line) => Number.parseInt(line, 10));
  }
  return readdirSync('/proc')
    .map(Number)
    .filter((pid) => Number.isInteger(pid) && pid !== process.pid)
    .filter((pid) => ifOurs(() => readFileSync(`/proc/${pid}/environ`, 'utf8').split('\0').includes(`HOME=${home}`)));
}

/** Ends every process that runs with this throwaway HOME: politely, so that it can tidy up, and then by force. */
export async function endProcessesWithHome(home: string): Promise<void> {
  const patienceEnds = Date.now() + 2_000;
  const asked = new Set<number>();
  await until(`the processes of ${home} to end`, () => {
    const pids = processesWithHome(home);
    for (const pid of pids) {
      if (Date.now() > patienceEnds) ifOurs(() => process.kill(pid, 'SIGKILL'));
      else if (!asked.has(pid)) ifOurs(() => process.kill(pid, 'SIGTERM'));
      asked.add(pid);
    }
    return pids.length === 0;
  });
}
