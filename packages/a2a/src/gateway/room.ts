// Keeps the stored tasks and the daemon in step. Every step can be repeated, so either side may end at any moment.
import { rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { TaskState } from '@a2a-js/sdk';
import type { Message, Trace } from '@nexscope/client/api';
import type { Connection } from '@nexscope/client/connection';
import { gatewaySeat } from '@nexscope/client/outside-seats';
import { stayConnected } from '@nexscope/client/stay-connected';
import { errorCode } from '@nexscope/protocol/errors';
import { reasonText } from '@nexscope/render/message';
import { digest, isOver, type Letter, type StoredTask, type TaskStore, type Turn } from './task-store.ts';

const COLLECT_SECONDS = 3600;
/** These say nothing about the message, so it is tried again. */
const PASSING: unknown[] = ['daemon_lost', 'not_joined'];
const CANCELLED = 'The caller has cancelled this task, and will get no answer.';

const turnId = ({ msgId, position }: Message): string => digest(msgId, position);

/** A caller takes a note as an answer. */
const kindOf = (message?: Message): 'question' | 'refusal' | undefined =>
  message?.kind === 'note' ? undefined : message?.kind;

/** The state in which a message that got no further leaves its task, and why. */
function stopOf(member: string, { stage }: Letter, trace?: Trace): [TaskState, string] | undefined {
  const { state, reason } = trace ?? {};
  if (!state && stage === 'held')
    return [TaskState.TASK_STATE_REJECTED, "The gateway's human did not let the message through."];
  const why = `The message did not reach ${member}${reason ? `: ${reasonText(reason)}` : ''}.`;
  if (state === 'expired' || state === 'cancelled') return [TaskState.TASK_STATE_FAILED, why];
  // A human's refusal follows as a message, with their words.
  return state === 'rejected' && reason ? [TaskState.TASK_STATE_REJECTED, why] : undefined;
}

/** Whether the member has surely not got it. */
async function takeBack(connection: Connection, msgId: string): Promise<boolean> {
  try {
    return (await connection.call('cancel', { msgId })).mayHaveArrived.length === 0;
  } catch (error) {
    if (errorCode(error) === 'not_queued') return false;
    throw error;
  }
}

export class Room {
  name = '';
  /** This member, and all that it has met. */
  members: string[] = [];
  private connection: Connection | undefined;
  private queue: Promise<unknown> = Promise.resolve();
  private nextSync: Promise<void> | undefined;

  constructor(
    private readonly store: TaskStore,
    private readonly warn: (line: string) => void,
  ) {}

  /** Settles with the first attempt, and gives the function that ends it. After a success it comes back by itself. */
  join(project: string): Promise<() => void> {
    return new Promise((resolve, reject) => {
      const end = stayConnected({
        requester: () => ({ project, caller: { role: 'agent', face: 'a2a', seat: gatewaySeat() } }),
        onConnect: async (connection) => {
          await connection.call('attach', {});
          this.connection = connection;
          connection.listeners.event = () => void this.sync();
          await connection.call('subscribe', {});
          await this.inTurn(() => this.reconcile(connection));
          resolve(end);
          for (;;) {
            const { messages } = await connection.call('collect', { timeoutSeconds: COLLECT_SECONDS });
            await this.inTurn(() => this.absorb(connection, messages));
          }
        },
        onDisconnect: (error) => {
          this.connection = undefined;
          if (this.name) return this.warn(`Tasks wait for the daemon. ${error instanceof Error ? error.message : ''}`);
          end();
          reject(error);
        },
      });
    });
  }

  /** Passes on what is stored, and reads how far it got. While the daemon is away, that waits for its return. */
  sync(): Promise<void> {
    this.nextSync ??= this.inTurn(async () => {
      this.nextSync = undefined;
      const { connection } = this;
      try {
        if (connection) await this.reconcile(connection);
      } catch (error) {
        this.warn(`Tasks could not be brought up to date. ${(error as Error).message}`);
        connection?.close();
      }
    });
    return this.nextSync;
  }

  /** Runs work that changes tasks, while no other does. */
  inTurn<T>(work: () => T | Promise<T>): Promise<T> {
    const result = this.queue.then(work);
    this.queue = Promise.allSettled([result]);
    return result;
  }

  private end(task: StoredTask, state: TaskState, text: string): void {
    this.store.update(task, { state, note: { id: digest(task.id, text), by: 'member', text } });
  }

  private async reconcile(connection: Connection): Promise<void> {
    const unsettled = this.store.all.filter(({ left }) => !left);
    for (const task of unsettled) if (!isOver(task)) await this.send(connection, task);
    const msgIds = unsettled.flatMap(({ letters }) => letters.map(({ msgId }) => msgId));
    const { name, members, traces } = await connection.call('overview', { msgIds });
    Object.assign(this, { name, members });
    for (const task of unsettled) {
      if (!isOver(task)) this.follow(task, traces);
      if (isOver(task)) await this.leave(connection, task, traces);
    }
  }

  private async send(connection: Connection, task: StoredTask): Promise<void> {
    for (const { msgId, text, filePath } of task.letters.filter(({ stage }) => !stage)) {
      try {
        const saying = { to: [task.member], threadId: task.threadId, msgId, text, filePath, wait: false };
        const { threadId, held } = await connection.call('say', saying);
        const stage: Letter['stage'] = held ? 'held' : 'sent';
        const letters = task.letters.map((letter) => (letter.msgId === msgId ? { ...letter, stage } : letter));
        this.store.update(task, { threadId, letters });
        // The daemon has its own copy.
        if (filePath) rmSync(dirname(filePath), { recursive: true, force: true });
      } catch (error) {
        if (PASSING.includes(errorCode(error))) throw error;
        // The daemon's words may name paths on this machine, so the caller gets only the code.
        this.warn(`A message for ${task.member} was not sent. ${(error as Error).message}`);
        return this.end(task, TaskState.TASK_STATE_FAILED, `The message was not sent (${errorCode(error)}).`);
      }
    }
  }

  private follow(task: StoredTask, traces: Record<string, Trace>): void {
    const stop = task.letters.map((letter) => stopOf(task.member, letter, traces[letter.msgId])).find(Boolean);
    if (stop) {
      this.end(task, ...stop);
      return;
    }
    const letOut = ({ msgId, stage }: Letter): boolean =>
      stage === 'held' && (traces[msgId]?.state ?? 'detained') !== 'detained';
    if (task.letters.some(letOut))
      this.store.update(task, {
        letters: task.letters.map((each) => (letOut(each) ? { ...each, stage: 'sent' } : each)),
      });
    const begun = task.letters.some(({ msgId }) =>
      ['seen', 'accepted', 'answered'].includes(traces[msgId]?.state ?? ''),
    );
    if (begun && task.state === TaskState.TASK_STATE_SUBMITTED)
      this.store.update(task, { state: TaskState.TASK_STATE_WORKING });
  }

  /** Takes back what has not left, and tells a member who may be at work on a cancelled task. */
  private async leave(connection: Connection, task: StoredTask, traces: Record<string, Trace>): Promise<void> {
    const { threadId, member } = task;
    let known = task.turns.some(({ by }) => by === 'member');
    for (const { msgId } of task.letters) {
      const state = traces[msgId]?.state;
      if (state === 'queued') known = !(await takeBack(connection, msgId)) || known;
      else known ||= state !== undefined && state !== 'detained' && state !== 'cancelled';
    }
    if (threadId && known && task.state === TaskState.TASK_STATE_CANCELED) {
      const msgId = `m-${digest(task.id, CANCELLED)}`;
      await connection.call('say', { to: [member], threadId, msgId, text: CANCELLED, wait: false }).catch((error) => {
        if (PASSING.includes(errorCode(error))) throw error;
        this.warn(`${member} was not told of a cancelled task. ${error.message}`);
      });
    }
    if (threadId) await connection.call('leaveThread', { threadId });
    rmSync(this.store.uploads(task), { recursive: true, force: true });
    this.store.update(task, { left: true, letters: [] });
  }

  private async absorb(connection: Connection, messages: Message[]): Promise<void> {
    const threads = [...new Set(messages.map(({ threadId }) => threadId))].map((threadId) => {
      const task = this.store.all.find((each) => each.threadId === threadId);
      const isNew = (message: Message): boolean => !task?.turns.some(({ id }) => id === turnId(message));
      return { threadId, task, fresh: messages.filter((message) => message.threadId === threadId && isNew(message)) };
    });
    // What no task waits for goes to this member's inbox, and the rest is collected again.
    const stray = threads.find(({ task, fresh }) => fresh.length > 0 && (!task || isOver(task)));
    if (stray) return void (await connection.call('leaveThread', { threadId: stray.threadId }));
    for (const { task, fresh } of threads) if (task && fresh.length > 0) this.answer(task, fresh);
    await connection.call('confirm', {});
    await this.reconcile(connection);
  }

  private answer(task: StoredTask, messages: Message[]): void {
    const turns = messages.map(
      (message): Turn => ({
        id: turnId(message),
        by: 'member',
        text: message.text,
        file: message.file,
        artifact: kindOf(message) === undefined,
      }),
    );
    const kind = kindOf(messages.at(-1));
    const states = { question: TaskState.TASK_STATE_INPUT_REQUIRED, refusal: TaskState.TASK_STATE_REJECTED };
    this.store.update(task, {
      turns: [...task.turns, ...turns],
      letters: task.letters.filter(({ stage }) => stage !== 'sent'),
      state: kind ? states[kind] : TaskState.TASK_STATE_COMPLETED,
      note: kind && turns.at(-1),
    });
  }
}
