// The keys of config.json: each with its type, its default, and the spellings that people use for it.
import { LIMITS, MIB } from '@nexscope/protocol/limits';
import { NAME_PATTERN, NAME_RULE } from '@nexscope/protocol/names';
import * as z from 'zod';
import { LOCAL_RELAY, normalizeRelayUrl } from './relay-address.ts';

export type Mode = 'manual' | 'auto';

export interface Settings {
  relayUrl: string;
  token: string;
  defaultName: string;
  mode: Mode;
  autoFrom: string[];
  strict: boolean;
  outbound: 'scan' | 'review';
  hopLimit: number;
  maxAutoPerHour: number;
  /** Follows the threads that the human accepts, and those that this member begins. */
  follow: boolean;
  followMessages: number;
  followHours: number;
  peerIndexMap: Record<string, number>;
  sharePresence: boolean;
  claimConflicts: 'warn' | 'ask';
  taskTimeoutSeconds: number;
  outboxDays: number;
  /** Messages older than this are pruned. 0 keeps everything. */
  keepDays: number;
  maxPendingPerSender: number;
  maxPendingBytesPerSender: number;
  maxFileBytes: number;
  maxStoredFileBytes: number;
  heartbeatSeconds: number;
  rotateBytes: number;
}

export const DEFAULT_SETTINGS: Settings = {
  relayUrl: LOCAL_RELAY,
  token: '',
  defaultName: '',
  mode: 'manual',
  autoFrom: [],
  strict: false,
  outbound: 'scan',
  hopLimit: 3,
  maxAutoPerHour: 30,
  follow: false,
  followMessages: 20,
  followHours: 2,
  peerIndexMap: {},
  sharePresence: true,
  claimConflicts: 'warn',
  taskTimeoutSeconds: 300,
  outboxDays: 7,
  keepDays: 0,
  maxPendingPerSender: 2000,
  maxPendingBytesPerSender: 64 * MIB,
  maxFileBytes: LIMITS.fileBytes,
  maxStoredFileBytes: 2048 * MIB,
  heartbeatSeconds: 15,
  rotateBytes: 64 * MIB,
};

/** Whether `next` would prune messages that `now` keeps. Only a human may make that change. */
export const keepsLess = (now: Settings, next: Settings): boolean =>
  next.keepDays > 0 && (now.keepDays === 0 || next.keepDays < now.keepDays);

export const SETTING_VARIABLES: Record<string, keyof Settings> = {
  NEXSCOPE_RELAY_URL: 'relayUrl',
  NEXSCOPE_TOKEN: 'token',
  NEXSCOPE_DEFAULT_NAME: 'defaultName',
  NEXSCOPE_MODE: 'mode',
  NEXSCOPE_HOP_LIMIT: 'hopLimit',
  NEXSCOPE_MAX_FILE: 'maxFileBytes',
};

const BOOLEANS = new Map<unknown, boolean>([
  ...['true', 'yes', 'on', '1', 1].map((word) => [word, true] as const),
  ...['false', 'no', 'off', '0', 0].map((word) => [word, false] as const),
]);

const trimmed = (value: unknown): unknown => (typeof value === 'string' ? value.trim() : value);
const lowered = (value: unknown): unknown => (typeof value === 'string' ? value.trim().toLowerCase() : value);
const numeric = (value: unknown): unknown =>
  typeof value === 'string' && /^\+?\d+(\.\d+)?$/.test(value.trim()) ? Number(value) : value;

const text = z.preprocess(trimmed, z.string('It must be text in quotes.'));
const flag = z.preprocess((value) => BOOLEANS.get(lowered(value)) ?? value, z.boolean('It must be true or false.'));

function count(least: number): z.ZodType<number> {
  const rule = `It must be a whole number, ${least} or more.`;
  return z.preprocess(numeric, z.int(rule).min(least, rule));
}

function duration(most: number): z.ZodType<number> {
  const rule = `It must be a number above 0, and at most ${most}.`;
  return z.preprocess(numeric, z.number(rule).positive(rule).max(most, rule));
}

function choice<const Word extends string>(...words: [Word, Word]): z.ZodType<Word> {
  return z.preprocess(lowered, z.enum(words, `It must be "${words[0]}" or "${words[1]}".`));
}

export type Schemas<Shape> = { [Key in keyof Shape]: z.ZodType<Shape[Key]> };

/** The keys of ~/.nexscope/config.json. A project cannot set them, because one names a command to run. */
export interface UserSettings {
  desktopNotifications: boolean;
  bell: boolean;
  /** A line for the shell, or a program and its arguments. Empty means none. */
  notify: string | string[];
  notifyText: boolean;
  notifyTimeoutSeconds: number;
}

const COMMAND_RULE = 'It must be a command in quotes, or a list such as ["program", "argument"].';

export const USER_SETTING_SCHEMAS: Schemas<UserSettings> = {
  desktopNotifications: flag,
  bell: flag,
  notify: z.preprocess(
    (value) => (value === false ? '' : trimmed(value)),
    z
      .union([z.string(), z.array(z.string())], COMMAND_RULE)
      .refine((words) => typeof words === 'string' || words[0]?.trim() !== '', COMMAND_RULE),
  ),
  notifyText: flag,
  notifyTimeoutSeconds: duration(300),
};

const KEEP_RULE = 'It must be a number of days, at most 36500, or 0 to keep everything.';

export const SETTING_SCHEMAS: Schemas<Settings> = {
  relayUrl: text
    .transform((typed) => normalizeRelayUrl(typed || LOCAL_RELAY))
    .pipe(z.string('It must be "local", or an address such as wss://relay.example.com/ws, with no token in it.')),
  token: text,
  defaultName: text.refine((name) => name === '' || NAME_PATTERN.test(name), NAME_RULE),
  mode: choice('manual', 'auto'),
  autoFrom: z.array(
    z
      .string()
      .trim()
      .transform((name) => name.replace(/^@/, ''))
      .pipe(z.string().regex(NAME_PATTERN, NAME_RULE)),
    'It must be a list of names, as in ["alice"].',
  ),
  strict: flag,
  outbound: choice('scan', 'review'),
  hopLimit: count(0),
  maxAutoPerHour: count(0),
  follow: flag,
  followMessages: count(1),
  followHours: duration(8760),
  peerIndexMap: z.record(z.string().trim(), count(0), 'It must map names to numbers, as in {"alice": 1}.'),
  sharePresence: flag,
  claimConflicts: choice('warn', 'ask'),
  taskTimeoutSeconds: duration(86_400),
  outboxDays: duration(365),
  keepDays: z.preprocess(numeric, z.number(KEEP_RULE).min(0, KEEP_RULE).max(36_500, KEEP_RULE)),
  maxPendingPerSender: count(1),
  maxPendingBytesPerSender: count(1),
  maxFileBytes: count(0),
  maxStoredFileBytes: count(0),
  heartbeatSeconds: duration(3600),
  rotateBytes: count(4096),
};
