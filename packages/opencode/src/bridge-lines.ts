// What the plugin and its bridge say to each other, one JSON object a line.
import type { Briefing } from '@nexscope/client/api';
import type { Params } from '@nexscope/client/operations';

export type Request =
  | { type: 'turn'; moment: Params<'turn'>['moment'] }
  | { type: 'prompt'; text: string; typed: boolean }
  | { type: 'guard'; tool: string; args: Record<string, unknown> }
  /** Whether there is a session that a wake-up could go to. */
  | { type: 'wakes'; wakes: boolean };

export type Answer = Briefing & { denied?: string };

export type BridgeLine = { id: number; answer: Answer } | { wake: string } | { tell: string };
