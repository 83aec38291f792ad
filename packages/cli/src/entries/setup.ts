// The installers and `update`, in a bundle of their own so that everyday commands do not load their parsers.

import { claudeSetup } from '@nexscope/claude-code/install';
import { codexSetup } from '@nexscope/codex/install/setup';
import { geminiSetup } from '@nexscope/gemini/install';
import { opencodeSetup } from '@nexscope/opencode/install';
import type { HostSetup } from '@nexscope/setup/host-setup';
import { LAUNCHER } from '@nexscope/system/installation';

export { runUpdate } from '@nexscope/setup/update/run';

export const hosts: Record<string, HostSetup> = {
  claude: claudeSetup,
  codex: codexSetup,
  gemini: geminiSetup,
  opencode: opencodeSetup,
};

/** The entry that most MCP hosts take in their JSON settings. */
export function genericConfig(name = 'nexscope'): string {
  return JSON.stringify({ mcpServers: { [name]: { command: process.execPath, args: [LAUNCHER, 'mcp'] } } }, null, 2);
}
