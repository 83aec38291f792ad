import { randomBytes } from 'node:crypto';
import type { Status } from '@nexscope/client/api';
import { NETWORK_VARIABLE, settingVariables } from '@nexscope/client/caller';
import { Link } from '@nexscope/daemon/link/link';
import { systemClock } from '@nexscope/daemon/util/clock';
import { LOCAL_RELAY, plainTextWarnings } from '@nexscope/project/relay-address';
import type { Settings } from '@nexscope/project/settings';
import type { Finding } from '@nexscope/setup/host-setup';
import { pino } from 'pino';

const check = 'relay';

/** Our errors give the cause, then the next step. */
export function failure(problem: string): Finding {
  const [detail = problem, ...next] = problem.split(/(?<=\.) (?=[A-Z])/);
  return { check, level: 'fail', detail, mend: next.join(' ') || 'Check the relay and the network.' };
}

/** Joins for a moment, by the daemon's own code, so that reach, TLS, token and name are all put to the test. */
async function tryJoining({ relayUrl, token, defaultName }: Settings): Promise<Finding> {
  const link = new Link(pino({ enabled: false }, { write: () => undefined }), systemClock);
  const network = Object.fromEntries(
    Object.entries(settingVariables(process.env)).filter(([key]) => NETWORK_VARIABLE.test(key)),
  );
  link.open({ relayUrl, token, name: `doctor-${randomBytes(3).toString('hex')}`, resumeKey: '', network });
  await new Promise<void>((resolve) => link.on('change', () => link.connecting || resolve()));
  const { problem, roster } = link;
  const taken = roster.members.has(defaultName);
  link.close();
  if (problem) return failure(problem.message);
  if (taken)
    return {
      check,
      level: 'fail',
      detail: `The name ${defaultName} is in use at ${relayUrl}.`,
      mend: 'Choose another with "nexscope start -n NAME".',
    };
  return {
    check,
    level: 'ok',
    detail: `${relayUrl} is reachable${relayUrl.startsWith('wss:') ? ', its certificate is trusted,' : ''} and it takes the token.`,
  };
}

export async function checkRelay(
  settings: Settings | undefined,
  status: Status | undefined,
  inForce: Settings | undefined,
  sealed: boolean,
): Promise<Finding[]> {
  const findings: Finding[] = [];
  if (status?.joined) {
    const where = status.relayUrl === LOCAL_RELAY ? 'the local room, which is on this machine only' : status.relayUrl;
    findings.push(
      status.connected
        ? { check, level: 'ok', detail: `Connected to ${where}, as ${status.name}.` }
        : failure(status.problem ?? 'Not connected.'),
    );
  }
  if (!settings) return findings;
  const { relayUrl } = settings;
  if (relayUrl === LOCAL_RELAY)
    return findings.length > 0 ? findings : [{ check, level: 'ok', detail: 'The local room needs no set-up.' }];
  // A sealed room's token is for one name, and trying it would put the daemon out.
  if (!sealed && (!status?.joined || status.relayUrl !== relayUrl || settings.token !== inForce?.token))
    findings.push(await tryJoining(settings));
  // A joined daemon gives this warning itself.
  if (!status?.joined)
    findings.push(...plainTextWarnings(relayUrl).map((warning): Finding => ({ ...failure(warning), level: 'warn' })));
  return findings;
}
