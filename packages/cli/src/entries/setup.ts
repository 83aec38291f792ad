// The installers, in a bundle of their own so that everyday commands do not load their parsers.

import type { HostName } from '@nexscope/hosts/table';
import type { HostSetup } from '@nexscope/setup/host-setup';
import { LAUNCHER } from '@nexscope/system/installation';
import * as installers from '../installers.ts';

export const INSTALLERS: Record<HostName, HostSetup> = installers;

/** The entry that most MCP hosts take in their JSON settings. */
export function genericConfig(name = 'nexscope'): string {
  return JSON.stringify({ mcpServers: { [name]: { command: process.execPath, args: [LAUNCHER, 'mcp'] } } }, null, 2);
}
