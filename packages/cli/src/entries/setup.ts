// The installers, in a bundle of their own so that everyday commands do not load their parsers.

import type { HostName } from '@nexscope/hosts/table';
import type { HostSetup, SetupOptions } from '@nexscope/setup/host-setup';
import { planLaunch, saveWithLaunch } from '@nexscope/setup/launch';
import { LAUNCHER } from '@nexscope/system/installation';
import * as installers from '../installers.ts';

export { withLeftovers } from '../leftovers.ts';

export const INSTALLERS: Record<HostName, HostSetup> = installers;

/** The entry that most MCP hosts take in their JSON settings. */
export function genericConfig(options: SetupOptions): string {
  const launch = planLaunch(options);
  saveWithLaunch(launch, [], options.dryRun);
  const { node, home } = launch;
  const server = { command: node, args: [LAUNCHER, 'mcp'], ...(home && { env: { NEXSCOPE_HOME: home } }) };
  return JSON.stringify({ mcpServers: { [options.name ?? 'nexscope']: server } }, null, 2);
}
