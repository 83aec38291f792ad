// What every host's hooks have in common: they never fail their host, and never keep it waiting.
import { appendFileSync, statSync, writeFileSync } from 'node:fs';
import type { Briefing, EditCheck } from '@nexscope/client/api';
import { callDaemon } from '@nexscope/client/call-daemon';
import type { Requester } from '@nexscope/client/find-daemon';
import type { Operation, Params, Results } from '@nexscope/client/operations';
import { makePrivateDir, userDir } from '@nexscope/project/paths';
import { errorCode, errorMessage } from '@nexscope/protocol/errors';

export type HookOutput = Record<string, unknown>;

const MAX_LOG_BYTES = 100_000;

export const hookStampsDir = (): string => userDir('hooks');
export const hookLogPath = (): string => userDir('hooks.log');

/** A hook must not fail its host, so its errors go to hooks.log, which `doctor` reads. */
export function logHookFailure(host: string, error: unknown): void {
  if (errorCode(error) === 'not_joined') return;
  const line = `${new Date().toISOString()} ${host} ${errorCode(error) ?? 'unexpected'}: ${errorMessage(error).split('\n')[0]}\n`;
  try {
    makePrivateDir(userDir());
    const write =
      (statSync(hookLogPath(), { throwIfNoEntry: false })?.size ?? 0) > MAX_LOG_BYTES ? writeFileSync : appendFileSync;
    write(hookLogPath(), line, { mode: 0o600 });
  } catch {
    process.stderr.write(`nexscope: ${line}`);
  }
}

/** Records the time at which a hook last ran, for `doctor`. */
export function recordHookRun(host: string, event: string): void {
  try {
    writeFileSync(`${makePrivateDir(hookStampsDir())}/${host}.${event.replace(/\W/g, '').slice(0, 40)}`, '');
  } catch (error) {
    logHookFailure(host, error);
  }
}

/** If the daemon is dead, hung or slow, `deliver` is never called. */
async function callWithTimeout<Op extends Operation>(
  requester: Requester,
  operation: Op,
  params: Params<Op>,
  timeoutMs: number,
  deliver: (result: Results[Op]) => Promise<void> | void,
): Promise<void> {
  const controller = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_resolve, reject) => {
    timer = setTimeout(() => reject(new Error('the daemon did not answer in time')), timeoutMs);
  });
  try {
    const call = callDaemon(requester, operation, params, {
      signal: controller.signal,
      deliver(result) {
        // Restart the timeout: aborting between delivery and `confirm` would deliver the same news again.
        timer?.refresh();
        return deliver(result);
      },
    });
    await Promise.race([call, late]);
  } catch (error) {
    controller.abort();
    logHookFailure(requester.caller.seat?.host ?? 'hook', error);
  } finally {
    clearTimeout(timer);
  }
}

/** Reports a point in the agent's turn, and passes the briefing to `deliver`. If that fails, it stays unread. */
export function takeTurn(
  requester: Requester,
  params: Params<'turn'>,
  timeoutMs: number,
  deliver: (briefing: Briefing) => Promise<void> | void,
): Promise<void> {
  return callWithTimeout(requester, 'turn', params, timeoutMs, deliver);
}

/** Asks whether someone else works on these paths. Claims are advisory, so with no answer the edit goes ahead. */
export async function checkEdit(
  requester: Requester,
  edit: Params<'checkEdit'>,
  timeoutMs: number,
): Promise<EditCheck> {
  let check: EditCheck = {};
  if (edit.paths.length === 0) return check;
  await callWithTimeout(requester, 'checkEdit', edit, timeoutMs, (result) => {
    check = result;
  });
  return check;
}

/** A briefing in the shape that Claude Code and Codex share. */
export function contextOutput(hookEventName: string, { forModel, forHuman }: Briefing): HookOutput {
  return {
    ...(forHuman && { systemMessage: forHuman }),
    ...(forModel && { hookSpecificOutput: { hookEventName, additionalContext: forModel } }),
  };
}

export function toolDecision(
  permissionDecision: 'allow' | 'deny' | 'ask',
  permissionDecisionReason: string,
): HookOutput {
  return { hookSpecificOutput: { hookEventName: 'PreToolUse', permissionDecision, permissionDecisionReason } };
}

/** The answer to a subagent that is about to call this tool, if the tool would read its main agent's tasks. */
export function subagentRefusal(tool: string): HookOutput | undefined {
  if (!/__nexscope_(poll|watch|accept|before_stop)$/.test(tool)) return undefined;
  return toolDecision('deny', "The room's tasks and news are for the main agent, not a subagent.");
}
