// A linked agent's seat: it takes mentions from the daemon, and says the replies. A thread's mentions go one by one.

import { setMaxListeners } from 'node:events';
import { basename } from 'node:path';
import type { Message } from '@nexscope/client/api';
import type { Connection } from '@nexscope/client/connection';
import { connectToRunning, pause } from '@nexscope/client/find-daemon';
import { linkSeat } from '@nexscope/client/outside-seats';
import { errorCode, errorMessage, NexscopeError } from '@nexscope/protocol/errors';
import { consult } from './consult.ts';
import { type Job, Ledger } from './ledger.ts';
import type { Link } from './remote.ts';

const COLLECT_SECONDS = 60;
const RETRY_MS = 2000;
const MAX_AT_ONCE = 8;

export interface Surroundings {
  project: string;
  timeoutSeconds(): number;
  log(cause: string): void;
}

/** The agent answers each message, so a note goes as the start of the next one on its thread. */
function joinNotes(messages: Message[]): Message[] {
  const joined = messages.map((message) => ({ ...message }));
  return joined.filter(({ kind, file, decision, threadId, text }, index) => {
    const next = joined.find((later, at) => at > index && later.threadId === threadId);
    if (kind !== 'note' || file || decision || !next) return true;
    next.text = `${text}\n\n${next.text}`;
    return false;
  });
}

export class LinkedSeat {
  readonly ledger: Ledger;
  private readonly stopping: AbortController = new AbortController();
  private readonly connections: Set<Connection> = new Set();
  private readonly busyThreads: Set<string> = new Set();

  constructor(
    readonly link: Link,
    private readonly around: Surroundings,
  ) {
    this.ledger = new Ledger(around.project, link, around.log);
    setMaxListeners(MAX_AT_ONCE + 1, this.stopping.signal);
    void this.persist(() => this.connected((connection) => this.listen(connection)));
  }

  stop(): void {
    this.stopping.abort();
    for (const connection of this.connections) connection.close();
  }

  /** Tries until it succeeds, or the seat stops. A failure that repeats is logged once. */
  private async persist(attempt: () => Promise<void>): Promise<void> {
    const { signal } = this.stopping;
    for (let logged = ''; !signal.aborted; await pause(RETRY_MS)) {
      try {
        return await attempt();
      } catch (error) {
        const cause = `${this.link.name}: ${errorCode(error) ?? (error as Error).name}`;
        if (!signal.aborted && cause !== logged) this.around.log(cause);
        logged = cause;
      }
    }
  }

  /** This process ends with its daemon, so it never starts another. */
  private async connected(use: (connection: Connection) => Promise<void>): Promise<void> {
    const caller = { role: 'agent', face: 'a2a', seat: linkSeat(this.link.name) } as const;
    const connection = (await connectToRunning({ project: this.around.project, caller }))?.connection;
    if (!connection) throw new NexscopeError('daemon_lost', 'The daemon does not answer. Run "nexscope doctor".');
    this.connections.add(connection);
    try {
      this.stopping.signal.throwIfAborted();
      await use(connection);
    } finally {
      this.connections.delete(connection);
      connection.close();
    }
  }

  private async listen(connection: Connection): Promise<void> {
    await connection.call('attach', { wakes: false, tells: false });
    // The first call does not wait, so that jobs from before a restart go on at once.
    for (let timeoutSeconds = 0; ; timeoutSeconds = COLLECT_SECONDS) {
      const { messages } = await connection.call('collect', { timeoutSeconds });
      this.stopping.signal.throwIfAborted();
      if (messages.length > 0) {
        this.ledger.take(joinNotes(messages.filter(({ kind }) => kind !== 'refusal')));
        await connection.call('confirm', {});
      }
      this.startJobs();
      if (this.ledger.jobs.length === 0) await connection.call('turn', { moment: 'idle' });
    }
  }

  private startJobs(): void {
    for (const job of this.ledger.jobs) {
      const { threadId } = job.mention;
      if (this.busyThreads.has(threadId) || this.busyThreads.size >= MAX_AT_ONCE) continue;
      this.busyThreads.add(threadId);
      void this.work(job);
    }
  }

  private async work(job: Job): Promise<void> {
    const { link, ledger, around } = this;
    const stopped = this.stopping.signal;
    await this.persist(async () => {
      if (!job.reply) await consult(job, { link, ledger, stopped, timeoutSeconds: around.timeoutSeconds() });
      await this.connected(async (connection) => {
        await this.say(connection, job);
        ledger.finish(job);
        if (ledger.jobs.length === 0) await connection.call('turn', { moment: 'idle' });
      });
    });
    this.busyThreads.delete(job.mention.threadId);
    if (!stopped.aborted) this.startJobs();
  }

  /** The text goes with the first file, since an `ask` takes one message as its answer. */
  private async say(connection: Connection, { id, mention: { threadId }, reply }: Job): Promise<void> {
    const { text = '', paths = [] } = reply ?? {};
    for (let index = 0; index < Math.max(1, paths.length); index++) {
      const filePath = paths[index];
      const saying = { threadId, msgId: `m-${id}-${index}`, text: index === 0 ? text : '', wait: false };
      try {
        await connection.call('say', { ...saying, filePath });
      } catch (error) {
        const code = errorCode(error);
        if (code === 'daemon_lost' || code === 'inbox_full') throw error;
        const what = filePath && code !== 'text_too_large' ? basename(filePath) : undefined;
        const note = `${what ?? `The answer of ${this.link.name}`} could not be passed on (${code ?? errorMessage(error)}).`;
        await connection.call('say', { ...saying, text: what ? `${saying.text}\n\n${note}`.trim() : note });
      }
    }
  }
}
