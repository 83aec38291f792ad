import { resolve } from 'node:path';
import type { Caller, SeatIdentity } from './api.ts';

type Env = Record<string, string | undefined>;

export const processSeat = (host: string, pid: number): SeatIdentity => ({ id: `${host}:${pid}`, host, pid });
export const codexSeat = (thread: string, pid?: number): SeatIdentity => ({
  id: `codex:${thread}`,
  host: 'codex',
  pid,
});

function seatByPid(host: string, pid: string | undefined): SeatIdentity {
  return /^[1-9]\d*$/.test(pid ?? '') ? processSeat(host, Number(pid)) : { id: `${host}:shell`, host };
}

function agentSeat(env: Env): SeatIdentity | undefined {
  if (env.CODEX_THREAD_ID) return codexSeat(env.CODEX_THREAD_ID);
  if (env.CLAUDECODE) return seatByPid('claude', env.CLAUDE_PID);
  if (env.OPENCODE) return seatByPid('opencode', env.OPENCODE_PID);
  return env.GEMINI_CLI ? seatByPid('gemini', undefined) : undefined;
}

/** Who runs a command in this environment: a human, unless a host has marked the shell as its agent's. */
export function shellCaller(env: Env, face = 'cli'): Caller {
  const seat = agentSeat(env);
  return seat ? { role: 'agent', face, seat } : { role: 'human', face };
}

/** What a host sets for its own children, as opposed to what its user has set for it. */
const WINDOW_VARIABLE =
  /^(CLAUDECODE|CLAUDE_(PID|EFFORT|ENV_FILE|PROJECT_DIR|PLUGIN_\w+)|CLAUDE_CODE_(ENTRYPOINT|EXECPATH|SSE_PORT|CHILD_SESSION|SESSION_\w+|MESSAGING_\w+)|CODEX_(THREAD_ID|SESSION_ID|CI|SANDBOX\w*)|GEMINI_CLI|OPENCODE(_PID)?|(AI_)?AGENT)$/;

/** The environment for a new window, which must not pass for the one that opens it. */
export const withoutWindow = (env: Env): Env =>
  Object.fromEntries(Object.entries(env).filter(([key]) => !WINDOW_VARIABLE.test(key)));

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
