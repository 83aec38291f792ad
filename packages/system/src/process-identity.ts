import { existsSync, readFileSync, readlinkSync } from 'node:fs';
import { errorCode } from '@nexscope/protocol/errors';

function linuxStartTime(pid: number): string | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'utf8');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' ? undefined : fields[19];
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ESRCH') return undefined;
    throw error;
  }
}

function psStartTime(pid: number): string | undefined {
  const { spawnSync } = process.getBuiltinModule('node:child_process');
  const env = { PATH: '/bin:/usr/bin', LC_ALL: 'C', TZ: 'UTC' };
  const { stdout } = spawnSync('ps', ['-o', 'lstart=', '-p', String(pid)], { encoding: 'utf8', env });
  return stdout?.replace(/\W/g, '') || 'unknown';
}

export function pidExists(pid: number): boolean {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

/** When a process started, which tells it from a later one with the same pid. Nothing if it has ended. */
export function startTime(pid: number): string | undefined {
  if (!pidExists(pid)) return undefined;
  if (process.platform === 'linux') return linuxStartTime(pid);
  return process.platform === 'win32' ? 'unknown' : psStartTime(pid);
}

/** Two processes mean the same by a pid, or by a path, only if these are equal. */
export interface Namespaces {
  pids: string;
  mounts: string;
}

export function namespaces(): Namespaces {
  const [boot, pid, mount] = ['/proc/sys/kernel/random/boot_id', '/proc/self/ns/pid', '/proc/self/ns/mnt'];
  if (![boot, pid, mount].every((path) => existsSync(path))) return { pids: process.platform, mounts: '' };
  return { pids: `${readFileSync(boot, 'utf8').trim()} ${readlinkSync(pid)}`, mounts: readlinkSync(mount) };
}
