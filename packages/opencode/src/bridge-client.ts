// The plugin's end of the bridge. OpenCode loads this file as it is, so it imports no other package of ours.
import { type ChildProcessByStdio, spawn } from 'node:child_process';
import type { Readable, Writable } from 'node:stream';
import type { Answer, BridgeLine, Request } from './bridge-lines.ts';

/** The bridge gives the daemon far less. This covers its first start, which may have to bundle it. */
const TIMEOUT_MS = 10_000;

export interface BridgeListeners {
  wake(line: string): void;
  tell(line: string): void;
}

export class BridgeClient {
  private child: ChildProcessByStdio<Writable, Readable, null> | undefined;
  private readonly waiting: Map<number, (answer: Answer) => void> = new Map();
  private lastId = 0;
  private wakes = false;

  constructor(
    private readonly place: { node: string; launcher: string; home?: string; cwd: string },
    private readonly listeners: BridgeListeners,
  ) {}

  /** Never fails its host: with no answer there is no news. A bridge that has ended is started again. */
  ask(request: Request): Promise<Answer> {
    if (request.type === 'wakes') this.wakes = request.wakes;
    const child = this.child ?? this.start();
    const id = ++this.lastId;
    return new Promise((resolve) => {
      const settle = (answer: Answer): void => {
        clearTimeout(timer);
        this.waiting.delete(id);
        resolve(answer);
      };
      const timer = setTimeout(() => settle({}), TIMEOUT_MS);
      this.waiting.set(id, settle);
      child.stdin.write(`${JSON.stringify({ id, request })}\n`);
    });
  }

  close(): void {
    this.child?.stdin.end();
  }

  private start(): ChildProcessByStdio<Writable, Readable, null> {
    const { node, launcher, home, cwd } = this.place;
    const env = { ...process.env, ...(home && { NEXSCOPE_HOME: home }) };
    const child = spawn(node, [launcher, 'opencode-bridge'], { cwd, env, stdio: ['pipe', 'pipe', 'ignore'] });
    const ended = (error?: Error): void => {
      if (this.child !== child) return;
      this.child = undefined;
      for (const settle of this.waiting.values()) settle({});
      if (error) this.listeners.tell(`nexscope: the room cannot be reached (${error.message}). Run "nexscope doctor".`);
    };
    child.on('error', ended).on('close', () => ended());
    child.stdin.on('error', ended);
    let rest = '';
    child.stdout.setEncoding('utf8').on('data', (text: string) => {
      const lines = (rest + text).split('\n');
      rest = lines.pop() ?? '';
      for (const line of lines) this.receive(JSON.parse(line));
    });
    this.child = child;
    if (this.wakes) void this.ask({ type: 'wakes', wakes: true });
    return child;
  }

  private receive(line: BridgeLine): void {
    if ('wake' in line) this.listeners.wake(line.wake);
    else if ('tell' in line) this.listeners.tell(line.tell);
    else this.waiting.get(line.id)?.(line.answer);
  }
}
