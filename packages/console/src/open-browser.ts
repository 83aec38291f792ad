// Every user of a machine can read a command line, so the opener gets a private file that leads on to the console.
import { spawn } from 'node:child_process';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { errorMessage } from '@nexscope/protocol/errors';
import type { RunningConsole } from './server.ts';

/** An opener that runs this long has become the browser. */
const TIMEOUT_MS = 3000;

/** Gives what stood in the way, or nothing if a browser was started. */
export async function openBrowser(
  { origin, guard, scratch }: RunningConsole,
  env: NodeJS.ProcessEnv,
): Promise<string | undefined> {
  const opener = { darwin: 'open', win32: 'explorer' }[process.platform as string] ?? 'xdg-open';
  if (opener === 'xdg-open' && !env.DISPLAY && !env.WAYLAND_DISPLAY) return 'there is no display';
  const file = join(scratch, 'open.html');
  const url = `${origin}/#${guard.issueTicket(() => rmSync(file, { force: true }))}`;
  const page = `<!doctype html><meta http-equiv="refresh" content="0;url=${url}"><a href="${url}">Open nexscope</a>`;
  writeFileSync(file, page, { mode: 0o600 });
  return new Promise((resolve) => {
    setTimeout(resolve, TIMEOUT_MS, undefined).unref();
    spawn(opener, [file], { env, stdio: 'ignore', detached: true })
      .on('error', (error) => resolve(errorMessage(error)))
      // Explorer ends with 1 even when it succeeds.
      .on('exit', (status) => resolve(status === 0 || opener === 'explorer' ? undefined : `${opener} failed`))
      .unref();
  });
}
