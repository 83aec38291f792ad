// Every operation of the daemon, declared once: its parameters, and who may call it.
// Start-up-critical faces import only the types, which keeps zod out of their bundles.
import { NAME_PATTERN, NAME_RULE } from '@nexscope/protocol/names';
import * as z from 'zod';
import type { Results } from './api.ts';
import { CLAIM_OPERATIONS } from './teamwork/claim-operations.ts';
import { HANDOFF_OPERATIONS } from './teamwork/handoff-operations.ts';
import { HELPER_OPERATIONS } from './teamwork/helper-operations.ts';

/** `depends`: an agent may call it, but some parameters make it a human act. */
export type Access = 'anyone' | 'human' | 'depends';

interface Declaration {
  access: Access;
  params: z.ZodObject;
}

const name = z.string().regex(NAME_PATTERN, NAME_RULE);
const mode = z.enum(['manual', 'auto']);
const role = z.enum(['user', 'userAgent']);
const threadId = z.string();
const seconds = z.number().min(0).max(2_000_000);
/** The caller's NEXSCOPE_, proxy and CA variables. */
const env = z.record(z.string(), z.string()).default({});
const none = z.object({});
const budget = z.number().int().min(1000).max(100_000).default(9000);
/** Chosen by the face, so that repeating a call after a lost connection sends nothing twice. */
const msgId = z.string().regex(/^[\w-]{8,64}$/);
/** Limits an act to the messages that a dialog showed. */
const only = z.array(z.number().int());

const caller = z.object({
  role: z.enum(['human', 'agent']),
  face: name,
  seat: z
    .object({ id: z.string().max(128), host: name, pid: z.number().int().positive().optional(), name: name.optional() })
    .optional(),
  canAsk: z.boolean().optional(),
});

export const OPERATIONS = {
  hello: { access: 'anyone', params: z.object({ api: z.number().default(1), caller }) },
  shutdown: { access: 'anyone', params: none },
  start: {
    access: 'depends',
    params: z.object({
      name: name.optional(),
      mode: mode.optional(),
      /** Names the caller's seat, or from a terminal the next seat to open. */
      as: name.optional(),
      env,
    }),
  },
  stop: { access: 'anyone', params: none },
  status: { access: 'anyone', params: none },
  who: { access: 'anyone', params: none },
  wait: {
    access: 'anyone',
    params: z.object({
      to: z.string(),
      state: z.enum(['idle', 'working', 'blocked', 'done', 'online', 'offline']).default('idle'),
      timeoutSeconds: seconds.optional(),
    }),
  },
  mode: {
    access: 'depends',
    params: z.object({
      mode: mode.optional(),
      from: z.array(name).max(100).default([]),
      status: z.string().max(120).optional(),
    }),
  },
  say: {
    access: 'depends',
    params: z.object({
      to: z.union([z.string(), z.array(z.string())]).optional(),
      text: z.string().optional(),
      role: role.optional(),
      threadId: threadId.optional(),
      filePath: z.string().optional(),
      msgId: msgId.optional(),
      /** False returns as soon as the message is in the outbox. */
      wait: z.boolean().default(true),
    }),
  },
  append: { access: 'human', params: z.object({ threadId, text: z.string(), msgId: msgId.optional() }) },
  ask: {
    access: 'depends',
    params: z.object({
      to: z.union([z.string(), z.array(z.string())]).optional(),
      /** Without a text, the call goes on waiting on `threadId`. */
      text: z.string().optional(),
      threadId: threadId.optional(),
      filePath: z.string().optional(),
      role: role.optional(),
      timeoutSeconds: seconds.default(300),
    }),
  },
  cancel: { access: 'depends', params: z.object({ msgId: z.string().min(1) }) },
  inbox: {
    access: 'anyone',
    /** Only as many whole messages as fit in `characters`, so that no more than that counts as shown. */
    params: z.object({ characters: z.number().int().positive().optional() }),
  },
  createRoom: { access: 'human', params: z.object({ room: name, name: name.optional(), env }) },
  joinRoom: { access: 'human', params: z.object({ invite: z.string().max(8192), env }) },
  leaveRoom: { access: 'human', params: z.object({ force: z.boolean().default(false) }) },
  invite: { access: 'human', params: z.object({ name, expiresInSeconds: z.number().positive().max(1e9).optional() }) },
  revoke: { access: 'human', params: z.object({ name }) },
  rekey: { access: 'human', params: none },
  trust: { access: 'human', params: z.object({ name }) },
  accept: {
    access: 'human',
    params: z.object({
      threadId: threadId.optional(),
      extra: z.string().optional(),
      seat: name.optional(),
      only: only.optional(),
    }),
  },
  reject: { access: 'human', params: z.object({ threadId, reason: z.string().optional(), only: only.optional() }) },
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
    }),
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
  },
  poll: {
    access: 'anyone',
    params: z.object({ timeoutSeconds: seconds.default(0), budget }),
  },
  beforeStop: { access: 'anyone', params: none },
  confirm: { access: 'anyone', params: none },
  collect: { access: 'anyone', params: z.object({ timeoutSeconds: seconds.default(0) }) },
  overview: { access: 'anyone', params: z.object({ msgIds: z.array(msgId).default([]) }) },
  leaveThread: { access: 'anyone', params: z.object({ threadId }) },
  link: {
    access: 'human',
    params: z.object({ name, url: z.url({ protocol: /^https?$/ }).max(2000), token: z.string().max(8192).optional() }),
  },
  unlink: { access: 'human', params: z.object({ name }) },
  attach: {
    access: 'anyone',
    params: z.object({
      /** What this connection can do for its seat: act on `wake` notifications, and on `tell` notifications. */
      wakes: z.boolean().default(false),
      tells: z.boolean().default(false),
    }),
  },
  subscribe: { access: 'anyone', params: none },
  ...CLAIM_OPERATIONS,
  ...HANDOFF_OPERATIONS,
  ...HELPER_OPERATIONS,
} as const satisfies Record<keyof Results, Declaration>;

export type Operation = keyof typeof OPERATIONS;
export type Params<Op extends Operation> = z.input<(typeof OPERATIONS)[Op]['params']>;
export type ValidParams<Op extends Operation> = z.output<(typeof OPERATIONS)[Op]['params']>;

/** One line that names each bad parameter. It never repeats a value. */
export function describeIssues(error: z.ZodError): string {
  return error.issues.map((issue) => `${issue.path.join('.') || 'parameters'}: ${issue.message}`).join('; ');
}
