import { claudeHost } from '@nexscope/claude-code/host';
import { processSeat } from '@nexscope/client/caller';
import { codexHost } from '@nexscope/codex/host';
import type { McpHost } from '@nexscope/hooks/mcp-host';
import { runMcpServer } from '@nexscope/mcp/server';
import { isName } from '@nexscope/protocol/names';
import type { Load } from '../bundles.ts';
import { lazyUpdate } from '../lazy-update.ts';

export function serveMcp(named: string | undefined, folder: string, load: Load): Promise<void> {
  const cwd = (named === 'claude' && process.env.CLAUDE_PROJECT_DIR) || folder;

  function hostFor(clientName: string): McpHost {
    const name = named ?? /^(claude(?=-code)|codex|gemini|opencode)/.exec(clientName)?.[0];
    if (name === 'claude') return claudeHost();
    if (name === 'codex') return codexHost(process.env, cwd);
    if (name === 'gemini' || name === 'opencode') return { seat: () => processSeat(name, process.ppid) };
    // An unknown host's server may be one of several, so the seat is the server itself.
    return { seat: () => processSeat(isName(name) ? name : 'mcp', process.pid) };
  }

  return runMcpServer({ cwd, hostFor, update: lazyUpdate(load) });
}
