// Codex as the host of the MCP server. Each thread has a server of its own, which ends when the thread does.
import { existsSync, readlinkSync } from 'node:fs';
import { basename } from 'node:path';
import type { SeatIdentity } from '@nexscope/client/api';
import { threadSeat } from '@nexscope/client/caller';
import type { McpHost } from '@nexscope/hooks/mcp-host';
import { NOTICE_LINE } from '@nexscope/hosts/wake-lines';
import { isRecord } from '@nexscope/protocol/parse-frame';
import { type Env, findProgram, runProgram } from '@nexscope/system/programs';
import { runCodexHook } from './hooks.ts';

/** The PATH that holds the Codex which started us. The user's own need not, as when an editor brings Codex along. */
function withCodex(env: Env): Env | undefined {
  const link = `/proc/${process.ppid}/exe`;
  const parent = existsSync(link) ? readlinkSync(link) : '';
  const found =
    basename(parent) === 'codex' ? { ...env, PATH: `${parent.slice(0, -'/codex'.length)}:${env.PATH}` } : env;
  return findProgram('codex', found) ? found : undefined;
}

export function codexHost(env: Env, cwd: string): McpHost {
  const codexEnv = withCodex(env);
  let failed = false;
  /** Without a trusted prompt hook, a notice would reach the model and cost a turn. */
  let promptHookRuns = false;
  let subagent = false;
  /** Once its human has interrupted a turn, Codex takes nothing from its queue until their next prompt. */
  let paused = false;

  async function queue(seat: SeatIdentity, line: string): Promise<void> {
    try {
      await runProgram('codex', ['queue', `--thread=${seat.id.slice('codex:'.length)}`, '--message', line], {
        env: codexEnv ?? env,
        cwd,
      });
    } catch (error) {
      failed = true;
      throw error;
    }
  }

  return {
    seat(meta, hookInput) {
      if (typeof meta?.threadId !== 'string') return undefined;
      const turn = meta['x-codex-turn-metadata'];
      // A subagent's hooks name its parent's session.
      subagent ||=
        (isRecord(turn) && turn.thread_source === 'subagent') ||
        (hookInput?.session_id ?? meta.threadId) !== meta.threadId;
      // With no pid it can speak but opens no seat, so it gets no tasks.
      return threadSeat('codex', meta.threadId, subagent ? undefined : process.pid);
    },
    hook(call) {
      if (call.input.event === 'UserPromptSubmit') [promptHookRuns, failed, paused] = [true, false, false];
      if (call.input.event === 'Interrupt') paused = true;
      return runCodexHook(call);
    },
    abilities() {
      const wakes = codexEnv !== undefined && !failed && !paused;
      return { wakes, tells: wakes && promptHookRuns };
    },
    wake: queue,
    tell: (to) => queue(to, NOTICE_LINE),
  };
}
