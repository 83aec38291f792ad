// Every operation of the daemon, declared once: who may call it, its parameters and its result.
// Start-up-critical faces import only the types, which keeps zod out of their bundles.
import { HOST_NAMES } from '@nexscope/hosts/table';
import type { Helper } from '@nexscope/project/join-record';
import { NAME_PATTERN, NAME_RULE } from '@nexscope/protocol/names';
import * as z from 'zod';
import {
  type AskResult,
  type Briefing,
  type Claim,
  type EditCheck,
  type Following,
  type HandoffSummary,
  type HeldThread,
  type Invited,
  MAX_ROLES,
  type Member,
  type Message,
  type Mode,
  type RoomSummary,
  type SayResult,
  type Status,
  type StillHeld,
  type Trace,
} from './api.ts';

/** `depends`: an agent may call it, but some parameters make it a human act. */
export type Access = 'anyone' | 'human' | 'depends';

interface Declaration {
  access: Access;
  params: z.ZodObject;
  result: object;
}

/** Declares the type of a result. Results are not checked at run time. */
const returns = <Result extends object>(): { type?: Result } => ({});

const name = z.string().regex(NAME_PATTERN, NAME_RULE);
const mode = z.enum(['manual', 'auto']);
const role = z.enum(['user', 'userAgent']);
const atMost = (characters: number): z.ZodString =>
  z.string().max(characters, `It may have at most ${characters} characters`);
const word = atMost(1024);
const path = atMost(4096);
/** A message's own text has a limit in bytes, with an error of its own. This is for the words around it. */
const remark = atMost(1_048_576);
const threadId = word;
const MAX_ADDRESSES = 1000;
const addresses = z.union([atMost(66 * MAX_ADDRESSES), z.array(word).max(MAX_ADDRESSES)]);
const seconds = z.number().min(0).max(2_000_000);
/** The caller's NEXSCOPE_, proxy and CA variables. */
const env = z
  .record(word, atMost(32_768))
  .refine((all) => Object.keys(all).length <= 200, 'There may be at most 200')
  .default({});
const force = z.boolean().default(false);
const none = z.object({});
const budget = z.number().int().min(1000).max(100_000).default(9000);
/** Chosen by the face, so that repeating a call after a lost connection sends nothing twice. */
const msgId = z.string().regex(/^[\w-]{8,64}$/);
/** Limits an act to the messages that a dialog showed. */
const only = z.array(z.number().int()).max(100_000);
/** Whether to follow the thread. Without it, the setting "follow" decides. */
const follow = z.boolean().optional();
const WEEK_SECONDS = 604_800;
const paths = z.array(z.string().min(1).max(4096)).max(1000);
/** Where relative paths start. Without it, in the project's folder. */
const cwd = path.optional();
const ticket = z.string().max(64);
/** The words of the command, which an agent is told to pass on to its human. */
const args = z.array(remark).max(1000);

const caller = z.object({
  role: z.enum(['human', 'agent']),
  face: name,
  seat: z
    .object({ id: z.string().max(128), host: name, pid: z.number().int().positive().optional(), name: name.optional() })
    .optional(),
  canAsk: z.boolean().optional(),
});

