import { setImmediate as nextTick } from 'node:timers/promises';
import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import { CallToolRequestSchema, type CallToolResult, ListToolsRequestSchema } from '@modelcontextprotocol/sdk/types.js';
import type { SeatIdentity } from '@nexscope/client/api';
import { processSeat } from '@nexscope/client/caller';
import type { Requester } from '@nexscope/client/find-daemon';
import type { LoadModule } from '@nexscope/commands/command';
import { logHookFailure, takeTurn } from '@nexscope/hooks/hook-call';
import type { McpHost } from '@nexscope/hooks/mcp-host';
import { findProject } from '@nexscope/project/find-project';
import { windowFolder } from '@nexscope/project/window-folder';
import { errorLine } from '@nexscope/render/view';
import { VERSION } from '@nexscope/system/installation';
import { adviceFor } from './advice.ts';
import { askHuman, canAsk, showDialog } from './consent.ts';
import { runTool } from './run-tool.ts';
import { SeatConnection } from './seat-connection.ts';
import { INSTRUCTIONS, TOOLS } from './tools.ts';

const MAX_RESULT_BYTES = 9800;

export interface McpOptions {
  cwd: string;
  /** Given the name that the client gives itself. */
  hostFor(clientName: string): McpHost;
  load: LoadModule;
}

/** Pages are made to fit. This only bounds what has no pages, such as an error that repeats a long argument. */
function bounded(text: string): string {
  if (Buffer.byteLength(text) <= MAX_RESULT_BYTES) return text;
  const start = Buffer.from(text).toString('utf8', 0, MAX_RESULT_BYTES - 200);
  return `${start.slice(0, start.lastIndexOf('\n') + 1) || start}\n(cut here. The nexscope command in a terminal shows all of it.)`;
}

/** Shows the seat as blocked while its human is being asked. */
async function whileBlocked<Result>(requester: Requester, ask: () => Promise<Result>): Promise<Result> {
  const mark = (moment: 'blocked' | 'unblocked'): Promise<void> =>
    takeTurn(requester, { moment }, 500, () => undefined);
  await mark('blocked');
  return ask().finally(() => mark('unblocked'));
}

export async function runMcpServer({ cwd, hostFor, load }: McpOptions): Promise<void> {
  const server = new Server(
    { name: 'nexscope', version: VERSION },
    { capabilities: { tools: {} }, instructions: INSTRUCTIONS },
  );
  const connections = new Map<string, SeatConnection>();
  let chosen: McpHost | undefined;
  const host = (): McpHost => (chosen ??= hostFor(server.getClientVersion()?.name ?? ''));

  function requesterFor(seat: SeatIdentity, face: string): Requester {
    return { project: findProject(windowFolder(cwd)), caller: { role: 'agent', face, seat, canAsk: canAsk(server) } };
  }

  function keepConnected(seat: SeatIdentity | undefined): void {
    if (seat?.pid === undefined) return;
    if (!connections.has(seat.id))
      connections.set(seat.id, new SeatConnection(host(), seat, () => requesterFor(seat, 'mcp')));
    connections.get(seat.id)?.refresh();
  }

  server.oninitialized = () => keepConnected(host().seat());
  server.onerror = (error) => process.stderr.write(`nexscope: ${error.name} on the MCP connection\n`);
  server.setRequestHandler(ListToolsRequestSchema, () => ({ tools: TOOLS.map(({ listing }) => listing) }));
  server.setRequestHandler(CallToolRequestSchema, ({ params }, { signal, sendNotification }) => {
    const { name, arguments: input = {}, _meta: meta = {} } = params;
    const seat = host().seat(meta, name === 'hook' ? input : undefined) ?? processSeat('mcp', process.pid);
    const { hook } = host();
    let progress = 0;

    return new Promise<CallToolResult>((resolve) => {
      async function reply(text: string, isError = false): Promise<void> {
        signal.throwIfAborted();
        resolve({ content: [{ type: 'text', text }], ...(isError && { isError }) });
        // The SDK writes the result in this tick. Only then may the news count as read.
        await nextTick();
      }
      async function asHook(run: NonNullable<McpHost['hook']>): Promise<void> {
        const respond = (output: object): Promise<void> =>
          reply(Object.keys(output).length > 0 ? JSON.stringify(output) : '');
        const requester = requesterFor(seat, 'hook');
        const confirm = async (question: string): Promise<boolean> =>
          typeof (await whileBlocked(requester, () => showDialog(server, question, signal))) === 'object';
        await run({ input, cwd: windowFolder(cwd), requester, reply: respond, confirm });
      }
      async function asTool(): Promise<void> {
        const requester = requesterFor(seat, 'mcp');
        await runTool(name, input, {
          requester,
          cwd: windowFolder(cwd),
          signal,
          load,
          reply: (text, isError) => reply(bounded(text), isError),
          async askHuman(refusal) {
            if (!canAsk(server)) throw refusal;
            return whileBlocked(requester, () => askHuman(server, requester.caller, refusal, signal));
          },
          note(message) {
            const { progressToken } = meta;
            if (progressToken === undefined) return;
            const notification = {
              method: 'notifications/progress',
              params: { progressToken, progress: ++progress, message },
            } as const;
            sendNotification(notification).catch((error: Error) => server.onerror?.(error));
          },
        });
      }

      function failed(error: unknown): void {
        const text = adviceFor({ seat }, errorLine(error));
        resolve({ content: [{ type: 'text', text: bounded(text) }], isError: true });
      }

      const work =
        name === 'hook' && hook
          ? asHook(hook).catch((error: unknown) => logHookFailure(seat.host, error))
          : asTool().catch(failed);
      void work.then(() => {
        resolve({ content: [{ type: 'text', text: '' }] });
        keepConnected(seat);
      });
    });
  });

  // The transport does not notice that its host has gone. Calls that were already made may still finish.
  process.stdin.on('end', () => {
    for (const each of connections.values()) each.close();
    setTimeout(() => process.exit(0), 2000).unref();
  });
  await server.connect(new StdioServerTransport());
}
