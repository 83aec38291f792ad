import type { Command } from '../command.ts';
import type { Renderers } from '../render-result.ts';

export const CLAIM_COMMANDS: Command[] = [];
/** Each has a file in the plugin's commands/. */
export const CLAIM_SLASH_COMMANDS: string[] = [];
export const CLAIM_RENDERERS: Renderers = {};