export const OPERATIONS = {
  hello: {
    access: 'anyone',
    /** `project` is the project's path as the caller sees it. */
    params: z.object({ api: z.number().default(1), caller, project: path.optional() }),
    result: returns<{ api: number; version: string; pid: number; nodeIsGone?: true }>(),
  },
  shutdown: { access: 'anyone', params: none, result: returns<Record<string, never>>() },
  start: {
    access: 'depends',
    params: z.object({
      name: name.optional(),
      mode: mode.optional(),
      /** Names the caller's seat, or from a terminal the next seat to open. */
      as: name.optional(),
      env,
    }),
    result: returns<Status>(),
  },
  stop: { access: 'anyone', params: none, result: returns<Status>() },
  status: { access: 'anyone', params: none, result: returns<Status>() },
  who: { access: 'anyone', params: none, result: returns<{ members: Member[]; connected: boolean }>() },
  wait: {
    access: 'anyone',
    params: z.object({
      to: word,
      state: z.enum(['idle', 'working', 'blocked', 'done', 'online', 'offline']).default('idle'),
      timeoutSeconds: seconds.optional(),
    }),
    result: returns<{ member: Member }>(),
  },
  mode: {
    access: 'depends',
    params: z.object({
      mode: mode.optional(),
      /** With neither of these, auto mode is for the members that it was for before. */
      from: z.array(name).max(100).default([]),
      everyone: z.boolean().default(false),
      status: z.string().max(120).optional(),
    }),
    result: returns<{ mode: Mode; autoFrom: string[]; status?: string; warnings: string[] }>(),
  },
  say: {
    access: 'depends',
    params: z.object({
      to: addresses.optional(),
      text: z.string().optional(),
      role: role.optional(),
      threadId: threadId.optional(),
      filePath: path.optional(),
      msgId: msgId.optional(),
      /** It asks for no reply, and wakes nobody. */
      note: z.boolean().optional(),
      follow,
      /** False returns as soon as the message is in the outbox. */
      wait: z.boolean().default(true),
    }),
    result: returns<SayResult>(),
  },
  append: {
    access: 'human',
    params: z.object({ threadId, text: z.string(), msgId: msgId.optional() }),
    result: returns<SayResult>(),
  },
  ask: {
    access: 'depends',
    params: z.object({
      to: addresses.optional(),
      /** Without a text, the call goes on waiting on `threadId`. */
      text: z.string().optional(),
      threadId: threadId.optional(),
      filePath: path.optional(),
      role: role.optional(),
      follow,
      timeoutSeconds: seconds.default(300),
    }),
    result: returns<AskResult>(),
  },
  cancel: {
    access: 'depends',
    params: z.object({ msgId: word.min(1) }),
    result: returns<{ msgId: string; cancelled: string[]; mayHaveArrived: string[] }>(),
  },
  inbox: {
    access: 'anyone',
    /** Only as many whole messages as fit in `characters`, so that no more than that counts as shown. */
    params: z.object({ characters: z.number().int().positive().optional() }),
    /** `unread`: how many released messages have no seat to read them. */
    result: returns<{ pending: Message[]; threads: HeldThread[]; more?: number; unread?: number }>(),
  },
  createRoom: {
    access: 'human',
    params: z.object({ room: name, name: name.optional(), force, env }),
    result: returns<Status>(),
  },
  joinRoom: {
    access: 'human',
    params: z.object({ invite: z.string().max(8192), force, env }),
    result: returns<Status>(),
  },
  leaveRoom: {
    access: 'human',
    /** Without `room`, the current one. */
    params: z.object({ force, room: word.optional() }),
    /** `expired`: how many unsent messages were dropped. `stillJoined`: it was not the current room. */
    result: returns<{ room: string; expired: number; held: number; stillJoined?: true }>(),
  },
  rooms: { access: 'anyone', params: none, result: returns<{ rooms: RoomSummary[] }>() },
  switchRoom: { access: 'human', params: z.object({ room: word, env }), result: returns<Status>() },
  invite: {
    access: 'human',
    params: z.object({ name, expiresInSeconds: z.number().positive().max(1e9).optional() }),
    result: returns<Invited>(),
  },
  revoke: {
    access: 'human',
    params: z.object({ name }),
    /** `applied`: the relay has been told. `durable`: it will remember across a restart. */
    result: returns<{ name: string; applied: boolean; durable: boolean }>(),
  },
  rekey: { access: 'human', params: none, result: returns<{ invites: Invited[]; applied: boolean }>() },
  trust: {
    access: 'human',
    params: z.object({ name }),
    result: returns<{ name: string; fingerprint: string; changed: boolean; released: number }>(),
  },
  accept: {
    access: 'human',
    params: z.object({
      threadId: threadId.optional(),
      extra: remark.optional(),
      seat: name.optional(),
      only: only.optional(),
      follow,
      /** Sends the held copy of a file although its source has changed. */
      oldCopy: z.boolean().default(false),
    }),
    result: returns<{
      messages: Message[];
      stillHeld: number;
      stillOutgoing?: number;
      stillShown?: number;
      seat?: string;
      following?: Following;
      warnings?: string[];
    }>(),
  },
  reject: {
    access: 'human',
    params: z.object({
      threadId,
      reason: remark.optional(),
      only: only.optional(),
      direction: z.enum(['in', 'out']).optional(),
    }),
    result: returns<{ threadId: string; handle: string; rejected: number; unfollowed?: true } & StillHeld>(),
  },
  dismiss: {
    access: 'human',
    params: z.object({ threadId: threadId.optional(), only: only.optional() }),
    result: returns<{ threadId: string; handle: string; dismissed: number } & StillHeld>(),
  },
  unfollow: {
    access: 'anyone',
    params: z.object({ threadId: threadId.optional() }),
    /** `returned`: how many unread messages went to the inbox. */
    result: returns<{ handle: string; returned: number }>(),
  },
  history: {
    access: 'anyone',
    params: z.object({
      limit: z.number().int().min(1).max(100_000).default(50),
      threadId: threadId.optional(),
      /** Every word must be in the text or the file's name. Case does not count. */
      words: z.string().max(1000).optional(),
      from: name.optional(),
      /** Times in milliseconds. `until` is not included. */
      since: z.number().optional(),
      until: z.number().optional(),
      /** Only messages whose `position` is lower. */
      before: z.number().int().optional(),
      /** A person reads the result, so it counts as shown, as `inbox` does. A program's read takes nothing out of the inbox. */
      shows: z.boolean().default(false),
    }),
    /** `more`: the page is full, so there may be older messages. */
    result: returns<{ messages: Message[]; withheld: number; more: boolean }>(),
  },
  prune: {
    access: 'human',
    /** `before` is a time in milliseconds. `args` are the command's words, which an agent passes on to its human. */
    params: z.object({ before: z.number(), dryRun: z.boolean().default(false), args: args.default(['prune']) }),
    /** `bytes` is the space that is freed. `kept` counts the old messages that still wait or are queued. */
    result: returns<{
      before: number;
      dryRun: boolean;
      removed: { messages: number; files: number; bytes: number };
      kept: number;
    }>(),
  },
  turn: {
    access: 'anyone',
    params: z.object({
      moment: z.enum([
        'session-start',
        'prompt',
        'accepted',
        'tool',
        'blocked',
        'unblocked',
        'stop',
        'idle',
        'wake',
        'notice',
        'session-end',
      ]),
      /** The prompt is one of our wake-ups, or something else that no human typed. */
      origin: z.enum(['human', 'wake', 'system']).default('human'),
      budget,
    }),
    result: returns<Briefing>(),
  },
  poll: {
    access: 'anyone',
    params: z.object({ timeoutSeconds: seconds.default(0), budget }),
    result: returns<Briefing>(),
  },
  beforeStop: { access: 'anyone', params: none, result: returns<Briefing>() },
  confirm: { access: 'anyone', params: none, result: returns<Record<string, never>>() },
  collect: {
    access: 'anyone',
    params: z.object({ timeoutSeconds: seconds.default(0) }),
    result: returns<{ messages: Message[]; needsConfirm?: boolean }>(),
  },
  overview: {
    access: 'anyone',
    params: z.object({ msgIds: z.array(msgId).max(100_000).default([]) }),
    /** `traces` lacks a message that was never let out, or is long forgotten. */
    result: returns<{ name: string; members: string[]; traces: Record<string, Trace> }>(),
  },
  leaveThread: { access: 'anyone', params: z.object({ threadId }), result: returns<Record<string, never>>() },
  link: {
    access: 'human',
    params: z.object({ name, url: z.url({ protocol: /^https?$/ }).max(2000), token: z.string().max(8192).optional() }),
    result: returns<{ name: string; url: string }>(),
  },
  unlink: { access: 'human', params: z.object({ name }), result: returns<{ name: string }>() },
  attach: {
    access: 'anyone',
    params: z.object({
      /** What this connection can do for its seat: act on `wake` notifications, and on `tell` notifications. */
      wakes: z.boolean().default(false),
      tells: z.boolean().default(false),
    }),
    result: returns<{ seat: string }>(),
  },
  /** `logs`: a program reads the stream, so it settles nothing in the inbox. */
  subscribe: {
    access: 'anyone',
    params: z.object({ logs: z.boolean().default(false) }),
    result: returns<Record<string, never>>(),
  },
  claim: {
    access: 'depends',
    params: z.object({
      paths: paths.min(1),
      cwd,
      why: z.string().max(120, 'A reason has at most 120 characters').optional(),
      seconds: z.number().positive().max(WEEK_SECONDS, 'A claim lasts at most 7 days').default(7200),
    }),
    result: returns<{ claims: Claim[]; warnings: string[] }>(),
  },
  release: {
    access: 'anyone',
    params: z.object({ paths: paths.default([]), cwd }),
    result: returns<{ released: Claim[]; warnings: string[] }>(),
  },
  claims: {
    access: 'anyone',
    params: z.object({}),
    /** `withheld` names the members whose claims this agent may not read. */
    result: returns<{ claims: Claim[]; withheld: string[]; warnings: string[] }>(),
  },
  checkEdit: {
    access: 'anyone',
    params: z.object({
      paths,
      cwd,
      /** Names a subagent, which has not read the warnings that its seat got. */
      subagent: z.string().max(128).default(''),
      /** The human has said yes to the question about this edit. */
      approved: z.boolean().default(false),
    }),
    result: returns<EditCheck>(),
  },
  handoff: {
    access: 'anyone',
    params: z.object({
      to: addresses.optional(),
      text: z.string(),
      threadId: threadId.optional(),
      /** A commit that the recipient has. By default, all that is on a remote. */
      base: z.string().min(1).max(1000).optional(),
      /** A folder in the checkout to hand off. Outside the project's repository, it means the project's own. */
      cwd: path.optional(),
    }),
    result: returns<SayResult & { checkout: string; summary: HandoffSummary }>(),
  },
  spawn: {
    access: 'human',
    params: z.object({
      name,
      host: z.enum(HOST_NAMES),
      folder: path,
      worktree: z.object({ branch: word, base: word }).optional(),
      args: args.default(['spawn']),
    }),
    result: returns<{ helper: Helper }>(),
  },
  helperStarts: {
    access: 'anyone',
    params: z.object({
      ticket,
      pid: z.number().int().positive(),
      pane: z.object({ socket: path, id: z.string().regex(/^%\d{1,10}$/) }).optional(),
    }),
    result: returns<{ helper: Helper }>(),
  },
  awaitHelper: { access: 'anyone', params: z.object({ ticket }), result: returns<{ started: boolean }>() },
  findHelper: { access: 'human', params: z.object({ name }), result: returns<{ helper: Helper }>() },
  kill: {
    access: 'human',
    params: z.object({ name }),
    /** `returned`: how many of its tasks went to the inbox. */
    result: returns<{ returned: number }>(),
  },
  cast: {
    access: 'human',
    params: z.object({
      /** `spawns`: `who` is the name of a helper that is still to be spawned. */
      players: z.array(z.object({ who: word, spawns: z.boolean() })).max(MAX_ROLES),
      args: args.default(['run']),
    }),
    /** The full address of each player in the order given, and of this member's human. */
    result: returns<{ addresses: string[]; human: string }>(),
  },
  brief: {
    access: 'human',
    params: z.object({
      briefs: z
        .array(z.object({ to: word, text: z.string() }))
        .min(1)
        .max(MAX_ROLES),
    }),
    result: returns<{ threadId: string; warnings: string[] }>(),
  },
} as const satisfies Record<string, Declaration>;

export type Operation = keyof typeof OPERATIONS;
export type Params<Op extends Operation> = z.input<(typeof OPERATIONS)[Op]['params']>;
export type ValidParams<Op extends Operation> = z.output<(typeof OPERATIONS)[Op]['params']>;
export type Results = { [Op in Operation]: NonNullable<(typeof OPERATIONS)[Op]['result']['type']> };

/** One line that names each bad parameter. It never repeats a value. */
export function describeIssues(error: z.ZodError): string {
  return error.issues.map((issue) => `${issue.path.join('.') || 'parameters'}: ${issue.message}`).join('; ');
}
