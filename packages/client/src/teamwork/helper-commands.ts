import type { Command } from '../command.ts';
import type { Renderers } from '../render-result.ts';

export const HELPER_COMMANDS: Command[] = [];
/** Each has a file in the plugin's commands/. */
export const HELPER_SLASH_COMMANDS: string[] = [];
export const HELPER_RENDERERS: Renderers = {};
