// tmux is given only our own command, its paths and checked names, as separate words, so neither it nor a shell parses any text.
import { existsSync } from 'node:fs';
import { withoutHostVariables } from '@nexscope/hosts/table';
import type { Helper } from '@nexscope/project/join-record';
import { errorCode } from '@nexscope/protocol/errors';
import { type Env, findProgram, runProgram } from '@nexscope/system/programs';

const tmux = (env: Env, ...args: string[]): Promise<string> =>
  runProgram('tmux', args, { env: withoutHostVariables(env), cwd: '/' });

export const hasTmux = (env: Env): boolean => findProgram('tmux', env) !== undefined;

/** Returns the name of the detached session, if it made one. */
export async function openPane({ name, ticket }: Helper, command: string[], env: Env): Promise<string | undefined> {
  if (!env.TMUX) {
    const session = `nexscope-${name}-${ticket.slice(0, 4)}`;
    await tmux(env, 'new-session', '-d', '-s', session, '-x', '160', '-y', '50', '--', ...command);
    return session;
  }
  const beside = env.TMUX_PANE ? ['-t', env.TMUX_PANE] : [];
  const width = Number(await tmux(env, 'display-message', '-p', ...beside, '#{pane_width}'));
  // A pane under 140 columns is not split, because each half would be too narrow for a host.
  const where = width >= 140 ? ['split-window', '-h', ...beside] : ['new-window', '-n', `@${name}`];
  await tmux(env, ...where, '-d', '--', ...command);
  return undefined;
}

/** A new server gives out the same ids again, so the pane must also have been started with this helper's ticket. */
export async function closePane({ pane, ticket }: Helper, env: Env): Promise<boolean> {
  if (!pane || !existsSync(pane.socket) || !hasTmux(env)) return false;
  try {
    const panes = await tmux(env, '-S', pane.socket, 'list-panes', '-a', '-F', '#{pane_id} #{pane_start_command}');
    if (!panes.split('\n').some((line) => line.startsWith(`${pane.id} `) && line.includes(ticket))) return false;
    await tmux(env, '-S', pane.socket, 'kill-pane', '-t', pane.id);
    return true;
  } catch (error) {
    // A server leaves its socket behind when its last pane closes.
    if (errorCode(error) === 'program_failed') return false;
    throw error;
  }
}
