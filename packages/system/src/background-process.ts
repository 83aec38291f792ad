import { parse } from 'node:path';
import { NexscopeError } from '@nexscope/protocol/errors';
import { LAUNCHER, nodeProgram } from './installation.ts';

const INHERITED =
  /^(HOME|NEXSCOPE_HOME|USERPROFILE|SYSTEMROOT|PATH|LANG|TZ|XDG_CONFIG_HOME|GIT_CONFIG_GLOBAL|DISPLAY|WAYLAND_DISPLAY|DBUS_SESSION_BUS_ADDRESS|XDG_RUNTIME_DIR)$/i;

export interface Launched {
  /** Set once the process has ended: `true` if it found another in its place, else why it failed. */
  ended?: true | NexscopeError;
  /** Stops listening to the process, so that ours can exit. */
  detach(): void;
}

/**
 * Starts one of our own entries so that it outlives this process. It inherits only what it needs, because an
 * agent's environment holds credentials, and settings come from the join record.
 */
export function launchInBackground(args: string[]): Launched {
  // Loaded on demand: a hook that finds its daemon alive should not pay for it.
  const { spawn } = process.getBuiltinModule('node:child_process');
  const child = spawn(nodeProgram(), ['--max-semi-space-size=8', LAUNCHER, ...args], {
    cwd: parse(LAUNCHER).root,
    detached: true,
    windowsHide: true,
    stdio: ['ignore', 'ignore', 'pipe'],
    env: Object.fromEntries(Object.entries(process.env).filter(([key]) => INHERITED.test(key))),
  });
  child.unref();
  let stderrText = '';
  child.stderr.on('data', (chunk: Buffer) => {
    stderrText += chunk;
  });
  const launched: Launched = { detach: () => child.stderr.destroy() };
  const fail = (cause: string): void => {
    const [, code = 'start_failed', message = `The ${args[0]} could not start: ${cause}. Run "nexscope doctor".`] =
      /^error (\w+): (.*)$/ms.exec(cause) ?? [];
    launched.ended = new NexscopeError(code, message);
  };
  child.on('error', (error) => fail(error.message));
  child.on('close', (status) => {
    // One that was killed from outside has not failed; the caller starts another.
    if (status === 0 || status === null) launched.ended ??= true;
    else fail(stderrText.trim().slice(-2000) || `exit status ${status}`);
  });
  return launched;
}
