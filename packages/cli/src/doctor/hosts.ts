import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { hookLogPath, hookStampsDir } from '@nexscope/hooks/hook-call';
import { HOST_NAMES, type HostName } from '@nexscope/hosts/table';
import type { Finding, HostSetup } from '@nexscope/setup/host-setup';
import { readIfPresent } from '@nexscope/system/atomic-file';
import { age } from '@nexscope/text/dates';

export type Installers = Record<HostName, HostSetup>;

const RECENT_MS = 3_600_000;

function hookRuns(host: string): string[] {
  const stamps = existsSync(hookStampsDir()) ? readdirSync(hookStampsDir()) : [];
  return stamps
    .filter((stamp) => stamp.startsWith(`${host}.`))
    .map((stamp) => `${stamp.slice(host.length + 1)} ${age(statSync(join(hookStampsDir(), stamp)).mtimeMs)}`);
}

function lastHookFailure(): Finding[] {
  const line = readIfPresent(hookLogPath())?.toString().trimEnd().split('\n').at(-1) ?? '';
  if (!(Date.now() - Date.parse(line.split(' ')[0] ?? '') < RECENT_MS)) return [];
  return [
    {
      check: 'hooks',
      level: 'warn',
      detail: `A hook gave up: ${line}`,
      mend: `Its news stayed unread. If that recurs, read ${hookLogPath()}.`,
    },
  ];
}

export async function checkHosts(cwd: string, installers: Installers): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const name of HOST_NAMES) {
    const check = `${name} hooks`;
    const runs = hookRuns(name);
    const found = await installers[name].inspect({ env: process.env, cwd });
    const mend = found.find((finding) => finding.ifNoHookRan)?.ifNoHookRan;
    findings.push(...found.map(({ ifNoHookRan: _, ...finding }) => finding));
    if (runs.length > 0) findings.push({ check, level: 'ok', detail: `Last ran: ${runs.join(', ')}.` });
    else if (mend) findings.push({ check, level: 'warn', detail: 'No hook has ever run.', mend });
  }
  return [...findings, ...lastHookFailure()];
}
