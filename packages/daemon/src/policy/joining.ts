// What `start` puts in force, and which of that only a human may ask for.
import { basename } from 'node:path';
import type { JoinRecord, RoomCredentials } from '@nexscope/project/join-record';
import { LOCAL_RELAY } from '@nexscope/project/relay-address';
import { DEFAULT_SETTINGS, keepsLess, type Settings } from '@nexscope/project/settings';
import { NexscopeError } from '@nexscope/protocol/errors';

type Key = keyof Settings;

export interface JoinRequest {
  project: string;
  record: JoinRecord | undefined;
  configured: Partial<Settings>;
  /** From the caller's variables and flags. */
  overrides: Partial<Settings>;
  name?: string;
}

export interface JoinPlan {
  settings: Settings;
  name: string;
  /** The name is only the folder's, so it may be numbered. */
  numbered: boolean;
  room?: RoomCredentials;
}

/** These outlast `stop`, so that joining again never means another room by accident. */
const STICKY: Key[] = ['relayUrl', 'token'];
const LIMIT_KEYS = [
  'hopLimit',
  'maxAutoPerHour',
  'followMessages',
  'followHours',
  'taskTimeoutSeconds',
  'maxPendingPerSender',
  'maxPendingBytesPerSender',
  'maxFileBytes',
  'maxStoredFileBytes',
] as const satisfies Key[];

export const settingsOf = (record: JoinRecord | undefined): Settings => ({ ...DEFAULT_SETTINGS, ...record?.settings });

export function folderName(project: string): string {
  const plain = basename(project).normalize('NFKD').replace(/\p{M}/gu, '');
  return (
    plain
      .replace(/[^\w-]+/g, '-')
      .slice(0, 28)
      .replace(/^-+|-+$/g, '') || 'project'
  );
}

/** Whom auto mode is for when nobody is named: those whom it is or was for, and else those in the config. */
export function keptAutoFrom(now: Pick<Settings, 'mode' | 'autoFrom'>, configured: Partial<Settings>): string[] {
  return now.mode === 'auto' || now.autoFrom.length > 0 ? now.autoFrom : (configured.autoFrom ?? []);
}

/** Flags and variables win. Then an edit of config.json does, and otherwise what is in force stays. */
export function planJoin({ project, record, configured, overrides, name }: JoinRequest): JoinPlan {
  const edited = (key: Key): boolean => JSON.stringify(configured[key]) !== JSON.stringify(record?.configured[key]);
  const kept = Object.entries(record?.settings ?? {}).filter(
    ([key]) => (record?.joined || STICKY.includes(key as Key)) && !edited(key as Key),
  );
  const settings: Settings = { ...DEFAULT_SETTINGS, ...configured, ...Object.fromEntries(kept), ...overrides };
  // A token that came from a variable is never sent to a relay that only config.json names.
  if (record && edited('relayUrl') && !overrides.relayUrl && !overrides.token) settings.token = configured.token ?? '';

  // Only `join` and `room leave` end a sealed membership. A setting can move its relay, and never unseal it.
  if (record?.room)
    Object.assign(settings, { token: '' }, settings.relayUrl === LOCAL_RELAY && { relayUrl: record.settings.relayUrl });
  if (overrides.mode && record?.joined && !edited('autoFrom'))
    settings.autoFrom = keptAutoFrom(settingsOf(record), configured);

  const asked = name ?? overrides.defaultName ?? (record && !edited('defaultName') ? '' : configured.defaultName);
  if (record?.room && name && name !== record.name) {
    const next = 'For another name, join with an invite for it, or run "nexscope room leave" first.';
    throw new NexscopeError('already_joined', `In its sealed room this project is ${record.name}. ${next}`);
  }
  if (record?.joined && name && name !== record.name) {
    throw new NexscopeError(
      'already_joined',
      `This project is already in the room as ${record.name}. To change its name, run "nexscope stop" first. ` +
        `For a second member, run "nexscope start --here -n ${name}" in a subfolder or worktree. ` +
        `To name this window, run "nexscope start --as ${name}".`,
    );
  }
  const chosen = record?.joined || record?.room ? record.name : asked || record?.name;
  return { settings, name: chosen || folderName(project), numbered: !chosen, room: record?.room };
}

function widensAuto(now: Settings, next: Settings): boolean {
  if (next.mode === 'manual' || now.mode === 'manual') return next.mode === 'auto';
  return (
    now.autoFrom.length > 0 &&
    (next.autoFrom.length === 0 || next.autoFrom.some((name) => !now.autoFrom.includes(name)))
  );
}

/** Each way in which `next` lets more through than `now`, in words. */
export function loosenedSettings(now: Settings, next: Settings): string[] {
  return [
    ...(widensAuto(now, next)
      ? [`switch to auto mode${next.autoFrom.length > 0 ? ` for ${next.autoFrom.join(', ')}` : ''}`]
      : []),
    ...(!now.follow && next.follow ? ['follow threads by default'] : []),
    ...(now.outbound === 'review' && next.outbound !== 'review' ? ['stop reviewing what it sends'] : []),
    ...(now.strict && !next.strict ? ['turn "strict" off'] : []),
    ...(now.claimConflicts === 'ask' && next.claimConflicts !== 'ask' ? ['edit claimed paths without asking'] : []),
    ...(!now.sharePresence && next.sharePresence ? ['share presence details'] : []),
    ...(next.outboxDays < now.outboxDays ? ['let queued messages expire sooner (outboxDays)'] : []),
    ...(keepsLess(now, next) ? ['delete old messages (keepDays)'] : []),
    ...LIMIT_KEYS.filter((key) => next[key] > now[key]).map((key) => `raise ${key} from ${now[key]} to ${next[key]}`),
  ];
}
