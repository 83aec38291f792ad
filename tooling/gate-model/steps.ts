// What a run can do. `at` is a daemon's member, and `by` one of its seats or HUMAN.
import type { Settings } from './state.ts';

export const AGENT_READS = ['poll', 'prompt', 'wake', 'tool', 'stop', 'beforeStop', 'history', 'inbox'] as const;
export const HUMAN_ACTS = [
  'accept',
  'reject',
  'dismiss',
  'append',
  'follow',
  'role',
  'mode',
  'spawn',
  'brief',
] as const;

interface Speech {
  by: string;
  /** Empty for a broadcast. */
  to: string[];
  threadId?: string;
  follow?: boolean;
  note?: boolean;
  file?: boolean;
}

export interface PeerStep {
  kind: 'peer';
  from: string;
  to: string[];
  threadId: string;
  role: string;
  hopCount: number;
  nx?: Record<string, unknown>;
  file?: boolean;
}

export type Step = { at: string } & (
  | ({ kind: 'say' } & Speech)
  | ({ kind: 'ask' } & Speech)
  | { kind: 'append' | 'reject' | 'dismiss' | 'unfollow'; threadId: string }
  | { kind: 'resume'; by: string; threadId: string }
  | { kind: 'hangUp' | 'open' | 'close' | 'spawn'; by: string }
  | { kind: 'read'; by: string; tool: (typeof AGENT_READS)[number] }
  | { kind: 'look'; tool: 'inbox' | 'history' }
  | { kind: 'accept'; threadId: string; follow?: boolean; words?: boolean; seat?: string }
  | { kind: 'mode'; mode: 'manual' | 'auto'; from?: string[]; everyone?: boolean }
  | { kind: 'settings'; change: Partial<Settings> }
  | { kind: 'trespass'; by: string; act: (typeof HUMAN_ACTS)[number]; threadId: string }
  | { kind: 'brief' | 'kill' | 'stop' }
  | PeerStep
);
