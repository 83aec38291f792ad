// Runs inside OpenCode, and turns its events into the moments of a turn. The seat follows the session that was
// prompted last. What it adds to a prompt has the user's authority, so the daemon gives only counts and fixed lines.
import { BridgeClient } from './bridge-client.ts';
import type { Answer } from './bridge-lines.ts';

interface Part {
  id?: string;
  type: string;
  text?: string;
  synthetic?: boolean;
}

/** The agent and model that the human chose. A wake-up keeps them, or it would take a session out of plan mode. */
interface Choice {
  agent?: string;
  model?: unknown;
  variant?: string;
}

/** The part of OpenCode's plugin interface that is used here. */
export interface PluginInput {
  directory: string;
  client: {
    session: {
      get(call: { path: { id: string } }): Promise<{ data?: { parentID?: string } }>;
      promptAsync(call: { path: { id: string }; body: Choice & { parts: Part[] } }): Promise<{ error?: unknown }>;
    };
    tui: { showToast(call: { body: { message: string; variant: 'info'; duration: number } }): Promise<unknown> };
  };
}

type InSession = { sessionID: string };

interface Hooks {
  'chat.message'(input: InSession & Choice, output: { message: Choice & { id: string }; parts: Part[] }): Promise<void>;
  'tool.execute.before'(input: { tool: string }, output: { args: Record<string, unknown> }): Promise<void>;
  'tool.execute.after'(input: InSession, output?: { output?: string; content?: Part[] }): Promise<void>;
  event(input: {
    event: { type: string; properties?: Partial<InSession> & { info?: { id?: string } } };
  }): Promise<void>;
  dispose(): Promise<void>;
}

const TOAST_MS = 15_000;
const GUARDED = /^(read|write|edit|multiedit|apply_patch|patch|glob|grep|list|bash)$/;

/** `home` is the NEXSCOPE_HOME that the installer recorded, if any. */
export function pluginFor(node: string, launcher: string, home?: string): (input: PluginInput) => Promise<Hooks> {
  return async ({ client, directory }) => {
    let current: { id: string; choice: Choice } | undefined;
    const bridge = new BridgeClient(
      { node, launcher, home, cwd: directory },
      { tell, wake: (line) => void wake(line) },
    );

    function tell(message: string): void {
      const body = { message, variant: 'info', duration: TOAST_MS } as const;
      client.tui.showToast({ body }).catch((error: Error) => console.error(`${message} (${error.message})`));
    }

    function forModel({ forHuman, forModel }: Answer): string | undefined {
      if (forHuman) tell(forHuman);
      return forModel;
    }

    async function follow(session: typeof current): Promise<void> {
      const changed = !current !== !session;
      current = session;
      if (changed) await bridge.ask({ type: 'wakes', wakes: session !== undefined });
    }

    async function wake(text: string): Promise<void> {
      // A prompt cannot be taken back here, so the daemon is asked once more whether the task still waits.
      if (!(await bridge.ask({ type: 'turn', moment: 'wake' })).proceed || !current) return;
      const call = { path: { id: current.id }, body: { ...current.choice, parts: [{ type: 'text', text }] } };
      const { error } = await client.session.promptAsync(call).catch((error: unknown) => ({ error }));
      if (!error) return;
      tell('nexscope: a task waits, but this window could not be woken. It gets the task at your next prompt.');
      await follow(undefined);
    }

    void bridge.ask({ type: 'turn', moment: 'session-start' }).then(forModel);
    return {
      async 'chat.message'({ sessionID, variant }, { message, parts }) {
        const isSubagent =
          sessionID !== current?.id && (await client.session.get({ path: { id: sessionID } })).data?.parentID;
        if (isSubagent) return;
        const typed = parts.some((part) => !part.synthetic);
        const text = forModel(await bridge.ask({ type: 'prompt', text: parts[0]?.text ?? '', typed }));
        await follow({ id: sessionID, choice: { agent: message.agent, model: message.model, variant } });
        const place = { id: `${parts.at(-1)?.id ?? 'prt_'}n`, sessionID, messageID: message.id };
        if (text) parts.push({ ...place, type: 'text', text, synthetic: true });
      },
      async 'tool.execute.before'({ tool }, { args }) {
        const denied = GUARDED.test(tool) && (await bridge.ask({ type: 'guard', tool, args })).denied;
        if (denied) throw new Error(denied);
      },
      async 'tool.execute.after'({ sessionID }, output) {
        if (sessionID !== current?.id || !output) return;
        const text = forModel(await bridge.ask({ type: 'turn', moment: 'tool' }));
        // An MCP tool's result has content, and a built-in tool's has output.
        if (text && output.content) output.content.push({ type: 'text', text });
        else if (text) output.output = `${output.output ?? ''}\n\n${text}`;
      },
      async event({ event: { type, properties } }) {
        if (/^(permission|question)\.(asked|replied|rejected)$/.test(type)) {
          await bridge.ask({ type: 'turn', moment: type.endsWith('asked') ? 'blocked' : 'unblocked' });
        } else if (type === 'session.idle' && properties?.sessionID === current?.id) {
          // A task that is still unread wakes the seat again.
          await bridge.ask({ type: 'turn', moment: 'idle' });
          forModel(await bridge.ask({ type: 'turn', moment: 'notice' }));
        } else if (type === 'session.deleted' && properties?.info?.id === current?.id) {
          await follow(undefined);
        }
      },
      dispose: async () => bridge.close(),
    };
  };
}
