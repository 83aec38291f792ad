import type { Command } from '../command.ts';
import type { Renderers } from '../render-result.ts';

export const HANDOFF_COMMANDS: Command[] = [];
/** Each has a file in the plugin's commands/. */
export const HANDOFF_SLASH_COMMANDS: string[] = [];
export const HANDOFF_RENDERERS: Renderers = {};
