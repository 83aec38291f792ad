// The process in a helper's pane. It tells the daemon who it is, then runs the host as its child.
// What it needs comes in a private file, so that only a ticket passes through tmux or a shell.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { rmSync } from 'node:fs';
import { callDaemon } from '@nexscope/client/call-daemon';
import type { HostName } from '@nexscope/hosts/table';
import { HOSTS, type Host, withoutHostVariables } from '@nexscope/hosts/table';
import { makePrivateDir, userDir } from '@nexscope/project/paths';
import { NexscopeError } from '@nexscope/protocol/errors';
import { readIfPresent, writeAtomically } from '@nexscope/system/atomic-file';
import { LAUNCHER } from '@nexscope/system/installation';
import { type Env, requireProgram } from '@nexscope/system/programs';

const GRACE_MS = 3000;
const FIRST_PROMPT = "nexscope: you are a helper in this project's room. Call nexscope_poll to read your tasks.";

function argumentsFor({ launchArgs, wake }: Host): string[] {
  if (wake === 'doorbell') return launchArgs;
  const whenIdle =
    wake === 'never' ? 'Whenever there is none, wait for one with nexscope_watch.' : 'If there is none, end your turn.';
  return [...launchArgs, `${FIRST_PROMPT} ${whenIdle}`];
}

interface Launch {
  project: string;
  /** Set for a pane, which would otherwise get the environment of tmux's server. */
  env?: Env;
}

const launchPath = (ticket: string): string => userDir('helpers', `${ticket}.json`);

/** Returns the command that starts the helper. */
export function prepareLaunch(ticket: string, launch: Launch): string[] {
  makePrivateDir(userDir('helpers'));
  writeAtomically(launchPath(ticket), JSON.stringify(launch));
  // A tmux server or another terminal may have no NEXSCOPE_HOME, or a different one, and would not find the ticket.
  const home = launch.env || process.env.NEXSCOPE_HOME ? ['/usr/bin/env', `NEXSCOPE_HOME=${userDir()}`] : [];
  return [...(process.platform === 'win32' ? [] : home), process.execPath, LAUNCHER, 'helper', ticket];
}

export const dropLaunch = (ticket: string): void => rmSync(launchPath(ticket), { force: true });

/** Returns the host's exit status. */
export async function runHelper(ticket: string): Promise<number> {
  const bytes = /^[0-9a-f]+$/.test(ticket) ? readIfPresent(launchPath(ticket)) : undefined;
  if (!bytes) throw new NexscopeError('unknown_helper', 'No helper waits for that ticket. Run "nexscope spawn".');
  const launch: Launch = JSON.parse(bytes.toString());
  const { TMUX, TMUX_PANE, TERM, TERM_PROGRAM, TERM_PROGRAM_VERSION } = process.env;
  const pane = launch.env && TMUX && TMUX_PANE ? { socket: TMUX.replace(/,\d+,-?\d+$/, ''), id: TMUX_PANE } : undefined;
  const requester = { project: launch.project, caller: { role: 'agent', face: 'helper' } } as const;
  const { helper } = await callDaemon(requester, 'helperStarts', { ticket, pid: process.pid, pane });
  dropLaunch(ticket);

  const terminal = { TMUX, TMUX_PANE, TERM, TERM_PROGRAM, TERM_PROGRAM_VERSION };
  const env = { ...withoutHostVariables(launch.env ?? process.env), ...terminal, PWD: helper.folder };
  const args = argumentsFor(HOSTS[helper.host as HostName]);
  const child = spawn(requireProgram(helper.host, env), args, { cwd: helper.folder, env, stdio: 'inherit' });
  const end = (signal: NodeJS.Signals): void => {
    child.kill(signal);
    setTimeout(() => child.kill('SIGKILL'), GRACE_MS).unref();
  };
  // Ctrl-C is for the host, which gets it from the terminal.
  process
    .on('SIGHUP', end)
    .on('SIGTERM', end)
    .on('SIGINT', () => undefined);
  const [status] = (await once(child, 'exit')) as [number | null];
  for (const signal of ['SIGHUP', 'SIGTERM', 'SIGINT']) process.removeAllListeners(signal);
  if (pane && status && !child.killed) {
    // Keep the pane open, or the host's error output would disappear with it.
    process.stderr.write(`\n${helper.host} ended with status ${status}. Press Enter to close this pane.\n`);
    await once(process.stdin, 'data');
    process.stdin.destroy();
  }
  return status ?? 1;
}
