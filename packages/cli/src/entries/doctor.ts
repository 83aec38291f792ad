import type { Requester } from '@nexscope/client/find-daemon';
import type { Finding } from '@nexscope/setup/host-setup';
import { visible } from '@nexscope/text/quote';
import { checkDaemon, checkOutbox } from '../doctor/daemon.ts';
import { checkConfig, checkPermissions } from '../doctor/files.ts';
import { checkHosts, type Installers } from '../doctor/hosts.ts';
import { checkRelay } from '../doctor/relay.ts';
import { checkUserConfig } from '../doctor/user-config.ts';
import { paint, print, toJson } from '../output.ts';

function inWords({ level, check, detail, mend }: Finding): string {
  const mark = paint?.(level === 'ok' ? 'green' : 'yellow', level.padEnd(4)) ?? level.padEnd(4);
  return `${mark}  ${visible(`${check}: ${detail}`)}${mend ? `\n      mend: ${visible(mend)}` : ''}`;
}

/** Returns the exit status: 1 if anything failed. */
export async function doctor(requester: Requester, installers: Installers, json: boolean): Promise<number> {
  const { project } = requester;
  const config = checkConfig(project);
  const permissions = checkPermissions(project);
  const { status, findings: daemon } = await checkDaemon(requester);
  const findings = [
    ...config.findings,
    ...checkUserConfig(),
    ...permissions,
    ...daemon,
    ...(await checkRelay(config.settings, status, config.inForce, config.sealed === true)),
    ...(await checkHosts(project, installers)),
    ...checkOutbox(status),
  ];
  const ok = findings.every(({ level }) => level !== 'fail');
  await print(json ? toJson({ ok, findings }) : findings.map(inWords).join('\n'));
  return ok ? 0 : 1;
}
