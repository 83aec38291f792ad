import type { Status } from '@nexscope/client/api';
import { callDaemon } from '@nexscope/client/call-daemon';
import type { Requester } from '@nexscope/client/find-daemon';
import { locate } from '@nexscope/project/identity';
import { lockPath, logPath, projectFolder } from '@nexscope/project/paths';
import { errorMessage } from '@nexscope/protocol/errors';
import type { Finding } from '@nexscope/setup/host-setup';
import { lockHolder } from '@nexscope/system/process-lock';
import { age } from '@nexscope/text/dates';
import { nameList, plural } from '@nexscope/text/words';
import { failure } from './relay.ts';

export async function checkDaemon(requester: Requester): Promise<{ findings: Finding[]; status?: Status }> {
  const check = 'daemon';
  let log = logPath(projectFolder(requester.project));
  try {
    const dataDir = locate(requester.project)?.dataDir;
    if (dataDir) log = logPath(dataDir);
    const before = dataDir && lockHolder(lockPath(dataDir));
    const status = await callDaemon(requester, 'status', {});
    if (!status.joined) {
      const detail = status.problem
        ? `This project left the room: ${status.problem}`
        : 'This project is not in a room.';
      return { status, findings: [{ check, level: 'warn', detail, mend: 'Run "nexscope start".' }] };
    }
    const findings: Finding[] = [
      {
        check,
        level: 'ok',
        detail: `Version ${status.version} runs as process ${status.pid}, joined as ${status.name}.`,
      },
    ];
    if (before !== status.pid)
      findings.push({
        check,
        level: 'warn',
        detail: 'It was dead or hung, and has been restarted.',
        mend: `If that recurs, read ${log}.`,
      });
    for (const warning of status.warnings ?? []) {
      findings.push({
        ...failure(warning),
        check: status.journalWarnings?.includes(warning) ? 'journal' : 'room',
        level: 'warn',
      });
    }
    return { status, findings };
  } catch (error) {
    return {
      findings: [{ check, level: 'fail', detail: errorMessage(error), mend: `Do as that says. ${log} may have more.` }],
    };
  }
}

export function checkOutbox(status: Status | undefined): Finding[] {
  const check = 'outbox';
  if (!status?.joined) return [];
  const waiting = (status.sent ?? []).filter((sent) => Object.values(sent.status).includes('queued'));
  if (!status.queued || !waiting[0]) return [{ check, level: 'ok', detail: 'Nothing is queued.' }];
  const names = waiting.flatMap((sent) => Object.keys(sent.status).filter((name) => sent.status[name] === 'queued'));
  const detail = `${plural(status.queued, 'message')} queued, for ${nameList([...new Set(names)])}. The oldest was said ${age(waiting[0].ts)}.`;
  return [
    {
      check,
      level: 'warn',
      detail,
      mend: `Both ends must be online at once. To take one back: nexscope cancel ${waiting[0].msgId}`,
    },
  ];
}
