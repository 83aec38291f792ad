// The operations `start` and `stop`.

import { existsSync } from 'node:fs';
import type { Status } from '@nexscope/client/api';
import { NETWORK_VARIABLE } from '@nexscope/client/caller';
import type { ValidParams } from '@nexscope/client/operations';
import { allBound } from '@nexscope/project/binding';
import { readConfig, settingsFromVariables } from '@nexscope/project/config-file';
import { readableRecord } from '@nexscope/project/join-record';
import { configPath } from '@nexscope/project/paths';
import { LOCAL_RELAY } from '@nexscope/project/relay-address';
import { keepsLess, SETTING_VARIABLES, type Settings } from '@nexscope/project/settings';
import { allOldRecords } from '@nexscope/project/version-1';
import { NexscopeError } from '@nexscope/protocol/errors';
import { writeAtomically } from '@nexscope/system/atomic-file';
import { isTracked } from '@nexscope/system/git';
import { plural } from '@nexscope/text/words';
import example from '../../../../config.example.json';
import type { Session } from '../core/core.ts';
import { type Handlers, needsHuman } from '../core/dispatch.ts';
import { endFollowsOfSetting } from '../follows/follows.ts';
import { folderName, type JoinPlan, loosenedSettings, planJoin } from '../policy/joining.ts';
import { type Asked, knownRooms, planRoom, type RoomPlan, sameRoom } from '../policy/rooms.ts';
import { keepDaysNotice } from '../pruning/pruner.ts';
import { within } from '../util/clock.ts';
import type { WithMembership } from './membership.ts';
import { holdAutomaticTasks } from './mode.ts';
import { roomChangeNotes } from './room-summaries.ts';
import { statusOf } from './status.ts';

const IDENTIFY_MS = 2000;

export interface PlannedJoin {
  plan: JoinPlan;
  configured: Partial<Settings>;
  network: Record<string, string>;
  asked: Asked;
  warnings: string[];
}

/**
 * The parts of the plan that only a human may ask for. A first room may come from a config that they wrote themselves.
 */
function changesNeedingHuman(
  { record, settings: now, project }: WithMembership,
  { settings }: JoinPlan,
  env: Record<string, string>,
  configured: Partial<Settings>,
): string[] {
  const fromRepository = (): boolean =>
    settings.relayUrl !== LOCAL_RELAY && !env.NEXSCOPE_RELAY_URL && isTracked(configPath(project));
  const moves = record ? settings.relayUrl !== now.relayUrl || settings.token !== now.token : fromRepository();
  // Before the first start only the defaults are in force, and the config may be tighter than they are.
  const looser = [
    ...loosenedSettings(now, settings),
    ...(record ? [] : loosenedSettings({ ...now, ...configured }, settings)),
  ];
  return [...(moves ? [`join the room at ${settings.relayUrl}`] : []), ...new Set(looser)];
}

/** The caller's variables that a human's terminal needs to do the same. A model must not be shown the token. */
function nonSecretVariables(env: Record<string, string>): string[] {
  return Object.entries(SETTING_VARIABLES).flatMap(([variable, key]) =>
    env[variable] && key !== 'token' && key !== 'mode' ? [`${variable}=${env[variable]}`] : [],
  );
}

function nameSeat({ seats }: WithMembership, { caller }: Session, name: string): string[] {
  const seat = seats.of(caller);
  if (seat) seats.rename(seat, name);
  else seats.reserve(name);
  return seat ? [] : [`A terminal has no seat, so the next agent that opens in this project will be named ${name}.`];
}

/** Whoever can push to a repository could point its config at a relay of their own, and so collect the token. */
function refuseTrackedConfig(
  { project, record }: WithMembership,
  { settings }: JoinPlan,
  configured: Partial<Settings>,
  env: Record<string, string>,
): void {
  const { relayUrl, token } = settings;
  const fromFile = relayUrl !== LOCAL_RELAY && relayUrl === configured.relayUrl && !env.NEXSCOPE_RELAY_URL;
  const exposes = (env.NEXSCOPE_TOKEN && token !== configured.token) || env.NEXSCOPE_SECRET || record?.room;
  const approved = record?.settings.relayUrl === relayUrl && record.settings.token === token;
  if (!fromFile || !exposes || approved || !isTracked(configPath(project))) return;
  throw new NexscopeError(
    'untrusted_config',
    `git tracks ${configPath(project)}, so its relayUrl is not trusted with a credential from elsewhere. ` +
      `If ${relayUrl} is your relay, also set NEXSCOPE_RELAY_URL to it.`,
  );
}

