// Who is calling, and what the daemon needs from their environment.

import { resolve } from 'node:path';
import { HOSTS, hostOfShell, isHostName, otherAgentOfShell, shellSeatId } from '@nexscope/hosts/table';
import type { Env } from '@nexscope/system/programs';
import type { Caller, SeatIdentity } from './api.ts';

export const processSeat = (host: string, pid: number): SeatIdentity => ({ id: `${host}:${pid}`, host, pid });
export const threadSeat = (host: string, thread: string, pid?: number): SeatIdentity => ({
  id: `${host}:${thread}`,
  host,
  pid,
});

const shellSeat = (host: string): SeatIdentity => ({ id: shellSeatId(host), host });

function agentSeat(env: Env): SeatIdentity | undefined {
  const host = hostOfShell(env);
  if (host === undefined) {
    const other = otherAgentOfShell(env);
    return other === undefined ? undefined : shellSeat(other);
  }
  const { window } = HOSTS[host].shell;
  const unknown = shellSeat(host);
  if (window === 'last-hook') return unknown;
  const id = env['thread' in window ? window.thread : window.pid] ?? '';
  if ('thread' in window) return id ? threadSeat(host, id) : unknown;
  return /^[1-9]\d*$/.test(id) ? processSeat(host, Number(id)) : unknown;
}

/** Who runs a command in this environment: a human, unless a host has marked the shell as its agent's. */
export function shellCaller(env: Env, face = 'cli'): Caller {
  const seat = agentSeat(env);
  return seat ? { role: 'agent', face, seat } : { role: 'human', face };
}

/** Whether we would know this agent in its shell. If not, a command that it is shown would run as its human's. */
export const hasMarkedShell = ({ seat }: Pick<Caller, 'seat'>): boolean =>
  seat !== undefined && (isHostName(seat.host) || seat.id === shellSeatId(seat.host));

/** What an agent reads when it tries a human act. `slash` is the slash command that does the act, if its host has one. */
export function refusalText(caller: Caller, what: string, command: string, slash?: string): string {
  const next = hasMarkedShell(caller)
    ? `Ask yours to ${slash ? `type ${slash} here, or ` : ''}run this in a terminal of their own:\n${command}`
    : 'Tell your human, who can do it in a terminal of their own. Do not try another way yourself.';
  return `Only a human can ${what}. ${next}`;
}

export const NETWORK_VARIABLE = /^((HTTPS?|ALL|NO)_PROXY|NODE_EXTRA_CA_CERTS|SSL_CERT_FILE)$/i;

/** The variables that `start` passes on, because the daemon does not share its caller's environment. */
export function settingVariables(env: Env): Record<string, string> {
  const passed = Object.entries(env).filter(
    ([key, value]) => value && (key.startsWith('NEXSCOPE_') || NETWORK_VARIABLE.test(key)),
  );
  return Object.fromEntries(
    passed.map(([key, value = '']) => [key, /_CERT(S|_FILE)$/.test(key) ? resolve(value) : value]),
  );
}
