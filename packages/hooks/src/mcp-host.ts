import type { SeatIdentity } from '@nexscope/client/api';
import type { Requester } from '@nexscope/client/find-daemon';
import type { HookOutput } from './hook-call.ts';

export type Meta = Record<string, unknown>;

export interface HookCall {
  input: Record<string, unknown>;
  cwd: string;
  requester: Requester;
  /** Gives the host the hook's output, and resolves once that is written. Call it at most once. */
  reply(output: HookOutput): Promise<void>;
  /** Asks the human in the host's dialog. False unless they say yes, also where the host cannot ask. */
  confirm(question: string): Promise<boolean>;
}

/** What the MCP server needs to know about the program that started it. */
export interface McpHost {
  /** The seat that makes a call, or with no `meta` the seat that is known from the start, if any. */
  seat(meta?: Meta, hookInput?: HookCall['input']): SeatIdentity | undefined;
  /** Runs a hook that the host sends to the unlisted tool `hook`. */
  hook?(call: HookCall): Promise<void>;
  /** What the server can do for an idle seat right now. */
  abilities?(): { wakes: boolean; tells: boolean };
  /** Each rejects if the host did not take the line. */
  wake?(seat: SeatIdentity, line: string): Promise<void>;
  tell?(seat: SeatIdentity): Promise<void>;
}
