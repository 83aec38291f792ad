// What each agent program is and can do. Code outside a host's own package asks this table, and never names a host.

type Env = Record<string, string | undefined>;

export interface Host {
  /** Matches the name that its MCP client gives in the handshake. */
  mcpClient: RegExp;
  /** The variable that names the project, if it starts the MCP server in another folder. */
  projectVariable?: string;
  /** How a command knows that this host's agent runs it. */
  shell: {
    /** Set in its agent's shell, and not in a human's. */
    marker: string;
    /**
     * What tells one window's shell from another's: a variable with the host's process id, one with a thread's id,
     * or nothing, in which case the window is the one whose hook called last.
     */
    window: { pid: string } | { thread: string } | 'last-hook';
    /** A host that was started in another's shell inherits that one's marker. The highest priority then wins. */
    priority: number;
    /** All that it sets for its own children. A helper must not inherit them, or it would pass for that window. */
    variables: RegExp;
    /** Set where its sandbox denies the daemon's socket, so that no daemon is started there. */
    sandboxMarker?: string;
  };
  /** False if hook output has a developer's or the user's authority. A peer's text then comes only through tools. */
  hookCarriesPeerText: boolean;
  /**
   * How an idle window starts a turn. `doorbell`: it watches a file that the daemon writes, from the moment it opens.
   * `connection`: our MCP server or plugin in it gets a `wake` notification, once it has had a first prompt.
   */
  wake: 'doorbell' | 'connection' | 'never';
  /** If it has our slash commands: what they start with, and the folder that has a Markdown file for each. */
  slash?: { prefix: string; folder: string };
  /** The arguments that open it as a helper. Unless it has a doorbell, a first prompt follows them. */
  launchArgs: string[];
}

/** Each key is the host's program, the default name of its seats, and the HOST of `install` and `spawn`. */
export const HOSTS = {
  claude: {
    mcpClient: /^claude-code/,
    projectVariable: 'CLAUDE_PROJECT_DIR',
    shell: {
      marker: 'CLAUDECODE',
      window: { pid: 'CLAUDE_PID' },
      priority: 3,
      variables:
        /^(CLAUDECODE|CLAUDE_(PID|EFFORT|ENV_FILE|PROJECT_DIR|PLUGIN_\w+)|CLAUDE_CODE_(ENTRYPOINT|EXECPATH|SSE_PORT|CHILD_SESSION|SESSION_\w+|MESSAGING_\w+))$/,
    },
    hookCarriesPeerText: true,
    wake: 'doorbell',
    slash: { prefix: '/nexscope:', folder: 'packages/claude-code/commands' },
    launchArgs: [],
  },
  codex: {
    mcpClient: /^codex/,
    shell: {
      marker: 'CODEX_THREAD_ID',
      window: { thread: 'CODEX_THREAD_ID' },
      priority: 4,
      variables: /^CODEX_(THREAD_ID|SESSION_ID|CI|SANDBOX\w*)$/,
      sandboxMarker: 'CODEX_SANDBOX_NETWORK_DISABLED',
    },
    hookCarriesPeerText: false,
    wake: 'connection',
    // Its shared server would run the session outside the pane, in another window's environment.
    launchArgs: ['--no-daemon'],
  },
  gemini: {
    mcpClient: /^gemini/,
    shell: { marker: 'GEMINI_CLI', window: 'last-hook', priority: 1, variables: /^GEMINI_CLI$/ },
    // It also rewrites the angle brackets in hook output.
    hookCarriesPeerText: false,
    wake: 'never',
    launchArgs: ['--prompt-interactive'],
  },
  opencode: {
    mcpClient: /^opencode/,
    shell: { marker: 'OPENCODE', window: { pid: 'OPENCODE_PID' }, priority: 2, variables: /^OPENCODE(_PID)?$/ },
    hookCarriesPeerText: false,
    wake: 'connection',
    launchArgs: ['--prompt'],
  },
} satisfies Record<string, Host>;

export type HostName = keyof typeof HOSTS;
export const HOST_NAMES = Object.keys(HOSTS) as HostName[];

export const isHostName = (name: string | undefined): name is HostName => Object.hasOwn(HOSTS, name ?? '');

/** Any MCP client may open a seat, so a seat's host need not be in the table. */
export const findHost = (name: string | undefined): Host | undefined => (isHostName(name) ? HOSTS[name] : undefined);

/** The host whose agent runs in this environment, if any. */
export function hostOfShell(env: Env): HostName | undefined {
  const marked = HOST_NAMES.filter((name) => env[HOSTS[name].shell.marker]);
  return marked.sort((a, b) => HOSTS[b].shell.priority - HOSTS[a].shell.priority)[0];
}

/**
 * Agents that we know only by their shell, each by the variable that marks it. A variable that an editor also sets in
 * the human's terminal, such as CURSOR_TRACE_ID, or that a human sets as a setting, such as COPILOT_MODEL, is no marker.
 */
export const OTHER_MARKERS: Record<string, string> = {
  AMP_CURRENT_THREAD_ID: 'amp',
  ANTIGRAVITY_AGENT: 'antigravity',
  AUGMENT_AGENT: 'augment',
  CLINE_ACTIVE: 'cline',
  COPILOT_AGENT: 'copilot',
  COPILOT_CLI: 'copilot',
  CRUSH: 'crush',
  CURSOR_AGENT: 'cursor',
  GOOSE_TERMINAL: 'goose',
  PI_CODING_AGENT: 'pi',
  QWEN_CODE: 'qwen',
  AI_AGENT: 'agent',
};

/** Build servers and people also set AGENT, so only these values of it count. */
const NAMED_BY_AGENT: string[] = ['amp', 'crush', 'goose'];

/** The agent that runs in this environment, for when `hostOfShell` finds none. */
export function otherAgentOfShell(env: Env): string | undefined {
  const marked = Object.entries(OTHER_MARKERS).find(([marker]) => env[marker]);
  return marked?.[1] ?? NAMED_BY_AGENT.find((name) => name === env.AGENT);
}

export const inSandbox = (env: Env): boolean =>
  HOST_NAMES.some((name) => env[findHost(name)?.shell.sandboxMarker ?? '']);

/** The id of the seat for a shell that does not say which window it belongs to. */
export const shellSeatId = (host: string): string => `${host}:shell`;

/** The environment for a new window, which must not pass for the one that opens it. */
export function withoutHostVariables(env: Env): Env {
  const marksAgent = (key: string): boolean =>
    key === 'AGENT' ||
    Object.hasOwn(OTHER_MARKERS, key) ||
    HOST_NAMES.some((name) => HOSTS[name].shell.variables.test(key));
  return Object.fromEntries(Object.entries(env).filter(([key]) => !marksAgent(key)));
}