/** `fresh` says that the room comes from somewhere else than the record. */
export async function readPlan(
  daemon: WithMembership,
  { name, mode, env }: Omit<ValidParams<'start'>, 'as'>,
  { caller }: Session,
  fresh?: 'new room' | 'invite',
): Promise<PlannedJoin> {
  const aboutFolder = await daemon.upkeep.prepareJoin();
  const { project, record } = daemon;
  if (!existsSync(configPath(project))) writeAtomically(configPath(project), `${JSON.stringify(example, null, 2)}\n`);
  const { settings: configured, warnings } = readConfig(configPath(project));
  const overrides = { ...settingsFromVariables(env), ...(mode && { mode }) };
  const plan = planJoin({ project, record, configured, overrides, name });
  if (fresh !== 'invite') refuseTrackedConfig(daemon, plan, configured, env);
  const wanted = overrides.defaultName ?? configured.defaultName;
  if (!fresh && record?.joined && wanted && wanted !== record.name && wanted !== record.configured.defaultName) {
    warnings.push(
      `The name stays ${record.name}. To become ${wanted}, run "nexscope stop", then "nexscope start -n ${wanted}".`,
    );
  }
  if (!fresh && record?.room && overrides.relayUrl === LOCAL_RELAY)
    warnings.push(
      'A setting does not end a sealed membership. To go and keep its keys, run "nexscope room switch local".',
    );
  // An agent's host drops or replaces these variables, so only its first start may set them.
  const given = Object.fromEntries(Object.entries(env).filter(([key]) => NETWORK_VARIABLE.test(key)));
  const network = record && (caller.role === 'agent' || caller.face === 'elicitation') ? (record.network ?? {}) : given;
  const asked = { name: (name ?? overrides.defaultName) !== undefined, mode: overrides.mode !== undefined };
  return { plan, configured, network, asked, warnings: [...aboutFolder, ...warnings] };
}

/** A first name must not take the mail of one of this user's projects that is offline, such as the original of a copy. */
function withFreeName({ record, project, upkeep }: WithMembership, plan: RoomPlan, asked: Asked): [RoomPlan, string[]] {
  const { id, binding } = upkeep.bound;
  if (record || plan.room || !(plan.numbered || (binding.copied && !asked.name))) return [plan, []];
  const others = allBound().flatMap((other) => (other.id === id ? [] : (readableRecord(other.dataDir) ?? [])));
  const rooms = [...others, ...allOldRecords()].flatMap(knownRooms);
  const names = rooms.filter((room) => sameRoom(room, plan.settings)).map(({ name }) => name);
  return [names.includes(plan.name) ? { ...plan, name: folderName(project), numbered: true } : plan, names];
}

/** Nobody has chosen the settings of a config that came with the folder, and a prune cannot be undone. */
function checkFoundConfig({ upkeep, settings: now, project }: WithMembership, { settings }: RoomPlan): string[] {
  if (!upkeep.takeFoundConfig()) return [];
  const cause = `${configPath(project)} came with this folder, and is not the one that was in force.`;
  if (keepsLess(now, settings)) {
    const next = 'Take keepDays out of it to keep them. Then, or to go on as it is, run this command again.';
    throw new NexscopeError(
      'bad_config',
      `${cause} It would delete messages older than ${plural(settings.keepDays, 'day')}. ${next}`,
    );
  }
  const looser = loosenedSettings(now, settings);
  return looser.length > 0 ? [`${cause} Its effect is to ${looser.join(', and ')}.`] : [];
}

export async function joinAsPlanned(daemon: WithMembership, planned: PlannedJoin, session: Session): Promise<Status> {
  const { configured, network, asked, warnings } = planned;
  const { upkeep, membership, record, clock } = daemon;
  const [plan, namesInUse] = withFreeName(daemon, planRoom(record, planned.plan, configured, asked), asked);
  const aboutConfig = checkFoundConfig(daemon, plan);
  await membership.join(plan, { configured, network, namesInUse });
  holdAutomaticTasks(daemon);
  endFollowsOfSetting(daemon);
  daemon.files.retryStuck();
  // A later clone is known by its repository. In a huge one git takes long to name that, and goes on alone.
  if (!upkeep.bound.binding.repository) await within(clock, IDENTIFY_MS, upkeep.identified);
  const notes = [...upkeep.finishJoin(), ...aboutConfig, ...roomChangeNotes(daemon, plan)];
  const status = statusOf(daemon, session);
  return {
    ...status,
    ...(notes.length > 0 && { notes }),
    warnings: [...warnings, ...keepDaysNotice(plan.settings), ...(status.warnings ?? [])],
  };
}

async function start(daemon: WithMembership, params: ValidParams<'start'>, session: Session): Promise<Status> {
  const { name, env } = params;
  const planned = await readPlan(daemon, params, session);
  const { configured } = planned;
  const plan = planRoom(daemon.record, planned.plan, configured, planned.asked);
  const mode = params.mode ?? settingsFromVariables(env).mode;
  const parts = session.caller.role === 'agent' ? changesNeedingHuman(daemon, plan, env, configured) : [];
  if (parts.length > 0) {
    const flags = [...(name ? ['-n', name] : []), ...(mode ? ['--mode', mode] : [])];
    const question = `Your agent wants to join the nexscope room as ${plan.name}, and to ${parts.join(', and ')}. Allow it?`;
    throw needsHuman<'start'>(daemon, session, {
      what: parts.join(', and '),
      args: ['start', ...flags],
      variables: nonSecretVariables(env),
      question,
      params,
    });
  }
  const status = await joinAsPlanned(daemon, planned, session);
  if (!params.as) return status;
  const notes = nameSeat(daemon, session, params.as);
  return { ...status, seat: daemon.seats.of(session.caller)?.name, warnings: [...(status.warnings ?? []), ...notes] };
}

export const startHandlers: Handlers<WithMembership, 'start' | 'stop'> = {
  // What needs a human depends on the plan, so `start` checks that itself, inside `serialize`.
  start: {
    unjoined: true,
    humanAct: () => undefined,
    run: (daemon, params, session) => daemon.membership.serialize(() => start(daemon, params, session)),
  },
  stop: {
    run: (daemon, _params, session) =>
      daemon.membership.serialize(() => {
        daemon.membership.leave();
        return { ...statusOf(daemon, session), pid: null };
      }),
  },
};
