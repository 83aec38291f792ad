import { once } from 'node:events';
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { until } from '../../tooling/testkit/until.ts';

/** One piece of what a model was sent. A tool's result has the role `tool`, whichever API carried it. */
export interface Part {
  role: 'system' | 'developer' | 'user' | 'assistant' | 'tool';
  text: string;
}

export interface ModelRequest {
  time: number;
  /** False for a host's own side calls, such as naming the thread. The script never sees those. */
  main: boolean;
  /** The whole body as it came. Search this one to show that something was never sent. */
  raw: string;
  /** The whole conversation. */
  history: Part[];
  /** What came after the model's last output. */
  parts: Part[];
  /** The text of `parts`, joined. */
  input: string;
}

type Input = Record<string, unknown>;

/** `mcp` names a tool of the nexscope server and `shell` a command; `tool` takes the host's own name for a tool. */
export type Reply =
  | { text: string }
  | { mcp: string; input?: Input }
  | { shell: string }
  | { tool: string; input: Input | string; namespace?: string };

/** Giving nothing ends the turn with "ok". A pending promise holds the turn open. */
export type Script = (request: ModelRequest) => Reply | undefined | Promise<Reply | undefined>;

export type ServerEvent = { type: string } & Input;

/** What differs between the vendors' APIs. */
export interface Dialect {
  path: string;
  read(raw: string): { main: boolean; history: Part[] };
  sideReply: Reply;
  events(reply: Reply): ServerEvent[];
}

/** A model on loopback that answers from a script and remembers what it was sent. */
export class ScriptedModel {
  readonly requests: ModelRequest[] = [];
  /** Outside addresses that a host asked for. The hosts have this server as their proxy, and it refuses. */
  readonly refused: string[] = [];
  /** While set, every request is refused with this message. */
  outage: string | undefined;
  private readonly failures: unknown[] = [];
  private readonly server: Server = createServer((request, response) => {
    this.answer(request, response).catch((error: unknown) => {
      this.failures.push(error);
      response.writeHead(400).end(`The script failed: ${error}`);
    });
  });

  private constructor(
    private readonly dialect: Dialect,
    /** May be replaced at any time. */
    public script: Script,
  ) {
    this.server.on('connect', (request, socket) => {
      this.refused.push(request.url ?? '');
      socket.destroy();
    });
  }

  static async start(dialect: Dialect, script: Script = () => undefined): Promise<ScriptedModel> {
    const model = new ScriptedModel(dialect, script);
    await once(model.server.listen(0, '127.0.0.1'), 'listening');
    return model;
  }

  get url(): string {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  get mainRequests(): ModelRequest[] {
    return this.requests.filter((request) => request.main);
  }

  /** Whether any request, main or side, held this text anywhere. */
  saw(needle: string): boolean {
    const escaped = JSON.stringify(needle).slice(1, -1);
    return this.requests.some(({ raw }) => raw.includes(needle) || raw.includes(escaped));
  }

  /** The first main request whose new input matches, be it here already or still to come. */
  waitFor(pattern: string | RegExp, timeoutMs?: number): Promise<ModelRequest> {
    const matches = ({ input }: ModelRequest): boolean =>
      typeof pattern === 'string' ? input.includes(pattern) : pattern.test(input);
    const what = (): string => `a model request with ${pattern}. The last had:\n${this.mainRequests.at(-1)?.input}`;
    return until(what, () => this.mainRequests.find(matches), timeoutMs);
  }

  /** Stops listening, and throws what the script threw, since a host would only show that on its screen. */
  async close(): Promise<void> {
    const closed = once(this.server.close(), 'close');
    this.server.closeAllConnections();
    await closed;
    if (this.failures.length > 0) throw new AggregateError(this.failures, `The script failed: ${this.failures[0]}`);
  }

  private async answer(incoming: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = new URL(incoming.url ?? '/', this.url);
    if (url.origin !== this.url) this.refused.push(url.host);
    if (url.origin !== this.url || incoming.method !== 'POST' || !url.pathname.startsWith(this.dialect.path)) {
      response.writeHead(404).end();
      return;
    }
    const raw = await text(incoming);
    const { main, history } = this.dialect.read(raw);
    // Paths below the endpoint, such as token counting, get no answer, but they do carry text to the vendor.
    const generates = url.pathname === this.dialect.path;
    const parts = history.slice(history.findLastIndex((part) => part.role === 'assistant') + 1);
    const input = parts.map((part) => part.text).join('\n');
    const request: ModelRequest = { time: Date.now(), main: main && generates, raw, history, parts, input };
    this.requests.push(request);
    if (!generates) {
      response.writeHead(404).end();
      return;
    }
    if (this.outage !== undefined) {
      const error = { type: 'invalid_request_error', message: this.outage };
      response.writeHead(400, { 'content-type': 'application/json' }).end(JSON.stringify({ type: 'error', error }));
      return;
    }
    const reply = main ? ((await this.script(request)) ?? { text: 'ok' }) : this.dialect.sideReply;
    const events = this.dialect
      .events(reply)
      .map((event) => `event: ${event.type}\ndata: ${JSON.stringify(event)}\n\n`);
    response.writeHead(200, { 'content-type': 'text/event-stream' }).end(events.join(''));
  }
}
