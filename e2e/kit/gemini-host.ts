import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { DUMMY_KEY, Host, type HostOptions } from './host.ts';
import type { Dialect, Part, Reply } from './model.ts';
import type { Output } from './run.ts';
import type { Terminal } from './terminal.ts';

interface Body {
  tools?: { functionDeclarations?: unknown[] }[];
  contents: { role: string; parts: { text?: string; functionResponse?: { response: unknown } }[] }[];
}

function partOf(reply: Reply): object {
  if ('mcp' in reply) return partOf({ tool: `mcp_nexscope_${reply.mcp}`, input: reply.input ?? {} });
  if ('shell' in reply) return partOf({ tool: 'run_shell_command', input: { command: reply.shell } });
  return 'text' in reply ? reply : { functionCall: { name: reply.tool, args: reply.input } };
}

/** The Gemini API, as Gemini CLI speaks it. */
export const gemini: Dialect = {
  path: '/v1beta/models/scripted:streamGenerateContent',
  read(raw) {
    const { tools, contents }: Body = JSON.parse(raw);
    const history = contents.flatMap(({ role, parts }) =>
      parts.map(({ text = '', functionResponse }): Part => {
        if (functionResponse) return { role: 'tool', text: JSON.stringify(functionResponse.response) };
        return { role: role === 'model' ? 'assistant' : 'user', text };
      }),
    );
    return { main: Boolean(tools?.[0]?.functionDeclarations?.length), history };
  },
  sideReply: { text: 'ok' },
  events: (reply) => [
    { type: 'chunk', candidates: [{ content: { role: 'model', parts: [partOf(reply)] }, finishReason: 'STOP' }] },
  ],
};

/** Gemini's client cannot read a stream whose events have names, so this passes the model's on without them. */
function withoutEventNames(modelUrl: string): Server {
  return createServer((request, response) => {
    text(request)
      .then((body) => fetch(`${modelUrl}${request.url}`, { method: 'POST', body }))
      .then(async (answer) => {
        const events = (await answer.text()).replace(/^event: .*\n/gm, '');
        response.writeHead(answer.status, { 'content-type': 'text/event-stream' }).end(events);
      })
      .catch((error: Error) => response.destroy(error));
  });
}

const SETTINGS = {
  general: { enableAutoUpdate: false, enableAutoUpdateNotification: false },
  privacy: { usageStatisticsEnabled: false },
  security: { auth: { selectedType: 'gemini-api-key' } },
  model: { name: 'scripted' },
  tools: { useRipgrep: false },
};

/** Gemini CLI. Its model speaks the `gemini` dialect. Make the host before anything else writes to its settings. */
export class GeminiHost extends Host {
  static async start(options: HostOptions): Promise<GeminiHost> {
    const front = withoutEventNames(options.model.url);
    await once(front.listen(0, '127.0.0.1'), 'listening');
    return new GeminiHost(options, front);
  }

  private constructor(
    options: HostOptions,
    private readonly front: Server,
  ) {
    const url = `http://127.0.0.1:${(front.address() as AddressInfo).port}`;
    super('gemini', options, { GEMINI_API_KEY: DUMMY_KEY, GOOGLE_GEMINI_BASE_URL: url });
    const folder = join(this.home, '.gemini');
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'settings.json'), JSON.stringify(SETTINGS, null, 2));
    writeFileSync(join(folder, 'trustedFolders.json'), JSON.stringify({ [this.project]: 'TRUST_FOLDER' }));
  }

  override async dispose(): Promise<void> {
    await super.dispose();
    this.front.close().closeAllConnections();
  }

  headless(prompt: string, extraArgs: string[] = []): Promise<Output> {
    return this.cli([...extraArgs, '-p', prompt]);
  }

  async open(extraArgs: string[] = []): Promise<Terminal> {
    const terminal = await this.openTerminal(extraArgs);
    await terminal.waitFor('Type your message', 90_000);
    return terminal;
  }

  answerElicitation(): Promise<string> {
    return Promise.reject(new Error('This kit drives no dialog of Gemini CLI.'));
  }
}
