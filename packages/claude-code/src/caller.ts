// Who is behind a process that Claude Code has started.
import type { Caller, SeatIdentity } from '@nexscope/client/api';
import { processSeat, shellCaller } from '@nexscope/client/caller';

export const claudeSeat = (): SeatIdentity => processSeat('claude', Number(process.env.CLAUDE_PID) || process.ppid);

/** The host gives a hook the plugin's root and an agent's shell none, so an agent that runs our hook stays an agent. */
export function typingCaller(seat: SeatIdentity): Caller {
  return { role: process.env.CLAUDE_PLUGIN_ROOT ? 'human' : shellCaller(process.env).role, face: 'slash', seat };
}
