import { claudeHost } from '@nexscope/claude-code/host';
import { processSeat } from '@nexscope/client/caller';
import { codexHost } from '@nexscope/codex/host';
import type { LoadModule } from '@nexscope/commands/command';
import type { McpHost } from '@nexscope/hooks/mcp-host';
import { findHost, HOST_NAMES, HOSTS, type HostName, isHostName } from '@nexscope/hosts/table';
import { runMcpServer } from '@nexscope/mcp/server';
import { isName } from '@nexscope/protocol/names';

/** Only for a host whose hooks or wake-ups go through the MCP server. Any other's seat is the server's parent process. */
const MCP_ADAPTERS: Partial<Record<HostName, (cwd: string) => McpHost>> = {
  claude: claudeHost,
  codex: (cwd) => codexHost(process.env, cwd),
};

export function serveMcp(named: string | undefined, folder: string, load: LoadModule): Promise<void> {
  const variable = findHost(named)?.projectVariable;
  const cwd = (variable && process.env[variable]) || folder;

  function hostFor(clientName: string): McpHost {
    const name = named ?? HOST_NAMES.find((each) => HOSTS[each].mcpClient.test(clientName));
    if (isHostName(name)) return MCP_ADAPTERS[name]?.(cwd) ?? { seat: () => processSeat(name, process.ppid) };
    // An unknown host's server may be one of several, so the seat is the server itself.
    return { seat: () => processSeat(isName(name) ? name : 'mcp', process.pid) };
  }

  return runMcpServer({ cwd, hostFor, load });
}
