// One real daemon: its connections, its open `ask` calls, and the new lines of its journal.
import { closeSync, openSync, readSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { AskResult, Caller } from '@nexscope/client/api';
import { Connection } from '@nexscope/client/connection';
import type { Operation, Params, Results } from '@nexscope/client/operations';
import { publishedSocketPath } from '@nexscope/project/paths';
import { startTime } from '@nexscope/system/process-identity';
import type { Project } from '../testkit/project.ts';
import type { Line } from './model.ts';
import { FIRST_SETTINGS, HELPER, HUMAN, type Settings } from './state.ts';

/** An agent with no seat, whose calls show nothing to the human and read nothing for a seat. */
export const ONLOOKER = 'onlooker';

/** No task times out during a run. */
export const configOf = (settings: Settings = FIRST_SETTINGS): Record<string, unknown> => ({
  ...settings,
  taskTimeoutSeconds: 86_400,
});

/** The test kit's `until` looks every 25 ms, which is longer than a step. */
export async function soon(what: () => string, probe: () => unknown): Promise<void> {
  const deadline = Date.now() + 30_000;
  while (!(await probe())) {
    if (Date.now() > deadline) throw new Error(`Timed out waiting for ${what()}`);
    await sleep(1);
  }
}

/** The second answer follows a flush that began after the first, so all that was due has been written and sent. */
export async function flushed(connection: Connection): Promise<void> {
  await connection.call('status', {});
  await connection.call('status', {});
}

export interface Call {
  connection: Connection;
  ended?: { result?: AskResult; error?: unknown };
}

export class Daemon {
  readonly asks: Map<string, Call> = new Map();
  private readonly connections: Map<string, Connection> = new Map();
  private readonly journal: number;
  private readonly buffer: Buffer = Buffer.alloc(1 << 20);
  private offset = 0;

  /** A helper is known by its process, so `helperPid` differs from that of the windows. */
  constructor(
    readonly project: Project,
    readonly helperPid: number,
  ) {
    this.journal = openSync(join(project.data, 'history.jsonl'), 'r');
  }

  caller(by: string): Caller {
    if (by === HUMAN) return { role: 'human', face: 'cli' };
    if (by === ONLOOKER) return { role: 'agent', face: 'test' };
    const pid = by === HELPER ? this.helperPid : process.pid;
    return {
      role: 'agent',
      face: 'test',
      seat: { id: `claude:${this.project.name}-${by}`, host: 'claude', pid, name: by },
    };
  }

  async connect(caller: Caller): Promise<Connection> {
    const connection = await Connection.open(publishedSocketPath(this.project.dir));
    await connection.call('hello', { caller });
    return connection;
  }

  async as(by: string): Promise<Connection> {
    const connection = this.connections.get(by) ?? (await this.connect(this.caller(by)));
    this.connections.set(by, connection);
    return connection;
  }

  async call<Op extends Operation>(by: string, operation: Op, params: Params<Op>): Promise<Results[Op]> {
    const connection = await this.as(by);
    const result = await connection.call(operation, params);
    if ('needsConfirm' in result && result.needsConfirm) await connection.call('confirm', {});
    return result;
  }

  async ask(by: string, params: Params<'ask'>): Promise<Call> {
    const call: Call = { connection: await this.connect(this.caller(by)) };
    this.asks.set(by, call);
    call.connection.call('ask', { ...params, timeoutSeconds: 86_400 }).then(
      (result) => Object.assign(call, { ended: { result } }),
      (error) => Object.assign(call, { ended: { error } }),
    );
    return call;
  }

  hangUp(by: string): void {
    this.asks.get(by)?.connection.close();
    this.asks.delete(by);
  }

  disconnect(by: string): void {
    this.connections.get(by)?.close();
    this.connections.delete(by);
  }

  newLines(): Line[] {
    const size = readSync(this.journal, this.buffer, 0, this.buffer.length, this.offset);
    const whole = this.buffer.subarray(0, size).lastIndexOf('\n') + 1;
    this.offset += whole;
    const lines = this.buffer.toString('utf8', 0, whole).split('\n').slice(0, -1);
    return lines.map((line) => JSON.parse(line));
  }

  async end(how: 'kill' | 'stop'): Promise<void> {
    const pid = (await this.call(ONLOOKER, 'status', {})).pid as number;
    if (how === 'kill') process.kill(pid, 'SIGKILL');
    else await this.call(HUMAN, 'stop', {});
    await soon(
      () => 'the daemon to end',
      () => startTime(pid) === undefined,
    );
    for (const by of [...this.asks.keys()]) this.hangUp(by);
    for (const by of [...this.connections.keys()]) this.disconnect(by);
  }

  close(): void {
    for (const { connection } of this.asks.values()) connection.close();
    for (const connection of this.connections.values()) connection.close();
    closeSync(this.journal);
  }
}
