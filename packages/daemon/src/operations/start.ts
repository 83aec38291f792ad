import { existsSync } from 'node:fs';
import type { Status } from '@nexscope/client/api';
import { writeAtomically } from '@nexscope/client/atomic-file';
import { readConfig, settingsFromVariables } from '@nexscope/client/config-file';
import type { ValidParams } from '@nexscope/client/operations';
import { configPath } from '@nexscope/client/paths';
import { LOCAL_RELAY } from '@nexscope/client/relay-address';
import { SETTING_VARIABLES, type Settings } from '@nexscope/client/settings';
import example from '../../../../config.example.json';
import type { Session } from '../core.ts';
import type { Daemon } from '../daemon.ts';
import { loosenings, type Plan, planJoin } from '../policy/joining.ts';
import { isTracked } from '../tracked-file.ts';
import { type Handlers, needsHuman } from './handler.ts';
import { statusOf } from './status.ts';

/** Starts run one after another, so that twenty at once join once. */
let queue: Promise<unknown> = Promise.resolve();

/** What in the plan only a human may ask for. A first room may come from a config that they wrote themselves. */
function humanParts(
  { record, settings: now, project }: Daemon,
  { settings }: Plan,
  env: Record<string, string>,
  configured: Partial<Settings>,
): string[] {
  const fromRepository = (): boolean =>
    settings.relayUrl !== LOCAL_RELAY && !env.NEXSCOPE_RELAY_URL && isTracked(configPath(project));
  const moves = record ? settings.relayUrl !== now.relayUrl || settings.token !== now.token : fromRepository();
  // Before the first start only the defaults are in force, and the config may be tighter than they are.
  const looser = [...loosenings(now, settings), ...(record ? [] : loosenings({ ...now, ...configured }, settings))];
  return [...(moves ? [`join the room at ${settings.relayUrl}`] : []), ...new Set(looser)];
}

/** The caller's variables that a human's terminal needs to do the same. A model must not be shown the token. */
function openVariables(env: Record<string, string>): string[] {
  return Object.entries(SETTING_VARIABLES).flatMap(([variable, key]) =>
    env[variable] && key !== 'token' && key !== 'mode' ? [`${variable}=${env[variable]}`] : [],
  );
}

/** Automatic tasks that no agent has read go back to the human. */
export function holdAutomaticTasks({ store, settings }: Daemon): void {
  const unread = [...store.state.tasks.values()].filter((task) => !task.accepted && !task.shown);
  if (settings.mode === 'auto' || unread.length === 0) return;
  store.commit({ t: 'rerouted', positions: unread.map((task) => task.position), route: 'held', why: 'manual' });
}

function nameSeat({ seats }: Daemon, { caller }: Session, name: string): string[] {
  const seat = seats.of(caller);
  if (seat) seats.rename(seat, name);
  else seats.reserve(name);
  return seat ? [] : [`A terminal has no seat, so the next agent that opens in this project will be named ${name}.`];
}

async function start(daemon: Daemon, params: ValidParams<'start'>, session: Session): Promise<Status> {
  const { project, record } = daemon;
  const { name, mode, env } = params;
  if (!existsSync(configPath(project))) writeAtomically(configPath(project), `${JSON.stringify(example, null, 2)}\n`);
  const { settings: configured, warnings } = readConfig(configPath(project));
  const overrides = { ...settingsFromVariables(env), ...(mode && { mode }) };
  const plan = planJoin({ project, record, configured, overrides, name });

  const parts = session.caller.role === 'agent' ? humanParts(daemon, plan, env, configured) : [];
  if (parts.length > 0) {
    const flags = [...(name ? ['-n', name] : []), ...(overrides.mode ? ['--mode', overrides.mode] : [])];
    const question = `Your agent wants to join the nexscope room as ${plan.name}, and to ${parts.join(', and ')}. Allow it?`;
    throw needsHuman<'start'>(daemon, session, {
      what: parts.join(', and '),
      args: ['start', ...flags],
      variables: openVariables(env),
      question,
      params,
    });
  }
  await daemon.membership.join(plan, configured);
  holdAutomaticTasks(daemon);
  const wanted = overrides.defaultName ?? configured.defaultName;
  if (record?.joined && wanted && wanted !== daemon.name && wanted !== record.configured.defaultName) {
    warnings.push(
      `The name stays ${daemon.name}. To become ${wanted}, run "nexscope stop", then "nexscope start -n ${wanted}".`,
    );
  }
  if (params.as) warnings.push(...nameSeat(daemon, session, params.as));
  const status = statusOf(daemon, session);
  return { ...status, warnings: [...warnings, ...(status.warnings ?? [])] };
}

export const startHandlers: Handlers<'start' | 'stop' | 'mode'> = {
  start: {
    // What needs a human depends on the plan, so `run` decides that, in its turn.
    unjoined: true,
    run(daemon, params, session) {
      const started = queue.then(() => start(daemon, params, session));
      queue = Promise.allSettled([started]);
      return started;
    },
  },
  stop: {
    async run(daemon, _params, session) {
      await queue;
      daemon.membership.leave();
      return { ...statusOf(daemon, session), pid: null };
    },
  },
  mode: {
    humanAct({ settings }, params) {
      if (loosenings(settings, { ...settings, mode: params.mode ?? settings.mode }).length === 0) return undefined;
      const question =
        'Your agent wants to switch nexscope to auto mode. It would then act on mentions without asking you. Allow it?';
      return { what: 'switch to auto mode', args: ['mode', 'auto'], question, params };
    },
    run(daemon, { mode, status }) {
      if (mode) daemon.membership.update({ settings: { ...daemon.settings, mode } });
      if (status !== undefined) daemon.membership.update({ status: status.replace(/\s+/g, ' ').trim() || undefined });
      holdAutomaticTasks(daemon);
      return { mode: daemon.settings.mode, status: daemon.record?.status };
    },
  },
};
