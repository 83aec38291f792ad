// Who is behind a process that Claude Code has started.
import type { Caller, SeatIdentity } from '@nexscope/client/api';
import { processSeat, shellCaller } from '@nexscope/client/caller';

export const claudeSeat = (): SeatIdentity => processSeat('claude', Number(process.env.CLAUDE_PID) || process.ppid);

/** The host sets `AI_AGENT` in the processes of our in-window module too. Its agent's shell also has `CLAUDECODE`. */
const HOST_ITSELF = /^claude-code_.*_harness$/;

/** The host gives a hook the plugin's root and an agent's shell none, so an agent that runs our hook stays an agent. */
export function typingCaller(seat: SeatIdentity): Caller {
  const env = HOST_ITSELF.test(process.env.AI_AGENT ?? '') ? { ...process.env, AI_AGENT: undefined } : process.env;
  return { role: env.CLAUDE_PLUGIN_ROOT ? 'human' : shellCaller(env).role, face: 'slash', seat };
}
